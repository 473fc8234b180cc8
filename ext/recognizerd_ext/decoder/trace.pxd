cimport cython

cdef enum:
    TRACE_FRAMES = 4096


@cython.final
cdef class Trace:
    cdef readonly int count, states
    cdef float* rows
    cdef float* clarity
    cdef float* loudness

    cdef float* row(self, int frame) noexcept nogil
    cdef void add(self, const float* scores, float pause, float clarity, float loudness) noexcept nogil
    cdef void repeat(self, float loudness) noexcept nogil
