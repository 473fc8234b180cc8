"""Forward-backward statistics of fenones, tied over every place where a baseform uses them."""

from dataclasses import replace

import numpy as np
from recognizerd_ext.training.tied import TiedScorer

from recognizerd.acoustic.fenonic.model import FenonicModel
from recognizerd.acoustic.model import OUTSIDE
from recognizerd.features.settings import Floats
from recognizerd.training.estimator import Batch, Doubles, Estimator, Statistics, normalised

PRIOR_FRAMES = 20.0
STAY, SKIP = 0.2, 0.2  # before training
MOST_STAY, MOST_SKIP = 0.9, 0.5


class FenoneEstimator(Estimator[FenonicModel, FenonicModel]):
    """Outputs are drawn towards `prior` [fenones, labels], since a fenone may meet only a few frames."""

    def __init__(self, model: FenonicModel, prior: Floats) -> None:
        super().__init__(model)
        self._prior = prior

    def empty(self) -> Statistics:
        return {"labels": np.zeros(self._prior.shape)}

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        fenones = self.model.fenones
        unused_moments = np.zeros((1, 1, len(fenones.prototypes), 1 + 2 * len(fenones.variance)))
        entries = batch.frames, batch.emissions, batch.emissions, batch.weights
        counts = statistics["labels"][:, None]
        TiedScorer(fenones.codebooks, 0).accumulate(batch.features, *entries, counts, unused_moments)

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> FenonicModel:
        stayed, left, skipped, entered = np.zeros((4, len(self._prior)))
        for topology, emissions in self.inventory.units:
            uses = self.inventory.arc_uses(topology, arc_counts).tolist()
            for (source, target, _), count in zip(topology.arcs, uses, strict=True):
                if source == target:
                    stayed[emissions[source]] += count
                    continue
                if source != OUTSIDE:
                    left[emissions[source]] += count
                if target != OUTSIDE:
                    entered[emissions[target]] += count
                for fenone in emissions[source + 1 : None if target == OUTSIDE else target]:
                    skipped[fenone] += count
        stay = np.minimum((stayed + PRIOR_FRAMES * STAY) / (stayed + left + PRIOR_FRAMES), MOST_STAY)
        skip = np.minimum((skipped + PRIOR_FRAMES * SKIP) / (skipped + entered + PRIOR_FRAMES), MOST_SKIP)
        fenones = replace(
            self.model.fenones,
            outputs=normalised(statistics["labels"] + PRIOR_FRAMES * self._prior).astype(np.float32),
            stay=stay.astype(np.float32),
            skip=np.minimum(skip, 0.95 - stay).astype(np.float32),  # the forward arc keeps a share
        )
        return FenonicModel(self.model.metadata, fenones)
