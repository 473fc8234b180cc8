"""Training of the `discrete` and `context` kinds (Schwartz et al. 1986)."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from recognizerd.acoustic.discrete.context import (
    COUNT_CLASSES,
    LEVELS,
    PHONE,
    WORD,
    ContextModel,
    Key,
    count_class,
)
from recognizerd.acoustic.discrete.independent import DiscreteModel
from recognizerd.acoustic.model import ModelMetadata
from recognizerd.acoustic.phones import left_to_right
from recognizerd.features.settings import CEPSTRA
from recognizerd.training.codebooks import METHODS, SAMPLE_FRAMES
from recognizerd.training.em import Trainer
from recognizerd.training.estimator import (
    Batch,
    Doubles,
    Estimator,
    Indices,
    Inventory,
    Statistics,
    normalised,
)
from recognizerd.training.interpolation_weights import HeldOut, fit_weights
from recognizerd.training.recipe import Step, annealing, passes
from recognizerd.training.transcripts import Context, Filler

UNSEEN_COUNT = 0.05  # for each codeword of each state
MAX_CONTEXTS = 4000  # of each level; the commonest are kept
HELD_OUT_FRAMES = 60_000


@dataclass(frozen=True)
class DiscreteSettings:
    states: int = 5
    codewords: int = 256
    streams: int = 3  # cepstra, their deltas, their second deltas
    clustering: str = "kmeans"
    variable_rate: bool = False
    passes: int = 3


@dataclass(frozen=True)
class ContextSettings(DiscreteSettings):
    contexts: tuple[str, ...] = LEVELS
    context_passes: int = 2


def discrete_recipe(trainer: Trainer, metadata: ModelMetadata, settings: DiscreteSettings) -> list[Step]:
    return [
        Step("codebook and flat start", lambda _: flat_start(trainer, metadata, settings)),
        *annealing(trainer, DiscreteEstimator, 0.3),
        *passes(trainer, "phones", DiscreteEstimator, settings.passes),
    ]


def context_recipe(trainer: Trainer, metadata: ModelMetadata, settings: ContextSettings) -> list[Step]:
    def context_pass(model: ContextModel) -> ContextModel:
        share = HELD_OUT_FRAMES / trainer.corpus.frames
        return trainer.run(WeightEstimator(model, trainer.run(ContextCounter(model)), share))

    return [
        *discrete_recipe(trainer, metadata, settings),
        Step(
            "copy to contexts",
            lambda model: with_contexts(model, settings.contexts, trainer.corpus.vocabulary),
        ),
        # The weights suit unseen speech, not the training data, whose likelihood may therefore fall.
        *(
            Step(f"contexts, round {n + 1}", context_pass, is_pass=True)
            for n in range(settings.context_passes)
        ),
    ]


def flat_start(trainer: Trainer, metadata: ModelMetadata, settings: DiscreteSettings) -> DiscreteModel:
    sample = trainer.corpus.sample(SAMPLE_FRAMES, trainer.seed)
    streams = sample.reshape(len(sample), -1, CEPSTRA).swapaxes(0, 1)[: settings.streams]
    cluster = METHODS[settings.clustering]
    centres = [cluster(vectors, settings.codewords, trainer.seed) for vectors in streams]
    shape = (settings.states * len(metadata.phones), settings.streams, settings.codewords)
    arrays = {
        "centres": np.array(centres, np.float32),
        "transitions": left_to_right([settings.states] * len(metadata.phones)),
        "distributions": np.full(shape, 1 / settings.codewords, np.float32),
    }
    return DiscreteModel(metadata, arrays, {"folding": settings.variable_rate})


def add_labels(counts: Doubles, rows: Indices, labels: Indices, weights: NDArray[np.float32]) -> None:
    """`counts` is [rows, streams, codewords] and `labels` [entries, streams]."""
    _, streams, codewords = counts.shape
    cells = (rows[:, None] * streams + np.arange(streams)) * codewords + labels
    np.add.at(counts.reshape(-1), cells.ravel(), weights.astype(np.float64).repeat(streams))


class DiscreteEstimator(Estimator[DiscreteModel, DiscreteModel]):
    def empty(self) -> Statistics:
        return {"counts": np.zeros(self.model.costs.shape)}

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        labels = self.model.quantiser.labels(batch.features)[batch.frames]
        add_labels(statistics["counts"], batch.emissions, labels, batch.weights)

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> DiscreteModel:
        return self.model.changed(
            distributions=normalised(statistics["counts"] + UNSEEN_COUNT).astype(np.float32),
            transitions=self.inventory.transitions(self.model.topologies, arc_counts),
        )


def with_contexts(model: DiscreteModel, levels: tuple[str, ...], vocabulary: list[str]) -> ContextModel:
    """A context model that knows no context yet, and so scores as `model` does."""
    phones, states = len(model.phones), model.topologies[0].states
    ways = zip(vocabulary, model.lexicon.lookup_all(vocabulary), strict=True)
    words = [" ".join([word, *way]) for word, of_word in ways for way in of_word if LEVELS[WORD] in levels]
    arrays = {name: model.arrays[name] for name in ("centres", "transitions")} | {
        "keys": np.array([(PHONE, phone, 0, 0) for phone in range(phones)], np.int32),
        "parts": model.arrays["distributions"].reshape(phones, states, *model.costs.shape[1:]),
        "occupancy": np.ones((phones, states), np.float32),
        "weights": np.ones((len(LEVELS), states, COUNT_CLASSES), np.float32),
        "floors": np.full(states, 1e-6, np.float32),
    }
    return ContextModel(model.metadata, arrays, model.details | {"levels": list(levels), "words": words})


@dataclass(frozen=True)
class ContextCounts:
    """`counts` is [keys * states, streams, codewords]; `rows` [slots, levels] points into it, or is -1."""

    keys: list[Key]
    rows: Indices
    counts: Doubles


class ContextCounter(Estimator[ContextModel, ContextCounts]):
    """Each frame counts once at every level, so the levels' models are trained apart."""

    def prepare(self, inventory: Inventory) -> None:
        super().prepare(inventory)
        of_context = [self._keys_of(context) for context in inventory.contexts]
        met: list[Counter[Key]] = [Counter() for _ in LEVELS]
        for keys, occurrences in zip(of_context, inventory.occurrences.tolist(), strict=True):
            for key in keys:
                met[key[0]][key] += occurrences
        phones = [(PHONE, phone, 0, 0) for phone in range(len(self.model.phones))]
        self._keys = phones + [key for level in met[1:] for key, _ in level.most_common(MAX_CONTEXTS)]
        number = {key: row for row, key in enumerate(self._keys)}
        rows = np.full((len(of_context), len(LEVELS)), -1)
        for row, keys in zip(rows, of_context, strict=True):
            for key in keys:
                row[key[0]] = number.get(key, -1)
        rows = rows[inventory.slot_context]
        self._rows = np.where(rows < 0, -1, rows * self.model.states + inventory.slot_state[:, None])

    def _keys_of(self, context: Context) -> list[Key]:
        if isinstance(context.key, Filler):
            return [(PHONE, context.key.phone, 0, 0)]
        return list(dict.fromkeys([(PHONE, context.key[0], 0, 0), *self.model.keys_of(*context)]))

    def empty(self) -> Statistics:
        return {"counts": np.zeros((len(self._keys) * self.model.states, *self.model.costs.shape[1:]))}

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        rows = self._rows[batch.slots]
        entry, level = np.nonzero(rows >= 0)
        labels = self.model.quantiser.labels(batch.features)[batch.frames[entry]]
        add_labels(statistics["counts"], rows[entry, level], labels, batch.weights[entry])

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> ContextCounts:
        return ContextCounts(self._keys, self._rows, statistics["counts"])


