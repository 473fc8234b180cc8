"""The streaming int8 network: one step per 30 ms, then P(class) and, for active classes, P(senone | class).

A class is one state of one phone, or no speech. Factoring the output this way gives exact posteriors without
touching the senones of classes that the search does not ask for.
"""

cimport cython
from libc.math cimport isnan
from libc.string cimport memcpy, memmove, memset

import numpy as np

from recognizerd_ext import cpu
from recognizerd_ext.checks import indices, offsets, require, shaped

cdef extern from "layers.h" nogil:
    enum:
        BLOCK_ROWS
    ctypedef struct Product:
        int first, end, count
        const int8_t* inputs
        float* outputs
        int output_stride
    bint takes_blocks(int)
    void dense(int, const Matrix*, Product)
    void to_int8(int, const float*, int, float, float, int8_t*)
    void normalised_int8(int, const float*, int, float, int8_t*)
    float log_total(int, const float*, int)

cdef enum:
    MEMORY = 150  # frames in the running mean of the bands
    SLACK = 16  # floats that the vector code may touch past the end
    # An utterance goes on from the last one if it begins within these frames before or after that one's end.
    LONGEST_OVERLAP = 48
    LONGEST_GAP = 30

cdef float NATS_PER_STEP = 0.1
cdef float UNITS_PER_STEP = 6.0 / 127
# A cue says whether a frame's margin is above or below one of evenly spaced marks, in dB.
cdef float LOWEST_MARK = -33
cdef float MARK_SPACING = 4
cdef float CUE_STEPS = 25

# The trainer builds the same network from these.
STRIDE, INPUT_WIDTH, WIDTH, BOTTLENECK, MEAN_MEMORY = STEP_FRAMES, INPUTS, HIDDEN, NARROW, MEMORY
INPUT_STEP, HIDDEN_STEP = NATS_PER_STEP, UNITS_PER_STEP
CUE_CENTRES, CUE_WIDTH = LOWEST_MARK + MARK_SPACING * np.arange(CUES, dtype=np.float32), MARK_SPACING


cdef in_blocks(weight):
    """Lay a matrix out as layers.h describes for x86, starting on a cache line."""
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


