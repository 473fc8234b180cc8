"""Wolfertstetter and Ruske's structured model: a phone is a graph whose states are single Gaussians."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from recognizerd_ext.checks import indices, offsets, require, shaped

from recognizerd.acoustic.continuous.mixture import MixtureModel
from recognizerd.acoustic.model import OUTSIDE, Joins, ModelMetadata, Topology
from recognizerd.storage.arrays import Arrays


class StructuredModel(MixtureModel):
    """`first_state` bounds each phone's states, and `segments` gives the HMM state that each came from.

    `arcs` [arcs, 2] lie inside a phone or touch OUTSIDE; `joins` [joins, 2] lead into the next phone.
    Both use the model's numbering of states, and have natural logs in `arc_weights` and `join_weights`.
    """

    kind = "structured"

    def __init__(
        self, metadata: ModelMetadata, arrays: Arrays, details: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(metadata, arrays, details)
        self.segments = indices("segments", arrays["segments"], 0, 100, self.state_count)
        joins = shaped("joins", arrays["joins"], np.int32, None, 2)
        source, target = (indices("joins", column, 0, self.state_count) for column in joins.T)
        require((np.diff(source) >= 0).all(), "the joins are not in order")
        self.joins = Joins(
            source, target, shaped("join_weights", arrays["join_weights"], np.float32, len(joins))
        )

    def _topologies(self) -> list[Topology]:
        first = offsets(
            "first_state", self.arrays["first_state"], len(self.arrays["means"]), len(self.phones)
        )
        arcs = shaped("arcs", self.arrays["arcs"], np.int32, None, 2)
        weights = shaped("arc_weights", self.arrays["arc_weights"], np.float32, len(arcs))
        highest = arcs.max(axis=1)
        topologies = []
        for start, end in pairwise(first.tolist()):
            own = (start <= highest) & (highest < end)
            require(((arcs[own] >= start) | (arcs[own] == OUTSIDE)).all(), "an arc spans two phones")
            source, target = np.where(arcs[own] == OUTSIDE, OUTSIDE, arcs[own] - start).T.tolist()
            topologies.append(
                Topology(end - start, tuple(zip(source, target, weights[own].tolist(), strict=True)))
            )
        return topologies
