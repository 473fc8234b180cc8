"""Scores for the states of taught words, made from a model's own scores so that they share its scale."""

from libc.math cimport sqrtf

from recognizerd_ext.features.frames cimport FEATURES, Frames
from recognizerd_ext.scorers.scorer cimport Scorer

import numpy as np

from recognizerd_ext.checks import indices, require, shaped


cdef class BaseformScorer(Scorer):
    """Adds one emission after the base scorer's for each row of `senones`: the mean of their log scores.

    From that is taken the frame's distance to the row's mean, with each feature weighted by `metric`. A row
    whose entry in `fenones` is not -1 also gets `weight` times that fenone's score. Both terms count from the
    best active row, so they choose among taught states, and noise that hurts them all alike costs nothing.

    Shapes: `senones` [rows, senones a row], `means` [rows, FEATURES], `metric` [FEATURES], `fenones` [rows].
    """

    cdef Scorer base, fenone_scorer
    cdef const int[:, ::1] senones
    cdef const float[:, ::1] means
    cdef const float[::1] metric
    cdef const int[::1] fenones, every_fenone
    cdef int[::1] wanted
    cdef unsigned char[::1] listed
    cdef float[::1] base_scores, fenone_scores
    cdef float weight

    def __init__(
        self, Scorer base not None, senones, means, metric, fenones, Scorer fenone_scorer=None, float weight=0
    ):
        cdef int fenone_count = 0 if fenone_scorer is None else fenone_scorer.emission_count
        self.senones = senones = shaped("senones", senones, np.int32, None, None)
        require(senones.shape[1] > 0, "a state needs a senone")
        indices("senones", senones.ravel(), 0, base.emission_count)
        self.means = shaped("means", means, np.float32, len(senones), FEATURES)
        self.metric = shaped("metric", metric, np.float32, FEATURES)
        self.fenones = indices("fenones", fenones, -1, fenone_count, len(senones))
        self.base, self.fenone_scorer, self.weight = base, fenone_scorer, weight
        self.emission_count, self.lookahead = base.emission_count + len(senones), base.lookahead
        self.wanted = np.zeros(base.emission_count + 1, np.int32)
        self.listed = np.zeros(base.emission_count + 1, np.uint8)
        self.base_scores = np.zeros(base.emission_count + 1, np.float32)
        self.every_fenone = np.arange(fenone_count, dtype=np.int32)
        self.fenone_scores = np.zeros(fenone_count, np.float32)

    cdef void start(self, long long frame) noexcept nogil:
        self.base.start(frame)

    cdef void forget(self) noexcept nogil:
        self.base.forget()

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        cdef int i, k, row, own = self.base.emission_count, width = self.senones.shape[1]
        cdef float total, nearest = 1e30, best_fenone = -1e30
        cdef const float* features = frames.features_at(frame)
        self.score_parts(frames, frame, active, count)
        if self.frame_skipped:
            return
        for i in range(count):
            row = active[i] - own
            if row >= 0:
                scores[active[i]] = self.distance(features, row)
                nearest = min(nearest, scores[active[i]])
                if self.fenones[row] >= 0:
                    best_fenone = max(best_fenone, self.fenone_scores[self.fenones[row]])
        for i in range(count):
            row = active[i] - own
            if row < 0:
                scores[active[i]] = self.base_scores[active[i]]
                continue
            total = 0
            for k in range(width):
                total += self.base_scores[self.senones[row, k]]
            total = total / width - (scores[active[i]] - nearest)
            if self.fenones[row] >= 0:
                total += self.weight * (self.fenone_scores[self.fenones[row]] - best_fenone)
            scores[active[i]] = total

    cdef void score_parts(self, Frames frames, long long frame, const int* active, int count) noexcept nogil:
        cdef int i, k, row, wanted = 0, fenone_count = self.every_fenone.shape[0]
        cdef bint fenonic = False
        for i in range(count):
            row = active[i] - self.base.emission_count
            if row < 0:
                wanted = self.want(active[i], wanted)
                continue
            fenonic |= self.fenones[row] >= 0
            for k in range(self.senones.shape[1]):
                wanted = self.want(self.senones[row, k], wanted)
        for i in range(wanted):
            self.listed[self.wanted[i]] = False
        self.base.rough, self.base.near_speech = self.rough, self.near_speech
        self.base.score(frames, frame, &self.wanted[0], wanted, &self.base_scores[0])
        self.frame_skipped = self.base.frame_skipped
        if fenonic and not self.frame_skipped:
            self.fenone_scorer.score(frames, frame, &self.every_fenone[0], fenone_count, &self.fenone_scores[0])

    cdef inline int want(self, int senone, int count) noexcept nogil:
        self.wanted[count] = senone
        count += 1 - self.listed[senone]
        self.listed[senone] = True
        return count

    cdef inline float distance(self, const float* features, int row) noexcept nogil:
        cdef const float* mean = &self.means[row, 0]
        cdef const float* metric = &self.metric[0]
        cdef float gap, total = 0
        cdef int i
        for i in range(FEATURES):
            gap = (features[i] - mean[i]) * metric[i]
            total += gap * gap
        return sqrtf(total)
