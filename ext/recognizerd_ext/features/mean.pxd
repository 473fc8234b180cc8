from recognizerd_ext.features.analyser cimport CEPSTRA

cdef enum:
    LEVELS = 80


cdef class CepstralMean:
    cdef float prior[CEPSTRA]
    cdef float offset[CEPSTRA]
    cdef float prior_weight, gain_weight, floor
    cdef bint stale, knows_speaker
    cdef int counts[LEVELS]
    cdef float sums[LEVELS][CEPSTRA]
    cdef float value[CEPSTRA]
    cdef readonly int speech_frames

    cdef void clear(self) noexcept nogil
    cdef void add(self, const float* cepstra, float level, float floor) noexcept nogil
    cdef const float* estimate(self) noexcept nogil
    cdef bint settled(self) noexcept nogil
    cdef void remember(self) noexcept nogil
