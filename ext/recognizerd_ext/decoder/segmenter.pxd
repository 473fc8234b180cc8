cimport cython
from recognizerd_ext.decoder.config cimport Config
from recognizerd_ext.features.frontend cimport RING, FrontEnd

cpdef enum Sound:
    BLANK  # digital silence
    SILENCE
    BACKGROUND
    FOREGROUND


@cython.final
cdef class Segmenter:
    cdef FrontEnd front_end
    cdef Config config
    cdef readonly float voice, peak, floor, loudest
    cdef float echo, other
    cdef int quiet
    cdef long long trusted_until, risen_at
    cdef float voices[RING]  # `voice` when each frame was scored; NaN unless it was speech

    cdef Sound reveal(self, bint is_open, bint under_way) noexcept nogil
    cdef float clarity_limit(self, long long frame) noexcept nogil
    cdef void scored(self, long long frame, bint is_speech) noexcept nogil
    cdef void trust(self, int frames) noexcept nogil
    cdef long long last_outdone(self, long long first, long long end) noexcept nogil
    cdef void revise(self, long long first, long long rise) noexcept nogil
