cdef enum:
    ZONES = 8
    WINDOWS = 6


cdef class VoiceActivityDetector:
    cdef float threshold
    cdef int age, active_run
    cdef bint after_blank
    cdef float smoothed[ZONES]
    cdef float early_peak[ZONES]
    cdef float minima[WINDOWS][ZONES]

    cdef readonly bint triggered
    cdef readonly int quiet  # frames since the last one above the noise
    cdef readonly float level, floor  # dB in the speech range, of this frame and of the noise

    cdef void update(self, const float* band_power, bint blank) noexcept nogil
