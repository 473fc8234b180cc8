"""Tied-mixture scores: the best few codewords per codebook and stream, mixed for the active senones only."""

from recognizerd_ext.features.frames cimport FEATURES, Frames

import numpy as np

from recognizerd_ext import cpu
from recognizerd_ext.checks import indices, require, shaped

cdef extern from "codewords.h" nogil:
    enum:
        BEST_CODEWORDS
        MAX_CODEWORDS
    void best_codewords(int, const float*, int, int, const float*, uint32_t*)
    void densities(int, const uint32_t*, int, float, float, float*)
    float bits_float(uint32_t)
    float quick_log(float)

WEIGHT_STEP = 1024 * np.log(1.0001)  # nats per step of a stored mixture weight, as in Sphinx's files


def pack(means, variances):
    """Lay Gaussians [codebooks, streams, codewords, dims] out as codewords.h describes."""
    books, streams, codewords, dims = means.shape
    scales = 1 / np.sqrt(2 * variances.astype(np.float64))
    base = 0.5 * np.log(variances.astype(np.float64)).sum(axis=-1)
    rows = np.zeros((books, streams, -(-codewords // 16) * 16, 1 + 2 * dims), np.float32)
    rows[:, :, codewords:, 0] = 1e30
    rows[:, :, :codewords, 0] = base - base.min(axis=(0, 2), keepdims=True)
    rows[:, :, :codewords, 1::2], rows[:, :, :codewords, 2::2] = scales, scales * means
    blocks = rows.reshape(books, streams, -1, 16, 1 + 2 * dims).swapaxes(3, 4)
    return np.ascontiguousarray(blocks).reshape(books, streams, -1)


cdef class Codebooks:
    """The shared part. `weights` [senones, streams, codewords] are -log weight / WEIGHT_STEP.

    No codeword scores more than `depth` nats below its stream's best, so that one stream cannot veto a senone.
    `packed` [codebooks, streams, size] comes from `pack`; `senone_codebook` is [senones].
    """

    def __init__(self, packed, weights, senone_codebook, float depth, simd=None):
        self.weights = weights = shaped("weights", weights, np.uint8, None, None, None)
        self.streams, self.codewords = weights.shape[1:]
        require(self.streams in (1, 3), "there must be 1 or 3 streams")
        require(BEST_CODEWORDS <= self.codewords <= MAX_CODEWORDS, "a codebook holds 4 to 256 codewords")
        require(0 < depth <= 80, "depth must be within 0..80")
        self.dims, self.blocks = FEATURES // self.streams, (self.codewords + 15) // 16
        size = self.blocks * 16 * (1 + 2 * self.dims)
        self.packed = shaped("codebooks", packed, np.float32, None, self.streams, size)
        self.count, self.depth, self.simd = len(packed), depth, cpu.choose(simd)
        self.senone_codebook = indices("senone_codebook", senone_codebook, 0, self.count, len(weights))
        self.weight_of = np.exp(-WEIGHT_STEP * np.arange(256))


cdef class VqScorer(Scorer):
    """Scores are relative to the best codewords among the codebooks in use."""

    def __init__(self, Codebooks books not None):
        self.books, self.emission_count = books, books.weights.shape[0]
        self.place, self.chosen = np.full(books.count, -1, np.int32), np.zeros(books.count, np.int32)
        self.keys = np.zeros((books.streams, books.count * BEST_CODEWORDS), np.uint32)
        self.density = np.zeros((books.streams, books.count * BEST_CODEWORDS), np.float32)

    cdef void forget(self) noexcept nogil:
        while self.used:
            self.used -= 1
            self.place[self.chosen[self.used]] = -1

    cdef void choose(self, int codebook) noexcept nogil:
        if self.place[codebook] < 0:
            self.place[codebook], self.chosen[self.used] = self.used, codebook
            self.used += 1

    cdef void quantise(self, const float* features) noexcept nogil:
        cdef int stream, i
        cdef uint32_t least
        cdef uint32_t* keys
        for stream in range(self.books.streams):
            keys, least = &self.keys[stream, 0], 0xffffffffu
            for i in range(self.used):
                best_codewords(
                    self.books.simd, &self.books.packed[self.chosen[i], stream, 0], self.books.blocks,
                    self.books.dims, features + stream * self.books.dims, keys + i * BEST_CODEWORDS,
                )
                least = min(least, keys[i * BEST_CODEWORDS])
            densities(
                self.books.simd, keys, self.used * BEST_CODEWORDS, bits_float(least & 0xffffff00u),
                self.books.depth, &self.density[stream, 0],
            )

    cdef float mix(self, int senone) noexcept nogil:
        cdef int stream, rank, first = self.place[self.books.senone_codebook[senone]] * BEST_CODEWORDS
        cdef unsigned last = self.books.codewords - 1  # wild features can make a padding codeword win
        cdef const uint8_t* weights
        cdef const uint32_t* keys
        cdef const float* density
        cdef float total, product = 1e30
        for stream in range(self.books.streams):
            weights = &self.books.weights[senone, stream, 0]
            keys, density, total = &self.keys[stream, first], &self.density[stream, first], 0
            for rank in range(BEST_CODEWORDS):
                total += density[rank] * self.books.weight_of[weights[min(keys[rank] & 255u, last)]]
            product *= total
        return quick_log(product + <float>1e-37) - <float>69.077553

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        cdef int i
        self.forget()
        for i in range(count):
            self.choose(self.books.senone_codebook[active[i]])
        self.quantise(frames.features_at(frame))
        for i in range(count):
            scores[active[i]] = self.mix(active[i])