cdef class Weights:
    """The shared part: the arrays that recognizerd.training.neural.network exports.

    Each matrix has a `weight` [rows, columns], a `scale` [rows] and a `bias` [rows]. `layers` is [layers, 2],
    `class_prior` [classes], `first_row` [classes + 1], and `senone_class` and `senone_row` [senones].
    """

    def __init__(self, arrays, simd=None):
        self.owned, self.simd = [], cpu.choose(simd)
        self.taps = taps = shaped("layers", arrays["layers"], np.int32, None, 2)
        self.layer_count, self.delay = len(taps), taps[:, 1].sum()
        require(self.layer_count <= MAX_LAYERS, "the network has too many layers")
        spacing, centred = indices("spacing", taps[:, 0], 1, PAST // 2), indices("centring", taps[:, 1], 0, 2)
        require((spacing[centred == 1] == 1).all(), "a centred layer's taps must be adjacent")
        self.class_prior = shaped("class_prior", arrays["class_prior"], np.float32, None)
        self.classes = self.class_prior.shape[0]
        self.entry = self.matrix(arrays, "entry", HIDDEN, INPUTS)
        self.head = self.matrix(arrays, "head", NARROW + STEP_FRAMES * self.classes, HIDDEN)
        self.rows = self.matrix(arrays, "rows", None, NARROW)
        for i in range(self.layer_count):
            self.layers[i] = self.matrix(arrays, f"layer{i}", HIDDEN, 3 * HIDDEN)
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


@cython.final
cdef class NeuralScorer(Scorer):
    """log P(class) - prior_scale log prior + context_scale log (P(senone | class) / its prior).

    The last term is left out while log P(class) is below `likely`. A scorer that `continues` serves one stream,
    and hears utterances that follow each other closely as one, so that no frame is worked out twice.
    """

    def __init__(
        self, Weights weights not None, float prior_scale, float context_scale, float likely, bint continues=False
    ):
        self.continues, self.latest = continues, -1
        self.weights, self.prior_scale, self.context_scale, self.likely = weights, prior_scale, context_scale, likely
        self.emission_count, self.lookahead = weights.senones, STEP_FRAMES * (weights.delay + 1) - 1
        self.outputs = np.zeros((KEPT, weights.head.rows + SLACK), np.float32)
        self.row_score, self.spare = np.zeros((2, weights.rows.rows + SLACK), np.float32)
        self.posterior = np.zeros(weights.classes, np.float32)
        self.class_done = np.zeros(weights.classes, np.uint8)

    cdef void start(self, long long frame) noexcept nogil:
        if self.continues and self.latest >= 0 and not self.padded:
            if max(self.origin, self.latest - LONGEST_OVERLAP) <= frame <= self.latest + LONGEST_GAP:
                return
        self.origin, self.steps, self.current, self.latest, self.padded = frame, 0, -1, -1, False
        memset(self.mean, 0, sizeof(self.mean))
        memset(self.inputs, 0, sizeof(self.inputs))
        memset(self.past, 0, self.weights.layer_count * sizeof(self.past[0]))
        memset(self.skipped, 0, sizeof(self.skipped))

    cdef void forget(self) noexcept nogil:
        self.latest = -1

    cdef void hear(self, Frames frames, long long step) noexcept nogil:
        """Shift one step's frames into `inputs`."""
        cdef float views[2 * BANDS]
        cdef float sums[8]
        cdef int i, j, frame, half = STEP_FRAMES * 2 * BANDS
        cdef const float* bands
        cdef float share, average, margin, cue
        memmove(self.inputs, self.inputs + half, half)
        for frame in range(STEP_FRAMES):
            bands = frames.bands_at(self.origin + step * STEP_FRAMES + frame)
            share, average = <float>1 / min(step * STEP_FRAMES + frame + 1, MEMORY), 0
            memset(sums, 0, sizeof(sums))
            for j in range(BANDS // 8):
                for i in range(8):
                    sums[i] += bands[8 * j + i]
            for i in range(8):
                average += sums[i] / BANDS
            for i in range(BANDS):
                self.mean[i] += share * (bands[i] - self.mean[i])
                views[i], views[BANDS + i] = bands[i] - self.mean[i], bands[i] - average
            to_int8(self.weights.simd, views, 2 * BANDS, 0, 1 / NATS_PER_STEP, self.inputs + half + frame * 2 * BANDS)
            margin = frames.margin_at(self.origin + step * STEP_FRAMES + frame)
            for i in range(CUES):
                cue = 0 if isnan(margin) else min(max((margin - LOWEST_MARK) / MARK_SPACING - i, -1), 1)
                self.inputs[2 * half + frame * CUES + i] = <int>(CUE_STEPS * (cue + 1) + 0.5) - <int>CUE_STEPS

    cdef void run_batch(self, Frames frames, int count) noexcept nogil:
        cdef float x[BATCH][HIDDEN]
        cdef float change[BATCH][HIDDEN]
        cdef int8_t room[BATCH * 3 * HIDDEN + 64]
        cdef int8_t* taps = room + (-<size_t>room & 63)
        cdef int i, n, layer, tap, now, simd = self.weights.simd
        for n in range(count):
            self.hear(frames, self.steps + n)
            memcpy(taps + n * INPUTS, self.inputs, INPUTS)
        dense(simd, &self.weights.entry, Product(0, HIDDEN, count, taps, &x[0][0], HIDDEN))
        for layer in range(self.weights.layer_count):
            for n in range(count):
                now = (self.steps + n) % PAST
                normalised_int8(simd, x[n], HIDDEN, UNITS_PER_STEP, self.past[layer][now])
                for tap in range(3):
                    i = (now + PAST - (2 - tap) * self.weights.taps[layer, 0]) % PAST
                    memcpy(taps + (3 * n + tap) * HIDDEN, self.past[layer][i], HIDDEN)
            dense(simd, &self.weights.layers[layer], Product(0, HIDDEN, count, taps, &change[0][0], HIDDEN))
            for n in range(count):
                if self.weights.taps[layer, 1]:
                    for i in range(HIDDEN):
                        x[n][i], self.skipped[layer][i] = self.skipped[layer][i], x[n][i]
                for i in range(HIDDEN):
                    x[n][i] += max(change[n][i], <float>0)
        for n in range(count):
            normalised_int8(simd, x[n], HIDDEN, UNITS_PER_STEP, taps + n * HIDDEN)
        dense(
            simd, &self.weights.head,
            Product(0, self.weights.head.rows, count, taps, &self.outputs[self.steps % KEPT, 0], self.outputs.shape[1]),
        )
        self.steps += count

    cdef void classify(self, Frames frames, long long frame) noexcept nogil:
        """Fill `posterior` with the frame's log P(class)."""
        cdef int i, classes = self.weights.classes
        cdef long long place = max(frame - self.origin, 0), step = place // STEP_FRAMES + self.weights.delay
        cdef long long heard
        while self.steps <= step:
            heard = (frames.count - self.origin) // STEP_FRAMES - self.steps
            self.padded |= heard < 1  # the audio has ended, so its last frame stands in for the look-ahead
            self.run_batch(frames, max(1, min(BATCH - self.steps % BATCH, heard)))
        self.latest = max(self.latest, frame)
        cdef const float* output = &self.outputs[step % KEPT, 0]
        if step != self.current:
            self.current = step
            normalised_int8(self.weights.simd, output, NARROW, UNITS_PER_STEP, self.bottleneck)
            memset(&self.class_done[0], 0, classes)
        cdef const float* logits = output + NARROW + place % STEP_FRAMES * classes
        cdef float total = log_total(self.weights.simd, logits, classes)
        cdef float* posterior = &self.posterior[0]
        for i in range(classes):
            posterior[i] = logits[i] - total

    cdef void tell_apart(self, int group) noexcept nogil:
        cdef int row, first = self.weights.first_row[group], end = self.weights.first_row[group + 1]
        cdef float* logits = &self.spare[0]
        cdef float* scores = &self.row_score[0]
        cdef const float* prior = self.weights.rows.bias
        dense(self.weights.simd, &self.weights.rows, Product(first, end, 1, &self.bottleneck[0], logits, 0))
        cdef float total = log_total(self.weights.simd, logits + first, end - first), scale = self.context_scale
        for row in range(first, end):
            scores[row] = scale * (logits[row] - total - prior[row])
        self.class_done[group] = True

    cdef void fill(self, const int* active, int count, float* scores) noexcept nogil:
        """Write `scores` [senones] at the ids in `active` [count], for the frame last classified."""
        cdef const int* group_of = &self.weights.senone_class[0]
        cdef const int* row_of = &self.weights.senone_row[0]
        cdef const float* posterior = &self.posterior[0]
        cdef const float* prior = &self.weights.class_prior[0]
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
