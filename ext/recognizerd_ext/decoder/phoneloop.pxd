cimport cython
from recognizerd_ext.decoder.graph cimport Arc


cdef struct Place:
    float score
    int spoke  # the last frame in which the best path to here was in a phone


cdef class LoopGraph:
    cdef readonly int states, speech_states
    cdef int arc_count
    cdef const Arc* arcs
    cdef object owned
    cdef const int[::1] emissions
    cdef const float[::1] enter, leave


@cython.final
cdef class PhoneLoop:
    cdef LoopGraph graph
    cdef Place* places
    cdef Place* fresh
    cdef Place between
    cdef int frame, spoke
    cdef readonly float gain

    cdef void reset(self) noexcept nogil
    cdef void advance(self, const float* scores) noexcept nogil
    cdef void assume_speech(self) noexcept nogil
    cdef int silence(self) noexcept nogil
