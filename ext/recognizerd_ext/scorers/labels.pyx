"""Vector quantisation, and the scores of discrete HMMs: a table look-up per stream."""

from libc.stdint cimport uint16_t, uint32_t

from recognizerd_ext.features.frames cimport FEATURES, Frames
from recognizerd_ext.scorers.scorer cimport Scorer

import numpy as np

from recognizerd_ext import cpu
from recognizerd_ext.checks import require, shaped
from recognizerd_ext.scorers.vq import pack

cdef extern from "codewords.h" nogil:
    enum:
        BEST_CODEWORDS
        MAX_CODEWORDS
    void best_codewords(int, const float*, int, int, const float*, uint32_t*)
    float quick_log(float)

cdef enum:
    COST_STEPS = 2048  # per nat
    MAX_STREAMS = 3
    LONGEST_RUN = 3

STEPS_PER_NAT = COST_STEPS


cdef class Quantiser:
    """`centres` [streams, codewords, dims]; stream s reads the s-th `dims` values of a vector."""

    cdef readonly int streams, codewords, dims
    cdef int simd
    cdef const float[:, ::1] packed

    def __init__(self, centres, simd=None):
        centres = shaped("centres", centres, np.float32, None, None, None)
        self.streams, self.codewords, self.dims = centres.shape
        require(centres.size and self.codewords <= MAX_CODEWORDS, "a codebook holds 1 to 256 codewords")
        self.packed, self.simd = pack(centres[None], np.ones_like(centres[None]))[0], cpu.choose(simd)

    cdef inline int label(self, const float* vector, int stream) noexcept nogil:
        cdef uint32_t keys[BEST_CODEWORDS]
        best_codewords(
            self.simd, &self.packed[stream, 0], (self.codewords + 15) // 16, self.dims,
            vector + stream * self.dims, keys,
        )
        return min(<int>(keys[0] & 255u), self.codewords - 1)

    def labels(self, const float[:, ::1] vectors not None):
        """The nearest codewords of `vectors` [vectors, streams * dims], as [vectors, streams]."""
        require(vectors.shape[1] >= self.streams * self.dims, "the vectors are too short for the codebook")
        result = np.empty((vectors.shape[0], self.streams), np.int32)
        cdef int[:, ::1] out = result
        cdef Py_ssize_t i, stream
        with nogil:
            for i in range(vectors.shape[0]):
                for stream in range(self.streams):
                    out[i, stream] = self.label(&vectors[i, 0], stream)
        return result


cdef class LabelScorer(Scorer):
    """`costs` [emissions, streams, codewords] are -log probability * STEPS_PER_NAT, and are not copied.

    With `skipping`, up to three frames in a row with the same labels are one observation.
    """

    cdef Quantiser quantiser
    cdef const uint16_t[:, :, ::1] costs
    cdef bint skipping
    cdef int run
    cdef int labels[MAX_STREAMS]

    def __init__(self, Quantiser quantiser not None, const uint16_t[:, :, ::1] costs not None, skipping=False):
        fits = quantiser.streams <= MAX_STREAMS and quantiser.streams * quantiser.dims <= FEATURES
        require(fits, "the codebook does not fit the features")
        fits = costs.shape[1] == quantiser.streams and costs.shape[2] == quantiser.codewords
        require(fits, "the distributions do not fit the codebook")
        self.quantiser, self.costs, self.skipping = quantiser, costs, skipping
        self.emission_count = costs.shape[0]

    cdef void start(self, long long frame) noexcept nogil:
        self.run = 0

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        cdef int i, stream, label, cost
        self.frame_skipped = self.skipping and 0 < self.run < LONGEST_RUN
        for stream in range(self.quantiser.streams):
            label = self.quantiser.label(frames.features_at(frame), stream)
            self.frame_skipped = self.frame_skipped and label == self.labels[stream]
            self.labels[stream] = label
        self.run = self.run + 1 if self.frame_skipped else 1
        for i in range(count):
            cost = 0
            for stream in range(0 if self.frame_skipped else self.quantiser.streams):
                cost += self.costs[active[i], stream, self.labels[stream]]
            scores[active[i]] = cost * <float>(-1.0 / COST_STEPS)


cdef class Merger:
    """Interpolates distributions into rows of costs for a LabelScorer.

    `parts` [contexts, states, streams, codewords] weigh `strengths` [contexts, states], and the uniform
    distribution weighs `floors` [states]. `merge` writes `costs` [rows, streams, codewords].
    """

    cdef const float[:, :, ::1] parts
    cdef const float[:, ::1] strengths
    cdef const float[::1] floors
    cdef uint16_t[:, ::1] costs
    cdef int codewords

    def __init__(self, parts, strengths, floors, costs):
        parts = shaped("parts", parts, np.float32, None, None, None, None)
        contexts, states, streams, self.codewords = parts.shape
        require(parts.size and streams * self.codewords <= MAX_STREAMS * MAX_CODEWORDS, "bad codebook size")
        require(0 <= parts.min() <= parts.max() <= 1, "the distributions are not probabilities")
        require(costs.shape[1:] == parts.shape[2:] and costs.flags.c_contiguous, "the costs do not fit")
        self.parts, self.costs = parts.reshape(contexts, states, -1), costs.reshape(len(costs), -1)
        self.strengths = strengths = shaped("strengths", strengths, np.float32, contexts, states)
        self.floors = floors = shaped("floors", floors, np.float32, states)
        require(strengths.min() >= 0 and floors.min() > 0, "the interpolation weights are out of range")

    def merge(self, tuple contexts not None, Py_ssize_t first):
        """Fill the rows from `first` on, one a state."""
        cdef float[MAX_STREAMS * MAX_CODEWORDS] total
        cdef const float* part
        cdef uint16_t* out
        cdef float strength, whole
        cdef Py_ssize_t context, state, k, size = self.parts.shape[2]
        require(0 <= first <= self.costs.shape[0] - self.parts.shape[1], "there is no such row")
        for context in contexts:
            require(0 <= context < self.parts.shape[0], "there is no such context")
        for state in range(self.parts.shape[1]):
            whole, out = self.floors[state], &self.costs[first + state, 0]
            for k in range(size):
                total[k] = whole / self.codewords
            for context in contexts:
                part, strength = &self.parts[context, state, 0], self.strengths[context, state]
                whole += strength
                for k in range(size):
                    total[k] += strength * part[k]
            for k in range(size):
                out[k] = <int>(<float>0.5 - COST_STEPS * quick_log(total[k] / whole + <float>1e-13))
