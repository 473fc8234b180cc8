cdef extern from "spectrum.h" nogil:
    enum:
        FFT_SIZE
        SPECTRUM_SIZE
    ctypedef struct Twiddles:
        pass

cdef extern from "denoise.h" nogil:
    enum:
        MAX_FILTERS
    ctypedef struct Denoiser:
        int primed

cdef enum:
    CEPSTRA = 13
    BANDS = 40


cdef class Analyser:
    cdef readonly int length, shift
    cdef int simd, filters, filled, constant_run
    cdef bint remove_noise, started
    cdef float emphasis, last_sample
    cdef const float[::1] weights, floors
    cdef const int[::1] first_bin, weight_start
    cdef float transform[MAX_FILTERS][16]
    cdef float window[FFT_SIZE]
    cdef float pending[FFT_SIZE]
    cdef float power[SPECTRUM_SIZE]
    cdef Twiddles twiddles
    cdef Denoiser denoiser

    # The latest frame.
    cdef float cepstra[16]
    cdef float bands[BANDS]
    cdef float band_power[BANDS]
    cdef bint blank  # digital silence

    cdef Py_ssize_t take(self, const float* samples, Py_ssize_t count) noexcept nogil
    cdef bint analyse(self) noexcept nogil