class WeightEstimator(Estimator[ContextModel, ContextModel]):
    """Deleted interpolation: each batch in turn is taken out of `counted`, and predicted from the rest.

    The model must be the one that `counted` was aligned with. About `share` of the frames are predicted.
    """

    def __init__(self, model: ContextModel, counted: ContextCounts, share: float) -> None:
        super().__init__(model)
        self._counted, self._share = counted, share
        self._occupancy = counted.counts[:, 0].sum(axis=1)

    def empty(self) -> Statistics:
        return {"held_out": []}

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        counts = self._counted.counts
        _, streams, codewords = counts.shape
        rows, labels = (
            self._counted.rows[batch.slots],
            self.model.quantiser.labels(batch.features)[batch.frames],
        )
        cells = (rows[:, :, None] * streams + np.arange(streams)) * codewords + labels[:, None]
        occupancy = self._occupancy[rows] - _total_of_equals(rows, batch.weights[:, None])
        others = counts.reshape(-1)[cells] - _total_of_equals(cells, batch.weights[:, None, None])
        usable = (rows >= 0) & (occupancy > 1e-3)
        if PHONE not in self.model.levels:  # then it stands in only where nothing else is known
            usable[:, PHONE] &= ~usable[:, PHONE + 1 :].any(axis=1)
        chosen = np.random.default_rng(batch.number).random(len(rows)) < self._share * batch.weights
        probabilities = others[chosen].clip(0) / occupancy[chosen, :, None].clip(1e-3)
        states = self.inventory.slot_state[batch.slots[chosen]]
        statistics["held_out"].append(
            HeldOut(states, count_class(occupancy[chosen]), usable[chosen], probabilities.astype(np.float32))
        )

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> ContextModel:
        counts = self._counted.counts
        held_out = HeldOut(*map(np.concatenate, zip(*statistics["held_out"], strict=True)))
        weights, floors = fit_weights(held_out, self.model.states, 1 / counts.shape[2])
        keys, occupancy = (
            np.array(self._counted.keys, np.int32),
            self._occupancy.reshape(-1, self.model.states),
        )
        kept = (keys[:, 0] == PHONE) | (occupancy.min(axis=1) > 0.5)
        counts /= self._occupancy.clip(1e-10)[:, None, None]
        return self.model.changed(
            keys=keys[kept],
            parts=counts.astype(np.float16).reshape(len(keys), self.model.states, *counts.shape[1:])[kept],
            occupancy=occupancy[kept].astype(np.float32),
            weights=weights.astype(np.float32),
            floors=floors.astype(np.float32),
            transitions=self.inventory.transitions(self.model.topologies, arc_counts),
        )


def _total_of_equals(values: Indices, weights: NDArray[np.float32]) -> Doubles:
    """For each value, the summed weights of all that equal it."""
    which = np.unique(values, return_inverse=True)[1].reshape(values.shape)
    return np.asarray(np.bincount(which.ravel(), np.broadcast_to(weights, values.shape).ravel())[which])
