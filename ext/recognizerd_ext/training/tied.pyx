"""Training of semi-continuous models: true likelihoods, and the counts of codewords."""

from libc.stdint cimport uint32_t

from recognizerd_ext.features.frames cimport FEATURES, Frames
from recognizerd_ext.scorers.vq cimport Codebooks, VqScorer

import numpy as np

from recognizerd_ext.checks import indices, require, shaped

cdef extern from "codewords.h" nogil:
    enum:
        BEST_CODEWORDS
    float bits_float(uint32_t)


cdef class TiedScorer(VqScorer):
    """VqScorer with the cost of the best codewords put back, and `constant` added."""

    cdef float constant

    def __init__(self, Codebooks books not None, float constant):
        VqScorer.__init__(self, books)
        self.constant = constant

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        cdef int i, stream
        cdef uint32_t least
        cdef float offset = self.constant
        VqScorer.score(self, frames, frame, active, count, scores)
        for stream in range(self.books.streams):
            least = 0xffffffffu
            for i in range(self.used):
                least = min(least, self.keys[stream, i * BEST_CODEWORDS])
            offset -= bits_float(least & 0xffffff00u)
        for i in range(count):
            scores[active[i]] += offset

    def accumulate(
        self, features, frames, senones, rows, weights, double[:, :, ::1] counts not None,
        double[:, :, :, ::1] moments not None,
    ):
        """Share each weighted (frame, senone) among the best codewords of every stream.

        Reads `features` [frames, FEATURES] and `frames`, `senones`, `rows` and `weights` [n].
        The shares are added to its row of `counts` [rows, streams, codewords], and to the codewords' count, sums and
        squares in `moments` [codebooks, streams, codewords, 1 + 2 * dims].
        """
        cdef Codebooks books = self.books
        cdef const float[:, ::1] vectors = shaped("features", features, np.float32, None, FEATURES)
        cdef const int[::1] frame = indices("frames", frames, 0, vectors.shape[0])
        cdef const int[::1] senone = indices("senones", senones, 0, self.emission_count, len(frames))
        cdef const int[::1] row = indices("rows", rows, 0, counts.shape[0], len(frames))
        cdef const float[::1] weight = shaped("weights", weights, np.float32, len(frames))
        shape = (books.streams, books.codewords)
        require(np.shape(counts)[1:] == shape, "the counts do not fit the codebooks")
        require(np.shape(moments) == (books.count, *shape, 1 + 2 * books.dims), "the moments do not fit")
        cdef Py_ssize_t i, stream, rank, d, book, dims = books.dims
        cdef int[BEST_CODEWORDS] codeword
        cdef double[BEST_CODEWORDS] shares
        cdef double total, share
        cdef const float* x
        cdef double* out
        with nogil:
            for i in range(frame.shape[0]):
                book = books.senone_codebook[senone[i]]
                if i == 0 or frame[i] != frame[i - 1] or book != self.chosen[0]:
                    self.forget()
                    self.choose(book)
                    self.quantise(&vectors[frame[i], 0])
                for stream in range(books.streams):
                    x, total = &vectors[frame[i], stream * dims], 0
                    for rank in range(BEST_CODEWORDS):
                        codeword[rank] = min(<int>(self.keys[stream, rank] & 255u), books.codewords - 1)
                        share = books.weight_of[books.weights[senone[i], stream, codeword[rank]]]
                        shares[rank] = share * self.density[stream, rank]
                        total += shares[rank]
                    for rank in range(BEST_CODEWORDS):
                        out, share = &moments[book, stream, codeword[rank], 0], weight[i] * shares[rank] / total
                        if share > 1e-6:
                            counts[row[i], stream, codeword[rank]] += share
                            out[0] += share
                            for d in range(dims):
                                out[1 + d] += share * x[d]
                                out[1 + dims + d] += share * x[d] * x[d]
