"""Training of the `structured` kind (Wolfertstetter and Ruske 1995)."""

import logging
from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np
from recognizerd_ext.scorers.gaussians import add_moments

from recognizerd.acoustic.continuous.mixture import MixtureModel
from recognizerd.acoustic.continuous.structured import StructuredModel
from recognizerd.acoustic.model import OUTSIDE, ModelMetadata
from recognizerd.corpus.parallel import in_parallel
from recognizerd.storage.arrays import Arrays
from recognizerd.training.base_functions import base_functions, supervectors
from recognizerd.training.corpus import FEATURES
from recognizerd.training.em import Trainer
from recognizerd.training.estimator import (
    Batch,
    Doubles,
    Estimator,
    Indices,
    Statistics,
    mean_and_variance,
    smoothed_variances,
)
from recognizerd.training.mixtures import MixtureSettings, mixture_recipe
from recognizerd.training.recipe import Step, passes

SEGMENT_SAMPLE = 3000  # frames clustered for each segment, at most
LEAST_SAMPLE = 5

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StructuredSettings(MixtureSettings):
    gaussians: int = 1000  # of the model that segments the speech
    threshold: float = 0.15
    context_weight: float = 0.5
    context_passes: int = 3


def structured_recipe(trainer: Trainer, metadata: ModelMetadata, settings: StructuredSettings) -> list[Step]:
    return [
        *mixture_recipe(trainer, metadata, settings),
        Step("base functions", lambda model: trainer.run(SegmentClusterer(model, settings, trainer))),
        *passes(trainer, "transitions", StructureEstimator, settings.context_passes),
    ]


class SegmentClusterer(Estimator[MixtureModel, StructuredModel]):
    """Cuts the speech into the mixture HMM's states, and replaces each state by its base functions."""

    viterbi = True

    def __init__(self, model: MixtureModel, settings: StructuredSettings, trainer: Trainer) -> None:
        super().__init__(model)
        self.settings, self._seed, self._jobs = settings, trainer.seed, trainer.jobs

    def empty(self) -> Statistics:
        return {"samples": []}

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        opens = np.diff(batch.slots, prepend=-1) != 0
        opens[batch.starts] = True
        vectors = supervectors(batch.features, opens.cumsum() - 1, batch.starts)
        draws = np.random.default_rng([self._seed, batch.number]).random(len(vectors))
        chosen = draws * self.model.arrays["occupancy"][batch.emissions] < SEGMENT_SAMPLE
        statistics["samples"].append((batch.emissions[chosen], vectors[chosen].astype(np.float16)))

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> StructuredModel:
        model, settings = self.model, self.settings

        def gaussians(state: int) -> tuple[Doubles, Doubles]:
            vectors = np.concatenate([rows[states == state] for states, rows in statistics["samples"]])
            if len(vectors) < LEAST_SAMPLE:
                own = slice(*model.arrays["first"][state : state + 2])
                return model.arrays["means"][own], model.arrays["variances"][own]
            moments = base_functions(
                vectors.astype(np.float32), settings.context_weight, settings.threshold, self._seed
            )
            return mean_and_variance(moments)[0], smoothed_variances(moments)

        found = list(in_parallel(gaussians, range(model.state_count), self._jobs, "clustering"))
        sizes = np.array([len(means) for means, _ in found])
        first = np.cumsum([0, *sizes])
        log.info("%d segments have %d base functions", len(sizes), first[-1])
        segments = np.arange(model.state_count) - model.first_state[model.state_phone]
        means, variances = (np.concatenate(column) for column in zip(*found, strict=True))
        states = _states(first[model.first_state], segments.repeat(sizes), means, variances)
        return StructuredModel(
            model.metadata, states | _listed("arc", self._full_arcs(first)) | _listed("join", {})
        )

    def _full_arcs(self, first: Indices) -> dict[tuple[int, int], float]:
        """Every base function leads to all those of the segments that its own leads to, with equal weight."""
        arcs: dict[tuple[int, int], float] = {}
        for start, topology in zip(self.model.first_state, self.model.topologies, strict=False):
            members = [range(*first[start + state : start + state + 2]) for state in range(topology.states)]
            members.append(range(OUTSIDE, 0))
            for source, target, weight in topology.arcs:
                choices = len(members[target]) * (len(self.model.phones) if source == OUTSIDE else 1)
                arcs |= dict.fromkeys(product(members[source], members[target]), np.exp(weight) / choices)
        return arcs


