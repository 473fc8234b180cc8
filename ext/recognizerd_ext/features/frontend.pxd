from recognizerd_ext.features.analyser cimport BANDS, CEPSTRA, Analyser
from recognizerd_ext.features.frames cimport Frames
from recognizerd_ext.features.mean cimport CepstralMean
from recognizerd_ext.features.vad cimport VoiceActivityDetector

cdef enum:
    RING = 512
    HELD = 4096  # of what scorers read, for rescoring
    RUN_AHEAD = 48
    DELTA_REACH = 3
    PAUSE_FRAMES = 10

cdef struct Loudness:
    float level, floor  # dB, as the VAD hears them
    float momentary  # dB, weighted as `levels` are, and not smoothed
    int quiet
    bint triggered, blank


cdef class FrontEnd(Frames):
    cdef Analyser analyser
    cdef VoiceActivityDetector vad
    cdef readonly CepstralMean mean
    cdef int hold
    cdef float power
    cdef float weights[BANDS]
    cdef long long averaged, first_frame
    cdef float cepstra[RING][CEPSTRA]
    cdef Loudness loudness[RING]
    cdef long long revealed

    cdef Py_ssize_t take(self, const float* samples, Py_ssize_t count) noexcept nogil
    cdef float weigh(self) noexcept nogil
    cdef void begin(self, long long frame) noexcept nogil
    cdef bint ready(self, long long frame, int lookahead) noexcept nogil
    cdef void normalise(self, long long frame) noexcept nogil
