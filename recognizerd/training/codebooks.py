"""Codebooks of up to 256 codewords, by k-means or by Linde, Buzo and Gray's splitting."""

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.scorers.gaussians import add_moments
from recognizerd_ext.scorers.labels import Quantiser

from recognizerd.features.settings import Floats
from recognizerd.training.estimator import Doubles, Indices, mean_and_variance

SAMPLE_FRAMES = 100_000
CONVERGED = 2e-3  # the relative fall in distortion
MAX_ROUNDS = 30
NUDGE = 0.1  # standard deviations


def nearest(vectors: Floats, centres: NDArray[np.floating]) -> Indices:
    return Quantiser(centres[None]).labels(vectors)[:, 0]


def moments_by(vectors: Floats, labels: Indices, count: int) -> Doubles:
    """Each label's row of count, sums and squares."""
    moments = np.zeros((count, 1 + 2 * vectors.shape[1]))
    add_moments(vectors, labels, np.ones(len(vectors), np.float32), moments)
    return moments


def refine(vectors: Floats, centres: Doubles) -> tuple[Doubles, Doubles]:
    """Lloyd's iteration: the centres, and the moments of their cells. An empty cell halves the worst one."""
    last = np.inf
    for _ in range(MAX_ROUNDS):
        moments = moments_by(vectors, nearest(vectors, centres), len(centres))
        centres, variances = mean_and_variance(moments)
        spread = moments[:, 0] * variances.sum(axis=1)
        empty = np.flatnonzero(moments[:, 0] == 0)
        ranked = np.argsort(-spread, kind="stable")
        worst = np.resize(ranked[moments[ranked, 0] > 0], len(empty))
        centres[empty] = centres[worst] + NUDGE * np.sqrt(variances[worst])
        if spread.sum() >= last * (1 - CONVERGED):
            break
        last = spread.sum()
    return centres, moments


def lbg(vectors: Floats, size: int, seed: int = 0) -> Doubles:
    """Centres [size, dims]. Every cell is split in each round; in the last, only the worst ones."""
    vectors, random = np.ascontiguousarray(vectors, np.float32), np.random.default_rng(seed)
    moments = moments_by(vectors, np.zeros(len(vectors), np.int32), 1)
    centres = mean_and_variance(moments)[0]
    while len(centres) < size:
        variances = mean_and_variance(moments)[1]
        split = np.argsort(-moments[:, 0] * variances.sum(axis=1), kind="stable")[: size - len(centres)]
        nudges = NUDGE * np.sqrt(variances[split]) * random.standard_normal(variances[split].shape)
        centres[split] += nudges
        centres, moments = refine(vectors, np.vstack([centres, centres[split] - 2 * nudges]))
    return centres


def kmeans(vectors: Floats, size: int, seed: int = 0) -> Doubles:
    """Centres [size, dims], starting from vectors drawn at random."""
    vectors, random = np.ascontiguousarray(vectors, np.float32), np.random.default_rng(seed)
    chosen = random.choice(len(vectors), size, replace=size > len(vectors))
    return refine(vectors, vectors[chosen].astype(np.float64))[0]


METHODS = {"kmeans": kmeans, "lbg": lbg}
