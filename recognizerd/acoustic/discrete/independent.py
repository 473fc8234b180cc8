"""Schwartz et al.'s context-independent model: a distribution over codewords for each state of a phone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from recognizerd_ext.checks import require, shaped
from recognizerd_ext.scorers.labels import STEPS_PER_NAT, LabelScorer, Quantiser

from recognizerd.acoustic.model import ModelMetadata
from recognizerd.acoustic.phones import PhoneModel
from recognizerd.storage.arrays import Arrays


class DiscreteModel(PhoneModel):
    """`centres` as a Quantiser takes them; `distributions` [states, streams, codewords].

    The detail `skipping` turns the variable frame rate on.
    """

    kind = "discrete"

    def __init__(
        self, metadata: ModelMetadata, arrays: Arrays, details: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(metadata, arrays, details)
        self.quantiser = Quantiser(arrays["centres"])
        shape = (self.state_count, self.quantiser.streams, self.quantiser.codewords)
        distributions = shaped("distributions", arrays["distributions"], np.float32, *shape)
        require(1e-13 < distributions.min() <= distributions.max() <= 1, "a probability is out of range")
        self.costs = np.rint(-STEPS_PER_NAT * np.log(distributions)).astype(np.uint16)

    def create_scorer(self) -> LabelScorer:
        return LabelScorer(self.quantiser, self.costs, self.details["folding"])