class StructureEstimator(Estimator[StructuredModel, StructuredModel]):
    """Viterbi training, which drops the states and transitions that no best path uses."""

    viterbi = True

    def empty(self) -> Statistics:
        return {"moments": np.zeros((self.model.state_count, 1 + 2 * FEATURES)), "steps": Counter()}

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        add_moments(batch.features, batch.emissions, batch.weights, statistics["moments"])
        path = np.insert(batch.emissions, [*batch.starts, len(batch.emissions)], OUTSIDE) + 1
        codes, counts = np.unique(path[:-1] << 32 | path[1:], return_counts=True)
        steps = zip(((codes >> 32) - 1).tolist(), ((codes & 0xFFFFFFFF) - 1).tolist(), strict=True)
        statistics["steps"].update(dict(zip(steps, counts.tolist(), strict=True)))

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> StructuredModel:
        model, moments = self.model, statistics["moments"]
        visited = moments[:, 0] > 0
        # A phone that no path chose stays as it was.
        idle = (np.bincount(model.state_phone, visited) == 0)[model.state_phone]
        arcs, joins = self._transitions(statistics["steps"], moments[:, 0])
        for pair, weight in zip(model.arrays["arcs"].tolist(), model.arrays["arc_weights"], strict=True):
            if idle[max(pair)]:
                arcs[tuple(pair)] = np.exp(weight)

        means, variances = (model.arrays[name].astype(np.float64) for name in ("means", "variances"))
        means[visited] = mean_and_variance(moments[visited])[0]
        segment = model.state_phone * (model.segments.max() + 1) + model.segments
        for each in np.unique(segment[visited]):
            own = visited & (segment == each)
            variances[own] = smoothed_variances(moments[own])

        kept = visited | idle
        number = np.concatenate([[0], kept.cumsum()])
        states = _states(number[model.first_state], model.segments[kept], means[kept], variances[kept])
        number[-1] = OUTSIDE
        return StructuredModel(
            model.metadata, states | _listed("arc", arcs, number) | _listed("join", joins, number)
        )

    def _transitions(
        self, steps: Counter[tuple[int, int]], frames: Doubles
    ) -> tuple[dict[tuple[int, int], float], dict[tuple[int, int], float]]:
        """The probabilities of arcs and joins.

        A grammar may put phones together that training never did. So a share of what leaves a phone may enter
        any other, and that share is Witten and Bell's estimate of how often a crossing is new.
        """
        segments = self.model.segments.tolist()
        arcs, crossings = {}, {}
        leaving, entering = np.zeros((2, len(frames) + 1))  # the last is OUTSIDE's
        for (source, target), count in steps.items():
            if OUTSIDE not in (source, target) and segments[target] >= segments[source]:
                arcs[source, target] = count / frames[source]
                continue
            leaving[source] += count
            entering[target] += count
            if OUTSIDE not in (source, target):
                crossings[source, target] = count
        unseen = (len(crossings) + 1) / (len(crossings) + 1 + leaving.sum())
        entering *= unseen / entering.sum()
        arcs |= {(OUTSIDE, j): entering[j] for j in np.flatnonzero(entering[:-1]).tolist()}
        arcs |= {(i, OUTSIDE): leaving[i] / frames[i] for i in np.flatnonzero(leaving[:-1]).tolist()}
        joins = {
            (i, j): ((1 - unseen) * count + leaving[i] * entering[j]) / frames[i]
            for (i, j), count in crossings.items()
        }
        return arcs, joins


def _states(first_state: Indices, segments: Indices, means: Doubles, variances: Doubles) -> Arrays:
    return {
        "first_state": first_state.astype(np.int32),
        "segments": segments.astype(np.int32),
        "first": np.arange(len(means) + 1, dtype=np.int32),
        "weights": np.ones(len(means), np.float32),
        "means": means.astype(np.float32),
        "variances": variances.astype(np.float32),
    }


def _listed(name: str, probabilities: dict[tuple[int, int], float], number: Indices | None = None) -> Arrays:
    """Transitions as a StructuredModel stores them, with the states renumbered."""
    pairs = sorted(probabilities)
    table = np.array(pairs, np.intp).reshape(-1, 2)
    return {
        f"{name}s": (table if number is None else number[table]).astype(np.int32),
        f"{name}_weights": np.log([probabilities[pair] for pair in pairs]).astype(np.float32),
    }
