"""Continuous densities: each emission is a mixture of diagonal Gaussians in one of several linear spaces.

A full covariance is the space that whitens it, which is worked out once a frame for all that share it.
"""

from libc.string cimport memcpy

from recognizerd_ext.features.frames cimport FEATURES, Frames
from recognizerd_ext.scorers.scorer cimport Scorer

import numpy as np

from recognizerd_ext import cpu
from recognizerd_ext.checks import indices, offsets, require, shaped

cdef extern from "gaussians.h" nogil:
    enum:
        PADDED
    void log_densities(int, const float*, const float*, int, const float*, float*)
    void mix(int, float*, int, float*)
    void project(int, const float*, int, const float*, float*)


cdef class Densities:
    """Emission e owns Gaussians first[e]..first[e+1]-1, which describe features @ spaces[space[e]].

    `weights` sum to 1 over each emission. Without `spaces`, the Gaussians describe the features as they are.

    Shapes: `first` [emissions + 1], `weights` [Gaussians], `means` and `variances` [Gaussians, FEATURES],
    `spaces` [spaces, FEATURES, FEATURES], `space` [emissions].
    """

    cdef readonly int count
    cdef int simd, largest
    cdef const int[::1] first, space
    cdef const float[:, :, ::1] rows, spaces
    cdef const float[::1] base

    def __init__(self, first, weights, means, variances, spaces=None, space=None, simd=None):
        weights = shaped("weights", weights, np.float64, None)
        means = shaped("means", means, np.float64, len(weights), FEATURES)
        variances = shaped("variances", variances, np.float64, len(weights), FEATURES)
        require((weights > 0).all() and (variances > 1e-12).all(), "weights and variances must be positive")
        self.first = first = offsets("first", first, len(weights))
        sizes = np.diff(first)
        require(len(sizes) and sizes.min() > 0, "an emission has no Gaussian")
        self.count, self.largest, self.simd = len(sizes), sizes.max(), cpu.choose(simd)
        base = np.log(weights) - 0.5 * np.log(2 * np.pi * variances).sum(axis=1)
        if spaces is None:
            spaces, self.space = np.zeros((0, FEATURES, FEATURES)), np.full(self.count, -1, np.int32)
        else:
            spaces = shaped("spaces", spaces, np.float64, None, FEATURES, FEATURES)
            self.space = space = indices("space", space, 0, len(spaces), self.count)
            base += np.linalg.slogdet(spaces)[1][space.repeat(sizes)]
        scales, padding = 1 / np.sqrt(2 * variances), [(0, 0), (0, 0), (0, PADDED - FEATURES)]
        self.rows = np.pad(np.stack([scales, scales * means], axis=1), padding).astype(np.float32)
        self.spaces = np.pad(spaces, padding).astype(np.float32)
        self.base = shaped("the normalisers", base, np.float32, None)


cdef class GaussianScorer(Scorer):
    cdef Densities densities
    cdef float[:, ::1] vectors  # the frame as it is, then in each space
    cdef long long[::1] made_at
    cdef long long clock
    cdef float[::1] shares

    def __init__(self, Densities densities not None):
        self.densities, self.emission_count = densities, densities.count
        self.vectors = np.zeros((densities.spaces.shape[0] + 1, PADDED), np.float32)
        self.made_at = np.zeros(densities.spaces.shape[0] + 1, np.int64)
        self.shares = np.zeros(densities.largest, np.float32)

    cdef inline void take(self, const float* features) noexcept nogil:
        self.clock += 1
        self.made_at[0] = self.clock
        memcpy(&self.vectors[0, 0], features, FEATURES * sizeof(float))

    cdef inline float density(self, int emission) noexcept nogil:
        """The log density. A mixture also leaves its Gaussians' posteriors in `shares`."""
        cdef int simd = self.densities.simd, space = self.densities.space[emission] + 1
        cdef int first = self.densities.first[emission], count = self.densities.first[emission + 1] - first
        cdef float* vector = &self.vectors[space, 0]
        cdef float result
        if self.made_at[space] != self.clock:
            self.made_at[space] = self.clock
            project(simd, &self.densities.spaces[space - 1, 0, 0], FEATURES, &self.vectors[0, 0], vector)
        log_densities(
            simd, &self.densities.rows[first, 0, 0], &self.densities.base[first], count, vector, &self.shares[0]
        )
        if count == 1:
            result, self.shares[0] = self.shares[0], 1
        else:
            mix(simd, &self.shares[0], count, &result)
        return result

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        cdef int i
        self.take(frames.features_at(frame))
        for i in range(count):
            scores[active[i]] = self.density(active[i])

    def accumulate(self, features, frames, emissions, weights, double[:, ::1] moments not None):
        """Share each weighted (frame, emission) among its Gaussians' rows of count, sums and squares.

        Reads `features` [frames, FEATURES] and `frames`, `emissions` and `weights` [n].
        Adds to `moments` [Gaussians, 1 + 2 * FEATURES].
        """
        cdef const float[:, ::1] vectors = shaped("features", features, np.float32, None, FEATURES)
        cdef const int[::1] frame = indices("frames", frames, 0, vectors.shape[0])
        cdef const int[::1] emission = indices("emissions", emissions, 0, self.emission_count, len(frames))
        cdef const float[::1] weight = shaped("weights", weights, np.float32, len(frames))
        fits = moments.shape[0] == self.densities.base.shape[0] and moments.shape[1] == 1 + 2 * FEATURES
        require(fits, "the moments do not fit the Gaussians")
        cdef Py_ssize_t i, g, d, first
        cdef const float* x
        cdef double* row
        cdef double share
        with nogil:
            for i in range(frame.shape[0]):
                x, first = &vectors[frame[i], 0], self.densities.first[emission[i]]
                self.take(x)
                self.density(emission[i])
                for g in range(first, self.densities.first[emission[i] + 1]):
                    row, share = &moments[g, 0], weight[i] * self.shares[g - first]
                    if share > 1e-7:
                        row[0] += share
                        for d in range(FEATURES):
                            row[1 + d] += share * x[d]
                            row[1 + FEATURES + d] += share * x[d] * x[d]


def add_moments(vectors, rows, weights, double[:, ::1] moments not None):
    """Add each weighted vector to its row of count, sums and squares.

    Reads `vectors` [n, dims] and `rows` and `weights` [n]. Adds to `moments` [rows, 1 + 2 * dims].
    """
    cdef const float[:, ::1] x = shaped("vectors", vectors, np.float32, None, None)
    cdef const int[::1] row = indices("rows", rows, 0, moments.shape[0], x.shape[0])
    cdef const float[::1] weight = shaped("weights", weights, np.float32, x.shape[0])
    cdef Py_ssize_t i, d, dims = x.shape[1]
    cdef double* out
    cdef double value
    require(moments.shape[1] == 1 + 2 * dims, "the moments do not fit the vectors")
    with nogil:
        for i in range(x.shape[0]):
            out = &moments[row[i], 0]
            out[0] += weight[i]
            for d in range(dims):
                value = x[i, d]
                out[1 + d] += weight[i] * value
                out[1 + dims + d] += weight[i] * value * value
