"""Frames as scorers read them: a whole recording's, or the last few seconds of a stream's in a ring."""

from recognizerd_ext.features.analyser cimport BANDS

import numpy as np

from recognizerd_ext.checks import shaped


cdef class Frames:
    """`features` [frames, FEATURES]; `bands` [frames, BANDS], which only the network reads."""

    def __init__(self, features, bands=None):
        features = shaped("features", features, np.float32, None, FEATURES)
        self.count = self.capacity = len(features)
        bands = np.zeros((self.count, BANDS), np.float32) if bands is None else bands
        self.feature_rows = np.require(features, requirements="W")
        self.band_rows = np.require(shaped("bands", bands, np.float32, self.count, BANDS), requirements="W")

    cdef Py_ssize_t row(self, long long frame) noexcept nogil:
        """Before the first frame and after the last, those frames repeat."""
        return max(0, min(frame, self.count - 1)) % self.capacity

    cdef const float* features_at(self, long long frame) noexcept nogil:
        return &self.feature_rows[self.row(frame), 0]

    cdef const float* bands_at(self, long long frame) noexcept nogil:
        return &self.band_rows[self.row(frame), 0]

    @property
    def features(self):
        return np.asarray(self.feature_rows)

    @property
    def bands(self):
        return np.asarray(self.band_rows)
