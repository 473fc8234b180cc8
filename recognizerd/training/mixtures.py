"""Training of the `mixture` kind: from one Gaussian a state, by splitting."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from recognizerd.acoustic.continuous.mixture import MixtureModel
from recognizerd.acoustic.model import ModelMetadata
from recognizerd.acoustic.phones import left_to_right
from recognizerd.storage.arrays import Arrays
from recognizerd.training.codebooks import SAMPLE_FRAMES
from recognizerd.training.corpus import FEATURES
from recognizerd.training.em import Trainer
from recognizerd.training.estimator import (
    LEAST_VARIANCE,
    Batch,
    Doubles,
    Estimator,
    Statistics,
    mean_and_variance,
    normalised,
    smoothed_variances,
)
from recognizerd.training.recipe import Step, annealing, passes

LEAST_FRAMES = 20.0  # for each Gaussian that a state is given
SHARE_POWER = 0.4  # a state's share of the Gaussians goes with this power of its frames
SPLIT_DISTANCE = 0.2  # standard deviations
GROWTH = 1.5  # per pass
FINAL_PASSES = 4


@dataclass(frozen=True)
class MixtureSettings:
    states: int = 5
    gaussians: int = 2000
    passes: int = 1


def mixture_recipe(trainer: Trainer, metadata: ModelMetadata, settings: MixtureSettings) -> list[Step]:
    states = settings.states * len(metadata.phones)
    growing = int(np.ceil(np.log(max(settings.gaussians / states, 1)) / np.log(GROWTH)))
    steps = [
        Step("flat start", lambda _: flat_start(trainer, metadata, settings.states)),
        *annealing(trainer, MixtureEstimator, 0.05),
        *passes(trainer, "single Gaussians", MixtureEstimator, settings.passes),
    ]
    for total in np.geomspace(states, settings.gaussians, growing + 1)[1:].round().astype(int).tolist():
        steps += passes(
            trainer, f"split towards {total} Gaussians", partial(MixtureEstimator, total=total), 1
        )
    return steps + passes(trainer, "mixtures", MixtureEstimator, FINAL_PASSES if growing else 0)


def flat_start(trainer: Trainer, metadata: ModelMetadata, states: int) -> MixtureModel:
    sample, count = trainer.corpus.sample(SAMPLE_FRAMES, trainer.seed), states * len(metadata.phones)
    arrays = {
        "transitions": left_to_right([states] * len(metadata.phones)),
        "first": np.arange(count + 1, dtype=np.int32),
        "weights": np.ones(count, np.float32),
        "means": np.tile(sample.mean(axis=0), (count, 1)),
        "variances": np.tile(sample.var(axis=0) + LEAST_VARIANCE, (count, 1)),
        "occupancy": np.zeros(count, np.float32),
    }
    return MixtureModel(metadata, arrays)


class MixtureEstimator(Estimator[MixtureModel, MixtureModel]):
    """After re-estimating, splits the heaviest Gaussians until there are about `total`."""

    def __init__(self, model: MixtureModel, total: int = 0) -> None:
        super().__init__(model)
        self._total = total

    def empty(self) -> Statistics:
        return {"moments": np.zeros((len(self.model.arrays["weights"]), 1 + 2 * FEATURES))}

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        entries = batch.frames, batch.emissions, batch.weights
        self.model.create_scorer().accumulate(batch.features, *entries, statistics["moments"])

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> MixtureModel:
        old, moments = self.model.arrays, statistics["moments"]
        occupancy = np.add.reduceat(moments[:, 0], old["first"][:-1])
        wanted = np.minimum(
            self._total * normalised(occupancy**SHARE_POWER), occupancy / LEAST_FRAMES
        ).round()
        mixtures = []
        for state, (start, end) in enumerate(pairwise(old["first"])):
            if occupancy[state] < LEAST_FRAMES / 4:
                mixtures.append([old[name][start:end] for name in ("weights", "means", "variances")])
                continue
            own = moments[start:end]
            own = own[own[:, 0] >= min(1, own[:, 0].max())]
            found = normalised(own[:, 0]), mean_and_variance(own)[0], smoothed_variances(own)
            mixtures.append(_split(*found, int(wanted[state])))
        arrays: Arrays = {
            name: np.concatenate(column).astype(np.float32)
            for name, column in zip(
                ("weights", "means", "variances"), zip(*mixtures, strict=True), strict=True
            )
        }
        return self.model.changed(
            first=np.cumsum([0, *(len(mixture[0]) for mixture in mixtures)], dtype=np.int32),
            occupancy=occupancy.astype(np.float32),
            transitions=self.inventory.transitions(self.model.topologies, arc_counts),
            **arrays,
        )


def _split(weights: Doubles, means: Doubles, variances: Doubles, wanted: int) -> list[Doubles]:
    heaviest = np.argsort(-weights, kind="stable")[: max(0, wanted - len(weights))]
    signs = np.random.default_rng(len(weights)).choice([-1, 1], means[heaviest].shape)
    step = SPLIT_DISTANCE * np.sqrt(variances[heaviest]) * signs
    weights[heaviest] /= 2
    means[heaviest] += step
    halves = weights[heaviest], means[heaviest] - 2 * step, variances[heaviest]
    return [np.concatenate(pair) for pair in zip((weights, means, variances), halves, strict=True)]
