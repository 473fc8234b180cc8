"""Training of the `senone` kind (Hwang and Huang 1992)."""

import logging
from collections import Counter
from dataclasses import dataclass

import numpy as np
from recognizerd_ext.scorers.vq import WEIGHT_STEP
from recognizerd_ext.training.tied import TiedScorer

from recognizerd.acoustic.model import ModelMetadata
from recognizerd.acoustic.phones import left_to_right
from recognizerd.acoustic.tied.semicontinuous import SemiContinuousModel
from recognizerd.acoustic.tied.senones import SenoneInventory
from recognizerd.training.codebooks import METHODS, SAMPLE_FRAMES, moments_by, nearest
from recognizerd.training.corpus import FEATURES
from recognizerd.training.em import Trainer
from recognizerd.training.estimator import (
    Batch,
    Doubles,
    Estimator,
    Indices,
    Inventory,
    Statistics,
    mean_and_variance,
    normalised,
    smoothed_variances,
)
from recognizerd.training.recipe import Step, annealing, passes
from recognizerd.training.transcripts import Filler
from recognizerd.training.tying import Triphone, tie

MAX_TRIPHONES = 8000  # the commonest; the others are treated as unseen
PARENT_FRAMES = 20.0  # how far a senone's weights lean on those of its phone's state
UNSEEN_COUNT = 0.02

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SenoneSettings:
    codewords: int = 256
    streams: int = 1
    clustering: str = "lbg"
    states: int = 5
    senones: int = 800
    tying: str = "states"  # or "models": generalised triphones
    codebooks: str = "phone"  # one set for each; or "shared" by all, as in the paper
    phone_codewords: int = 64
    passes: int = 1
    context_passes: int = 4


def senone_recipe(trainer: Trainer, metadata: ModelMetadata, settings: SenoneSettings) -> list[Step]:
    return [
        Step("codebook and flat start", lambda _: flat_start(trainer, metadata, settings)),
        *annealing(trainer, SenoneEstimator, 0.1),
        *passes(trainer, "phones", SenoneEstimator, settings.passes),
        Step("cluster triphones", lambda model: trainer.run(TriphoneTier(model, settings))),
        *[Step("a codebook for each phone", lambda m: with_phone_codebooks(m, settings.phone_codewords))]
        * (settings.codebooks == "phone"),
        *passes(trainer, "senones", SenoneEstimator, settings.context_passes),
    ]


def flat_start(trainer: Trainer, metadata: ModelMetadata, settings: SenoneSettings) -> SemiContinuousModel:
    sample = trainer.corpus.sample(SAMPLE_FRAMES, trainer.seed)
    moments = []
    for stream in np.split(sample, settings.streams, axis=1):
        vectors = np.ascontiguousarray(stream)
        centres = METHODS[settings.clustering](vectors, settings.codewords, trainer.seed)
        moments.append(moments_by(vectors, nearest(vectors, centres), settings.codewords))
    means, variances = _codebooks(np.array([moments]))
    phones, states = len(metadata.phones), settings.states
    inventory = {
        "sequences": np.arange(phones * states, dtype=np.int32).reshape(phones, states),
        "plain": np.arange(phones, dtype=np.int32),
        "triphones": np.tile(np.arange(phones, dtype=np.int32)[:, None, None], (4, 1, phones, phones)),
        "transitions": left_to_right([states] * phones),
        "senone_phone": np.arange(phones, dtype=np.int32).repeat(states),
    }
    weights = np.full((phones * states, settings.streams, settings.codewords), 1 / settings.codewords)
    return SemiContinuousModel.build(metadata, SenoneInventory(inventory), weights, means, variances)


def with_phone_codebooks(model: SemiContinuousModel, codewords: int) -> SemiContinuousModel:
    """Each phone takes a copy of the codewords that it uses most."""
    senones, weights = model.inventory, np.exp(-WEIGHT_STEP * model.arrays["weights"])
    use = weights[senones.sequences[senones.plain]].sum(axis=1)
    chosen = np.argsort(-use, axis=-1, kind="stable")[..., :codewords]
    means, variances = (
        np.take_along_axis(model.arrays[name], chosen[..., None], 2) for name in ("means", "variances")
    )
    kept = normalised(np.take_along_axis(weights, chosen[senones.senone_phone], 2))
    return SemiContinuousModel.build(model.metadata, senones, kept, means, variances)


