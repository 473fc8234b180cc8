"""The output layer of both networks: P(class) and, for active classes, P(senone | class).

A class is one state of one phone, or no speech. Factoring the output this way gives exact posteriors without
touching the senones of classes that the search does not ask for.
"""

from libc.string cimport memcpy, memset

from recognizerd_ext.features.frames cimport HINTS

import numpy as np

from recognizerd_ext import cpu
from recognizerd_ext.checks import indices, offsets, require, shaped

cdef extern from "layers.h" nogil:
    enum:
        BLOCK_ROWS
    bint takes_blocks(int)
    float log_total(int, const float*, int)

cdef float UNITS_PER_STEP = 6.0 / 127
cdef float FLOOR = -8  # of the log posteriors among the hints

BOTTLENECK, HIDDEN_STEP, HINT_FLOOR = NARROW, UNITS_PER_STEP, FLOOR


cdef in_blocks(weight):
    """Lay a matrix out as dense.h describes for x86, starting on a cache line."""
    rows, columns = weight.shape
    whole, rest = divmod(rows, BLOCK_ROWS)
    size = (whole + bool(rest)) * BLOCK_ROWS * columns
    room = np.zeros(size + 64, np.int8)
    packed = room[-room.ctypes.data % 64:][:size]
    blocks, fours = packed.view(np.int32).reshape(-1, columns // 4, BLOCK_ROWS).swapaxes(1, 2), weight.view(np.int32)
    blocks[:whole] = fours[:rows - rest].reshape(whole, BLOCK_ROWS, columns // 4)
    blocks[whole:, :rest] = fours[rows - rest:]
    packed ^= -128
    return packed.reshape(-1, columns)


cdef class OutputWeights:
    """Each matrix has a `weight` [rows, columns], a `scale` [rows] and a `bias` [rows].

    `class_prior` is [classes], `first_row` [classes + 1], and `senone_class` and `senone_row` [senones].
    """

    def __init__(self, arrays, simd=None):
        self.owned, self.simd = [], cpu.choose(simd)
        self.class_prior = shaped("class_prior", arrays["class_prior"], np.float32, None)
        self.classes = self.class_prior.shape[0]
        self.rows = self.matrix(arrays, "rows", None, NARROW)
        self.senone_class = group = indices("senone_class", arrays["senone_class"], 0, self.classes)
        self.senones = len(group)
        self.senone_row = row = indices("senone_row", arrays["senone_row"], -1, self.rows.rows, self.senones)
        self.first_row = first = offsets("first_row", arrays["first_row"], self.rows.rows, self.classes)
        require(((row < 0) | ((first[group] <= row) & (row < first[group + 1]))).all(), "a row is in the wrong class")

    cdef Matrix matrix(self, arrays, str name, rows, int columns) except *:
        cdef const int8_t[:, ::1] weight = shaped(name, arrays[f"{name}.weight"], np.int8, rows, columns)
        cdef const float[::1] scale = shaped(name, arrays[f"{name}.scale"], np.float32, weight.shape[0])
        cdef const float[::1] bias = shaped(name, arrays[f"{name}.bias"], np.float32, weight.shape[0])
        require(weight.shape[0] > 0, f"{name} is empty")
        rows = weight.shape[0]
        if takes_blocks(self.simd):
            weight = in_blocks(np.asarray(weight))
        self.owned += [weight, scale, bias]
        return Matrix(&weight[0, 0], &scale[0], &bias[0], rows, columns)


cdef class PosteriorScorer(Scorer):
    """log P(class) - prior_scale log prior + context_scale log (P(senone | class) / its prior).

    The last term is left out while log P(class) is below `likely`.
    """

    def __init__(self, OutputWeights output not None, float prior_scale, float context_scale, float likely):
        self.output, self.prior_scale, self.context_scale, self.likely = output, prior_scale, context_scale, likely
        self.emission_count = output.senones
        self.row_score, self.spare = np.zeros((2, output.rows.rows + SLACK), np.float32)
        self.posterior, self.class_done = np.zeros(output.classes, np.float32), np.zeros(output.classes, np.uint8)

    cdef void classify(self, Frames frames, long long frame) noexcept nogil:
        pass

    cdef void take(self, const float* output, long long step, int place) noexcept nogil:
        """A step's output is its bottleneck, and then the logits of the frame at each `place` in it."""
        cdef int i, classes = self.output.classes
        if step != self.current:
            self.current = step
            normalised_int8(self.output.simd, output, NARROW, UNITS_PER_STEP, self.bottleneck)
            memset(&self.class_done[0], 0, classes)
        cdef const float* logits = output + NARROW + place * classes
        cdef float total = log_total(self.output.simd, logits, classes)
        cdef float* posterior = &self.posterior[0]
        for i in range(classes):
            posterior[i] = logits[i] - total

    cdef void write_hints(self, int8_t* hints) noexcept nogil:
        """The bottleneck of the frame last classified, then its log posteriors in 127 steps from FLOOR."""
        cdef int classes = min(self.output.classes, HINTS - NARROW)
        memcpy(hints, self.bottleneck, NARROW)
        to_int8(self.output.simd, &self.posterior[0], classes, FLOOR, 127 / -FLOOR, hints + NARROW)

    cdef void tell_apart(self, int group) noexcept nogil:
        cdef int row, first = self.output.first_row[group], end = self.output.first_row[group + 1]
        cdef float* logits = &self.spare[0]
        cdef float* scores = &self.row_score[0]
        cdef const float* prior = self.output.rows.bias
        dense(self.output.simd, &self.output.rows, Product(first, end, 1, &self.bottleneck[0], logits, 0, NULL))
        cdef float total = log_total(self.output.simd, logits + first, end - first), scale = self.context_scale
        for row in range(first, end):
            scores[row] = scale * (logits[row] - total - prior[row])
        self.class_done[group] = True

    cdef void fill(self, const int* active, int count, float* scores) noexcept nogil:
        """Write `scores` [senones] at the ids in `active` [count], for the frame last classified."""
        cdef const int* group_of = &self.output.senone_class[0]
        cdef const int* row_of = &self.output.senone_row[0]
        cdef const float* posterior = &self.posterior[0]
        cdef const float* prior = &self.output.class_prior[0]
        cdef float score, prior_scale = self.prior_scale, likely = self.likely
        cdef int i, senone, group
        for i in range(count):
            senone = active[i]
            group = group_of[senone]
            score = posterior[group] - prior_scale * prior[group]
            if posterior[group] >= likely and row_of[senone] >= 0:
                if not self.class_done[group]:
                    self.tell_apart(group)
                score += self.row_score[row_of[senone]]
            scores[senone] = score

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        self.classify(frames, frame)
        self.fill(active, count, scores)

    def classify_all(self, Frames frames not None):
        """A recording's log posteriors [frames, classes], and its bottlenecks [frames, BOTTLENECK] in int8."""
        result = np.empty((frames.count, self.output.classes), np.float32), np.empty((frames.count, NARROW), np.int8)
        cdef float[:, ::1] posteriors = result[0]
        cdef int8_t[:, ::1] bottlenecks = result[1]
        cdef Py_ssize_t frame
        with nogil:
            self.start(0)
            for frame in range(posteriors.shape[0]):
                self.classify(frames, frame)
                memcpy(&posteriors[frame, 0], &self.posterior[0], posteriors.shape[1] * sizeof(float))
                memcpy(&bottlenecks[frame, 0], self.bottleneck, NARROW)
        return result
