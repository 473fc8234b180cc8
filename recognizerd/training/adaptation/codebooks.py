"""Fits a model's codebooks to one voice.

The means move together by a linear transform (Leggetter and Woodland's MLLR), then phone by phone, then one
by one; the mixture weights follow (Gauvain and Lee's MAP). Finer steps count as far as they have frames.
"""

from collections.abc import Sequence

import numpy as np
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.vq import WEIGHT_STEP
from recognizerd_ext.training.tied import TiedScorer

from recognizerd.acoustic.tied.vq import VqModel
from recognizerd.storage.arrays import Arrays
from recognizerd.training.estimator import Doubles, normalised

# How many frames the unadapted value is worth.
TRANSFORM_PRIOR, PHONE_PRIOR, MEAN_PRIOR, WEIGHT_PRIOR = 200.0, 30.0, 10.0, 40.0
BLOCK = 16  # codewords, in the packed layout of codewords.h


def adapt_codebooks(
    original: VqModel, current: VqModel, aligned: Sequence[tuple[Frames, list[int]]]
) -> Arrays:
    """Frames are shared among codewords as `current` sees them; estimates start from `original`."""
    books, weights = original.codebooks, original.arrays["weights"]
    counts = np.zeros(weights.shape)
    moments = np.zeros((books.count, books.streams, books.codewords, 1 + 2 * books.dims))
    scorer = TiedScorer(current.codebooks, 0)
    for frames, path in aligned:
        senones = np.array(path, np.int32)
        scorer.accumulate(
            frames.features, np.arange(len(path)), senones, senones, np.ones(len(path)), counts, moments
        )

    packed = original.arrays["packed"].reshape(books.count, books.streams, -1, 1 + 2 * books.dims, BLOCK)
    rows = packed.swapaxes(3, 4).reshape(books.count, books.streams, -1, 1 + 2 * books.dims).copy()
    scales, scaled_means = rows[:, :, : books.codewords, 1::2], rows[:, :, : books.codewords, 2::2]
    # The room is not the voice: silence and noise keep their places, unless all phones share one codebook.
    pauses = [original.plain_unit(phone).emissions[0] for phone in original.metadata.fillers]
    voiced = np.setdiff1d(
        np.arange(books.count), original.arrays["senone_codebook"][pauses] if books.count > 1 else []
    )
    for stream in range(books.streams):
        own, stats = scales[voiced, stream].astype(np.float64), moments[voiced, stream]
        means = scaled_means[voiced, stream] / own
        scaled_means[voiced, stream] = own * move_means(
            means, own**2, stats[..., :1], stats[..., 1 : 1 + books.dims]
        )

    seen = np.flatnonzero(counts.any(axis=(1, 2)))
    prior, new_weights = np.exp(-WEIGHT_STEP * weights[seen]), weights.copy()
    shares = normalised(counts[seen] + WEIGHT_PRIOR * normalised(prior)) * prior.sum(axis=2, keepdims=True)
    new_weights[seen] = np.rint(-np.log(shares) / WEIGHT_STEP).clip(0, 255)
    blocks = rows.reshape(books.count, books.streams, -1, BLOCK, 1 + 2 * books.dims).swapaxes(3, 4)
    return {"packed": blocks.reshape(original.arrays["packed"].shape), "weights": new_weights}


def move_means(means: Doubles, precisions: Doubles, counts: Doubles, sums: Doubles) -> Doubles:
    """All are [codebooks, codewords, dims]; `counts` has one column."""
    dims = means.shape[-1]
    inputs = np.concatenate([means, np.ones_like(counts)], axis=-1).reshape(-1, dims + 1)
    # A few of CMU's Gaussians have next to no variance, and must not decide for the rest.
    trust = np.minimum(precisions, 10 * np.median(precisions, axis=(0, 1))).reshape(-1, dims)
    # The prior is frames spread evenly over all codewords, that lie just where they are expected.
    frames, misfit = (
        counts.reshape(-1, 1) + TRANSFORM_PRIOR / len(inputs),
        (sums - counts * means).reshape(-1, dims),
    )
    normal = np.stack([inputs.T @ (inputs * frames * column[:, None]) for column in trust.T])
    transform = np.linalg.solve(normal + 1e-6 * np.eye(dims + 1), ((misfit * trust).T @ inputs)[..., None])[
        ..., 0
    ]
    moved = means + (inputs @ transform.T).reshape(means.shape)
    moved += (sums - counts * moved).sum(axis=1, keepdims=True) / (
        counts.sum(axis=1, keepdims=True) + PHONE_PRIOR
    )
    return np.asarray(moved + (sums - counts * moved) / (counts + MEAN_PRIOR))
