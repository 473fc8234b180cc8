from libc.stdint cimport uint8_t, uint32_t

from recognizerd_ext.scorers.scorer cimport Scorer


cdef class Codebooks:
    cdef readonly int count, streams, dims, codewords
    cdef int blocks, simd
    cdef float depth
    cdef const float[:, :, ::1] packed
    cdef const uint8_t[:, :, ::1] weights
    cdef const int[::1] senone_codebook
    cdef float weight_of[256]


cdef class VqScorer(Scorer):
    cdef Codebooks books
    cdef int used
    cdef int[::1] place  # of each codebook among those quantised in this frame, or -1
    cdef int[::1] chosen
    cdef uint32_t[:, ::1] keys
    cdef float[:, ::1] density

    cdef void forget(self) noexcept nogil
    cdef void choose(self, int codebook) noexcept nogil
    cdef void quantise(self, const float* features) noexcept nogil
    cdef float mix(self, int senone) noexcept nogil