def _codebooks(moments: Doubles) -> tuple[Doubles, Doubles]:
    """A codeword that nothing chose moves to the middle of its codebook."""
    middle = mean_and_variance(moments.sum(axis=2, keepdims=True))[0]
    means = np.where(moments[..., :1] > 1e-3, mean_and_variance(moments)[0], middle)
    return means, smoothed_variances(moments)


def mixture_weights(inventory: SenoneInventory, counts: Doubles) -> Doubles:
    """The plain phones' senones learn from every context of their phone, and smooth the others."""
    parent = inventory.sequences[inventory.plain[inventory.senone_phone], inventory.senone_state]
    pooled = np.zeros_like(counts)
    np.add.at(pooled, parent, counts)
    parents = normalised(pooled[parent] + UNSEEN_COUNT)
    is_parent = parent == np.arange(len(parent))
    return np.where(is_parent[:, None, None], parents, normalised(counts + PARENT_FRAMES * parents))


class SenoneEstimator(Estimator[SemiContinuousModel, SemiContinuousModel]):
    """Re-estimates the mixture weights, the codebooks and the transitions together."""

    rows: Indices  # of `counts`, by slot

    def prepare(self, inventory: Inventory) -> None:
        super().prepare(inventory)
        self.rows, self.row_count = inventory.slot_emission, self.model.inventory.count

    def create_scorer(self) -> TiedScorer:
        narrowest = np.log(self.model.arrays["variances"]).sum(axis=-1).min(axis=(0, 2)).sum()
        return TiedScorer(self.model.codebooks, -0.5 * (narrowest + FEATURES * np.log(2 * np.pi)))

    def empty(self) -> Statistics:
        *codewords, dims = self.model.arrays["means"].shape
        return {
            "counts": np.zeros((self.row_count, *codewords[1:])),
            "moments": np.zeros((*codewords, 1 + 2 * dims)),
        }

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        entries = batch.frames, batch.emissions, self.rows[batch.slots], batch.weights
        self.create_scorer().accumulate(batch.features, *entries, statistics["counts"], statistics["moments"])

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> SemiContinuousModel:
        return self.rebuilt(
            self.model.inventory.arrays, statistics["counts"], statistics["moments"], arc_counts
        )

    def rebuilt(
        self, tables: Statistics, counts: Doubles, moments: Doubles, arc_counts: Doubles
    ) -> SemiContinuousModel:
        transitions = self.inventory.transitions(self.model.inventory.topologies, arc_counts)
        senones = SenoneInventory(tables | {"transitions": transitions})
        weights = mixture_weights(senones, counts)
        return SemiContinuousModel.build(self.model.metadata, senones, weights, *_codebooks(moments))


class TriphoneTier(SenoneEstimator):
    """Estimates every state of every triphone under the plain phones' alignment, and clusters them."""

    def __init__(self, model: SemiContinuousModel, settings: SenoneSettings) -> None:
        super().__init__(model)
        self._settings = settings

    def prepare(self, inventory: Inventory) -> None:
        super().prepare(inventory)
        met: Counter[Triphone] = Counter()
        triphones = [
            None
            if isinstance(key, Filler) or key[1] in self.model.metadata.fillers
            else Triphone(key[0], key[1], left, right)
            for key, left, right in inventory.contexts
        ]
        for triphone, occurrences in zip(triphones, inventory.occurrences.tolist(), strict=True):
            if triphone:
                met[triphone] += occurrences
        self._triphones = [triphone for triphone, _ in met.most_common(MAX_TRIPHONES)]
        number = {triphone: row for row, triphone in enumerate(self._triphones)}
        row = np.array([number.get(each, -1) if each else -1 for each in triphones])[inventory.slot_context]
        states, plain = self._settings.states, self.model.inventory.count
        self.rows = np.where(row < 0, inventory.slot_emission, plain + row * states + inventory.slot_state)
        self.row_count = plain + len(self._triphones) * states

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> SemiContinuousModel:
        settings, counts = self._settings, statistics["counts"]
        by_phone = counts.reshape(-1, settings.states, *counts.shape[1:])
        phones = len(self.model.phones)
        tables, tied = tie(
            by_phone[:phones], self._triphones, by_phone[phones:], settings.senones, settings.tying
        )
        log.info("%d triphones share %d senones", len(self._triphones), len(tied) - phones * settings.states)
        return self.rebuilt(tables, tied, statistics["moments"], arc_counts)
