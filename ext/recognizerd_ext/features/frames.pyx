"""Frames as scorers read them: a whole recording's, or the last few seconds of a stream's in a ring."""

from recognizerd_ext.features.analyser cimport BANDS

import numpy as np

from recognizerd_ext.checks import require, shaped


cdef class Frames:
    """`features` [frames, FEATURES]; `bands` [frames, BANDS], which only the network reads.

    So it does `margins` [frames]: dB above the foreground's level, and NaN while that is unknown.
    A stream's frames also keep the network's hints, so that the rescorer need not run it again.
    """

    def __init__(self, features, bands=None, margins=None):
        features = shaped("features", features, np.float32, None, FEATURES)
        self.count = len(features)
        bands = np.zeros((self.count, BANDS), np.float32) if bands is None else bands
        bands = shaped("bands", bands, np.float32, self.count, BANDS)
        self.adopt(np.require(features, requirements="W"), np.require(bands, requirements="W"))
        if margins is not None:
            np.asarray(self.references)[:] = np.negative(margins)

    cdef void adopt(self, features, bands) except *:
        """Take these rows unchecked. No frame has a level yet."""
        self.hint_rows = None  # a memoryview that was never assigned is not None
        self.capacity, self.feature_rows, self.band_rows = len(features), features, bands
        self.levels, self.references = np.zeros(self.capacity, np.float32), np.full(self.capacity, np.nan, np.float32)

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

    cdef const int8_t* hints_at(self, long long frame) noexcept nogil:
        """NULL if there are none. Those of the latest frame that has any stand in for later ones."""
        if self.hinted_from == self.hinted_until:
            return NULL
        return &self.hint_rows[self.row(min(frame, self.hinted_until - 1)), 0]

    cdef int8_t* add_hints(self, long long frame) noexcept nogil:
        """Where to write them; NULL if none are kept. Those of later frames, or before a gap, are forgotten."""
        if self.hint_rows is None:
            return NULL
        if not self.hinted_from <= frame <= self.hinted_until:
            self.hinted_from = frame
        self.hinted_until = frame + 1
        return &self.hint_rows[frame % self.capacity, 0]

    def part(self, long long first, long long end, long long hinted_until=0):
        """A copy of the frames first..end-1; with their hints, if all from `first` up to `hinted_until` have them."""
        require(max(self.count - self.capacity, 0) <= first <= end <= self.count, "those frames are not held")
        rows = np.arange(first, end) % self.capacity
        cdef Frames part = Frames(self.features[rows], self.bands[rows])
        part.levels, part.references = np.asarray(self.levels)[rows], np.asarray(self.references)[rows]
        if self.hinted_from <= first < hinted_until <= self.hinted_until:
            part.hint_rows, part.hinted_until = np.asarray(self.hint_rows)[rows], min(end, self.hinted_until) - first
        return part

    @property
    def features(self):
        return np.asarray(self.feature_rows)

    @property
    def bands(self):
        return np.asarray(self.band_rows)
