"""The scorer seam. A scorer fills in log scores for the active emission ids, one call a frame.

It is made by a model, holds the state of one stream, and serves one thread at a time. After `start`, frames come in
order. `score` runs without the GIL, so it neither allocates nor raises. All scores of a frame may be off by one
common constant. It may declare the frame skipped instead, and the search then takes no step.

Scores by index are all that the search knows of acoustics. So one search serves every kind of model, and a scorer
need not pay for the emissions that the beam has pruned.
"""

import numpy as np

from recognizerd_ext.checks import indices, require


cdef class Scorer:
    cdef void start(self, long long frame) noexcept nogil:
        pass

    cdef void forget(self) noexcept nogil:
        pass

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        pass

    def score_all(self, Frames frames not None, active=None, slice part=slice(None)):
        """Scores [frames, len(active)] of a recording, or of one utterance in it; by default of every emission."""
        cdef Py_ssize_t first, end
        first, end, _ = part.indices(frames.count)
        if active is None:
            active = np.arange(self.emission_count)
        cdef const int[::1] ids = indices("active", active, 0, self.emission_count)
        require(0 < ids.shape[0] == len(np.unique(active)), "active ids must be distinct")
        result = np.empty((max(end - first, 0), ids.shape[0]), np.float32)
        cdef float[:, ::1] out = result
        cdef float[::1] scores = np.zeros(self.emission_count, np.float32)
        cdef Py_ssize_t frame, i
        with nogil:
            self.start(first)
            for frame in range(out.shape[0]):
                self.score(frames, first + frame, &ids[0], ids.shape[0], &scores[0])
                for i in range(ids.shape[0]):
                    out[frame, i] = scores[ids[i]]
        return result


cdef class MeanScorer(Scorer):
    """The weighted mean of two scorers' log scores, of which the second has the `share`. Neither may skip frames."""

    cdef Scorer first, second
    cdef float share
    cdef float[::1] spare

    def __init__(self, Scorer first not None, Scorer second not None, float share):
        require(first.emission_count == second.emission_count, "the scorers have other emissions")
        self.first, self.second, self.share = first, second, share
        self.emission_count, self.lookahead = first.emission_count, max(first.lookahead, second.lookahead)
        self.spare = np.zeros(self.emission_count + 1, np.float32)

    cdef void start(self, long long frame) noexcept nogil:
        self.first.start(frame)
        self.second.start(frame)

    cdef void forget(self) noexcept nogil:
        self.first.forget()
        self.second.forget()

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        cdef float* spare = &self.spare[0]
        cdef int i
        self.first.score(frames, frame, active, count, scores)
        self.second.score(frames, frame, active, count, spare)
        for i in range(count):
            scores[active[i]] += self.share * (spare[active[i]] - scores[active[i]])


cdef class TableScorer(Scorer):
    """Scores worked out beforehand, as [frames, emissions]."""

    cdef const float[:, ::1] table

    def __init__(self, table):
        self.table = np.ascontiguousarray(table, np.float32)
        require(self.table.shape[0] > 0, "the table has no frames")
        self.emission_count = self.table.shape[1]

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        cdef int i
        for i in range(count):
            scores[active[i]] = self.table[min(frame, self.table.shape[0] - 1), active[i]]
