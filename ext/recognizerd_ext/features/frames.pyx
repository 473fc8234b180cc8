"""Frames as scorers read them: a whole recording's, or the last few seconds of a stream's in a ring."""

from recognizerd_ext.features.analyser cimport BANDS

import numpy as np

from recognizerd_ext.checks import require, shaped


cdef class Frames:
    """`features` [frames, FEATURES]; `bands` [frames, BANDS], which only the network reads.

    So it does `margins` [frames]: dB above the foreground's level, and NaN while that is unknown.
    """

    def __init__(self, features, bands=None, margins=None):
        features = shaped("features", features, np.float32, None, FEATURES)
        self.count = self.capacity = len(features)
        bands = np.zeros((self.count, BANDS), np.float32) if bands is None else bands
        self.feature_rows = np.require(features, requirements="W")
        self.band_rows = np.require(shaped("bands", bands, np.float32, self.count, BANDS), requirements="W")
        self.levels, references = np.zeros(self.count, np.float32), np.full(self.count, np.nan, np.float32)
        if margins is not None:
            references[:] = np.negative(margins)
        self.references = references

    cdef Py_ssize_t row(self, long long frame) noexcept nogil:
        """Before the first frame and after the last, those frames repeat."""
        return max(0, min(frame, self.count - 1)) % self.capacity

    cdef const float* features_at(self, long long frame) noexcept nogil:
        return &self.feature_rows[self.row(frame), 0]

    cdef const float* bands_at(self, long long frame) noexcept nogil:
        return &self.band_rows[self.row(frame), 0]

    cdef float level_at(self, long long frame) noexcept nogil:
        return self.levels[self.row(frame)]

    cdef float margin_at(self, long long frame) noexcept nogil:
        cdef Py_ssize_t row = self.row(frame)
        return self.levels[row] - self.references[row]

    def part(self, long long first, long long end):
        """A copy of the frames first..end-1."""
        require(max(self.count - self.capacity, 0) <= first <= end <= self.count, "those frames are not held")
        rows = np.arange(first, end) % self.capacity
        cdef Frames part = Frames(self.features[rows], self.bands[rows])
        part.levels, part.references = np.asarray(self.levels)[rows], np.asarray(self.references)[rows]
        return part

    @property
    def features(self):
        return np.asarray(self.feature_rows)

    @property
    def bands(self):
        return np.asarray(self.band_rows)
