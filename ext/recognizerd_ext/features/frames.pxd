from libc.stdint cimport int8_t

cdef enum:
    FEATURES = 39  # normalised cepstra, their deltas, their second deltas
    HINTS = 256  # what the first network made of a frame, for the rescorer


cdef class Frames:
    cdef readonly long long count
    cdef Py_ssize_t capacity
    cdef float[:, ::1] feature_rows, band_rows
    cdef float[::1] levels, references
    cdef int8_t[:, ::1] hint_rows  # None, or good for the frames hinted_from..hinted_until-1
    cdef readonly long long hinted_from, hinted_until

    cdef void adopt(self, features, bands) except *
    cdef Py_ssize_t row(self, long long frame) noexcept nogil
    cdef const float* features_at(self, long long frame) noexcept nogil
    cdef const float* bands_at(self, long long frame) noexcept nogil
    cdef float level_at(self, long long frame) noexcept nogil
    cdef float margin_at(self, long long frame) noexcept nogil
    cdef const int8_t* hints_at(self, long long frame) noexcept nogil
    cdef int8_t* add_hints(self, long long frame) noexcept nogil
