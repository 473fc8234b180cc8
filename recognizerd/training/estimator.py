"""The estimator seam, between the one EM loop and the kinds of model.

An estimator serves one pass with a fixed model. The loop calls `prepare` once, takes `empty` statistics for
each shard of the corpus, aligns the shard and calls `accumulate`. Shards run on several threads, so it must
write only to the statistics that it is given. The loop merges those with +=, in order; `maximise` then makes
the next model.

Alignment, threads and convergence are thus written once. The loop never branches on the kind, and a kind
brings only its own mathematics.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.scorers.scorer import Scorer
from recognizerd_ext.training.states import UnitTable

from recognizerd.acoustic.model import AcousticModel, Topology, Unit
from recognizerd.features.settings import Floats
from recognizerd.training.transcripts import Transcripts

Doubles = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]
# Statistics of different utterances are merged with +=, so they may be arrays, lists or Counters.
Statistics = dict[str, Any]
Model = TypeVar("Model", bound=AcousticModel)
Result = TypeVar("Result")

TRANSITION_PRIOR = 0.1  # uses of each arc, so that none vanishes
VARIANCE_PRIOR = 20.0  # frames
LEAST_VARIANCE = 1.0  # digital silence has none; the features of speech have tens or hundreds


class Inventory:
    """The HMMs of one pass. A *slot* is one state in one context; the `slot_` arrays describe them.

    Units that hold the very same Topology object share their transition counts.
    """

    def __init__(self, transcripts: Transcripts, model: AcousticModel) -> None:
        self.contexts, self.occurrences = transcripts.contexts, transcripts.occurrences
        self.units: list[Unit] = transcripts.units(model)
        shapes = list({id(unit.topology): unit.topology for unit in self.units}.values())
        self._shape_of = {id(shape): number for number, shape in enumerate(shapes)}
        self._first_arc = np.cumsum([0, *(len(shape.arcs) for shape in shapes)])
        sizes = np.array([unit.topology.states for unit in self.units])
        self.slot_emission = np.array([emission for unit in self.units for emission in unit.emissions])
        self.slot_context = np.arange(len(sizes)).repeat(sizes)
        self.slot_state = np.arange(sizes.sum()) - (sizes.cumsum() - sizes)[self.slot_context]
        arcs = np.array([arc for shape in shapes for arc in shape.arcs])
        arrays = {
            "topology_states": np.array([shape.states for shape in shapes]),
            "first_arc": self._first_arc,
            "arc_source": arcs[:, 0],
            "arc_target": arcs[:, 1],
            "arc_weight": arcs[:, 2],
            "model_topology": np.array([self._shape_of[id(unit.topology)] for unit in self.units]),
            "emissions": self.slot_emission,
        }
        self.table = UnitTable(arrays, model.joins)

    def arc_uses(self, topology: Topology, arc_counts: Doubles) -> Doubles:
        """The expected uses of each of a topology's arcs."""
        if (number := self._shape_of.get(id(topology))) is None:
            return np.zeros(len(topology.arcs))
        return arc_counts[self._first_arc[number] : self._first_arc[number + 1]]

    def transitions(self, topologies: Sequence[Topology], arc_counts: Doubles) -> Floats:
        """Probabilities as [topologies, states, states + 1], padded with zeros; the last column leaves."""
        most = max(topology.states for topology in topologies)
        counts = np.zeros((len(topologies), most, most + 1))
        for matrix, topology in zip(counts, topologies, strict=True):
            for (source, target, _), uses in zip(
                topology.arcs, self.arc_uses(topology, arc_counts), strict=True
            ):
                if source >= 0:
                    matrix[source, target] = uses + TRANSITION_PRIOR
        return normalised(counts).astype(np.float32)


@dataclass(frozen=True)
class Batch:
    """Some utterances end to end. Entry i says: frame `frames[i]` is in slot `slots[i]` with `weights[i]`."""

    number: int  # of its first recording in the corpus
    features: Floats
    starts: Indices  # each utterance's first frame
    frames: Indices
    slots: Indices
    emissions: Indices
    weights: Floats


class Estimator(ABC, Generic[Model, Result]):
    """One pass over the corpus with a fixed model. `accumulate` runs on several threads at once."""

    viterbi = False  # True insists on the best path alone
    inventory: Inventory

    def __init__(self, model: Model) -> None:
        self.model = model

    def prepare(self, inventory: Inventory) -> None:
        self.inventory = inventory

    def create_scorer(self) -> Scorer:
        """Its scores must be true log likelihoods, or the loop cannot tell whether they rise."""
        return self.model.create_scorer()

    @abstractmethod
    def empty(self) -> Statistics: ...

    @abstractmethod
    def accumulate(self, statistics: Statistics, batch: Batch) -> None: ...

    @abstractmethod
    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> Result:
        """Usually the next model."""


def normalised(counts: NDArray[Any]) -> Doubles:
    """Sums to 1 along the last axis; zeros stay zeros."""
    return np.asarray(counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1e-300))


def mean_and_variance(moments: Doubles) -> tuple[Doubles, Doubles]:
    """From rows of count, sums and squares."""
    first, second = np.split(moments[..., 1:] / np.maximum(moments[..., :1], 1e-10), 2, axis=-1)
    return first, np.maximum(second - first**2, 0)


def smoothed_variances(moments: Doubles) -> Doubles:
    """The variances of the Gaussians along the last axis but one, each leaning on their average."""
    counts, variances = moments[..., :1], mean_and_variance(moments)[1]
    average = (counts * variances).sum(axis=-2, keepdims=True) / counts.sum(axis=-2, keepdims=True).clip(
        1e-10
    )
    blended = (counts * variances + VARIANCE_PRIOR * average) / (counts + VARIANCE_PRIOR)
    return np.asarray(blended.clip(LEAST_VARIANCE))
