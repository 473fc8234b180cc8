from libc.stdint cimport int8_t

from recognizerd_ext.features.frames cimport Frames
from recognizerd_ext.scorers.scorer cimport Scorer

cdef extern from "layers.h" nogil:
    ctypedef struct Matrix:
        const int8_t* weights
        const float* scale
        const float* bias
        int rows, columns
    ctypedef struct Product:
        int first, end, count
        const int8_t* inputs
        float* outputs
        int output_stride
        const float* steps
    void dense(int, const Matrix*, Product)
    void to_int8(int, const float*, int, float, float, int8_t*)
    void normalised_int8(int, const float*, int, float, int8_t*)

cdef enum:
    NARROW = 128
    SLACK = 16  # floats that the vector code may touch past the end


cdef class OutputWeights:
    cdef readonly int classes, senones
    cdef int simd
    cdef list owned
    cdef Matrix rows
    cdef const int[::1] senone_class, senone_row, first_row
    cdef const float[::1] class_prior

    cdef Matrix matrix(self, arrays, str name, rows, int columns) except *


cdef class PosteriorScorer(Scorer):
    cdef OutputWeights output
    cdef float prior_scale, context_scale, likely
    cdef long long current  # the step that `bottleneck` belongs to
    cdef int8_t bottleneck[NARROW]
    cdef float[::1] row_score, posterior, spare
    cdef unsigned char[::1] class_done

    # Fill `posterior` with the frame's log P(class), by calling `take`.
    cdef void classify(self, Frames frames, long long frame) noexcept nogil
    cdef void take(self, const float* output, long long step, int place) noexcept nogil
    cdef void write_hints(self, int8_t* hints) noexcept nogil
    cdef void tell_apart(self, int group) noexcept nogil
    cdef void fill(self, const int* active, int count, float* scores) noexcept nogil
