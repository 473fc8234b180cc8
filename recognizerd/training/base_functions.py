"""Wolfertstetter and Ruske's section 2: Gaussians for one segment of a phone, clustered in context."""

import numpy as np

from recognizerd.features.settings import Floats
from recognizerd.training.codebooks import lbg, moments_by, nearest, refine
from recognizerd.training.estimator import Doubles, Indices, mean_and_variance

MOST_CLUSTERS = 32
FRAMES_PER_CLUSTER = 40  # at least, on average, before merging
VARIANCE_FLOOR = 0.05  # of the segment's; the neighbours of one occurrence do not vary at all


def supervectors(features: Floats, segment: Indices, opens_utterance: Indices) -> Floats:
    """Each frame, then the means of the segments before and after its own (figure 1).

    `segment` numbers the frames' segments from 0. At an utterance's edge a segment is its own neighbour.
    """
    count = int(segment[-1]) + 1
    means = mean_and_variance(moments_by(features, segment, count))[0].astype(np.float32)
    first = np.zeros(count + 1, bool)
    first[segment[opens_utterance]] = first[count] = True
    before, after = np.arange(count) - ~first[:-1], np.arange(count) + ~first[1:]
    return np.hstack([features, means[before[segment]], means[after[segment]]])


def base_functions(vectors: Floats, context_weight: float, threshold: float, seed: int) -> Doubles:
    """The count, sums and squares of each cluster of supervectors, in the segment's own subspace."""
    dims = vectors.shape[1] // 3
    own = np.ascontiguousarray(vectors[:, :dims])
    scales = np.repeat([1, context_weight, context_weight], dims) / np.tile(own.std(axis=0) + 1e-3, 3)
    scaled = np.ascontiguousarray(((vectors - vectors.mean(axis=0)) * scales)[:, scales > 0], np.float32)
    size = int(np.clip(len(vectors) // FRAMES_PER_CLUSTER, 1, MOST_CLUSTERS))
    moments = moments_by(scaled, nearest(scaled, lbg(scaled, size, seed)), size)
    merged = merge_to_threshold(
        moments[moments[:, 0] > 0], threshold, VARIANCE_FLOOR * scaled.var(axis=0) + 1e-6
    )
    centres = refine(scaled, mean_and_variance(merged)[0])[0]
    moments = moments_by(own, nearest(scaled, centres), len(centres))
    return moments[moments[:, 0] > 0]


def merge_to_threshold(moments: Doubles, threshold: float, floor: Doubles) -> Doubles:
    """Merges the nearest pair by equation 1 while it is under `threshold`. Adding moments is equation 2."""
    moments, total = moments.copy(), moments[:, 0].sum()

    def spread(rows: Doubles) -> Doubles:
        return np.asarray(
            rows[..., 0] * np.log(mean_and_variance(rows)[1] + floor).sum(axis=-1) / (2 * total)
        )

    alone, alive = spread(moments), np.ones(len(moments), bool)
    distance = spread(moments[:, None] + moments) - alone[:, None] - alone
    np.fill_diagonal(distance, np.inf)
    while distance.min() < threshold:
        kept, gone = np.unravel_index(distance.argmin(), distance.shape)
        moments[kept] += moments[gone]
        alone[kept], alive[gone] = spread(moments[kept]), False
        fresh = np.where(alive, spread(moments[kept] + moments) - alone[kept] - alone, np.inf)
        distance[kept], distance[:, kept] = fresh, fresh
        distance[gone] = distance[:, gone] = distance[kept, kept] = np.inf
    return moments[alive]
