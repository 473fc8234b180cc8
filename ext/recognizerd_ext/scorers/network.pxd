cimport cython
from libc.stdint cimport int8_t

from recognizerd_ext.features.analyser cimport BANDS
from recognizerd_ext.features.frames cimport Frames
from recognizerd_ext.scorers.posteriors cimport Matrix, OutputWeights, PosteriorScorer

cdef enum:
    STEP_FRAMES = 3
    INPUTS = 512  # two steps of frames, each 2 * BANDS; then CUES for each frame of the second; padded
    CUES = 10
    HIDDEN = 256
    MAX_LAYERS = 16
    PAST = 16  # steps that a layer remembers
    BATCH = 16  # steps taken together when their audio is already there
    KEPT = 48  # steps whose outputs are kept


cdef class Weights(OutputWeights):
    cdef readonly int delay
    cdef int layer_count
    cdef Matrix entry, head
    cdef Matrix layers[MAX_LAYERS]
    cdef const int[:, ::1] taps


@cython.final
cdef class NeuralScorer(PosteriorScorer):
    cdef Weights weights
    cdef long long origin, steps, latest
    cdef bint continues, padded
    cdef float mean[BANDS]
    cdef int8_t inputs[INPUTS]
    cdef int8_t past[MAX_LAYERS][PAST][HIDDEN]
    cdef float skipped[MAX_LAYERS][HIDDEN]  # a centred layer's previous input
    cdef float[:, ::1] outputs  # a ring, by step

    cdef void hear(self, Frames frames, long long step) noexcept nogil
    cdef void run_batch(self, Frames frames, int count) noexcept nogil
