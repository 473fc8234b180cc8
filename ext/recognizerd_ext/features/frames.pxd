cdef enum:
    FEATURES = 39  # normalised cepstra, their deltas, their second deltas


cdef class Frames:
    cdef readonly long long count
    cdef Py_ssize_t capacity
    cdef float[:, ::1] feature_rows, band_rows
    cdef float[::1] levels, references

    cdef Py_ssize_t row(self, long long frame) noexcept nogil
    cdef const float* features_at(self, long long frame) noexcept nogil
    cdef const float* bands_at(self, long long frame) noexcept nogil
    cdef float level_at(self, long long frame) noexcept nogil
    cdef float margin_at(self, long long frame) noexcept nogil
