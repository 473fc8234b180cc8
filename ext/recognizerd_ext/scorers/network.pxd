cimport cython
from libc.stdint cimport int8_t

from recognizerd_ext.features.analyser cimport BANDS
from recognizerd_ext.features.frames cimport Frames
from recognizerd_ext.scorers.scorer cimport Scorer

cdef extern from "layers.h" nogil:
    ctypedef struct Matrix:
        const int8_t* weights
        const float* scale
        const float* bias
        int rows, columns

cdef enum:
    STEP_FRAMES = 3
    INPUTS = 512  # two steps of frames, each 2 * BANDS; then CUES for each frame of the second; padded
    CUES = 10
    HIDDEN = 256
    NARROW = 128
    MAX_LAYERS = 16
    PAST = 16  # steps that a layer remembers
    BATCH = 8  # steps taken together when their audio is already there
    KEPT = 32  # steps whose outputs are kept


cdef class Weights:
    cdef readonly int classes, senones, delay
    cdef int layer_count, simd
    cdef list owned
    cdef Matrix entry, head, rows
    cdef Matrix layers[MAX_LAYERS]
    cdef const int[:, ::1] taps
    cdef const int[::1] senone_class, senone_row, first_row
    cdef const float[::1] class_prior

    cdef Matrix matrix(self, arrays, str name, rows, int columns) except *


@cython.final
cdef class NeuralScorer(Scorer):
    cdef Weights weights
    cdef float prior_scale, context_scale, likely
    cdef long long origin, steps, current, latest
    cdef bint continues, padded
    cdef float mean[BANDS]
    cdef int8_t inputs[INPUTS]
    cdef int8_t past[MAX_LAYERS][PAST][HIDDEN]
    cdef float skipped[MAX_LAYERS][HIDDEN]  # a centred layer's previous input
    cdef int8_t bottleneck[NARROW]
    cdef float[:, ::1] outputs  # a ring, by step
    cdef float[::1] row_score, posterior, spare
    cdef unsigned char[::1] class_done

    cdef void hear(self, Frames frames, long long step) noexcept nogil
    cdef void run_batch(self, Frames frames, int count) noexcept nogil
    cdef void classify(self, Frames frames, long long frame) noexcept nogil
    cdef void tell_apart(self, int group) noexcept nogil
    cdef void fill(self, const int* active, int count, float* scores) noexcept nogil
