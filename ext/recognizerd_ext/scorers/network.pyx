"""The streaming int8 network, which takes one step per 30 ms."""

cimport cython
from libc.math cimport isnan
from libc.string cimport memcpy, memmove, memset

from recognizerd_ext.scorers.posteriors cimport NARROW, SLACK, Product, dense, normalised_int8, to_int8

import numpy as np

from recognizerd_ext.checks import indices, require, shaped
from recognizerd_ext.scorers import posteriors

cdef extern from "layers.h" nogil:
    void add_rectified(int, float*, const float*, float*, int)

cdef enum:
    MEMORY = 150  # frames in the running mean of the bands
    # An utterance goes on from the last one if it begins within these frames before or after that one's end.
    LONGEST_OVERLAP = STEP_FRAMES * (KEPT - BATCH - 2)
    LONGEST_GAP = 30

cdef float NATS_PER_STEP = 0.1
cdef float UNITS_PER_STEP = posteriors.HIDDEN_STEP
# A cue says whether a frame's margin is above or below one of evenly spaced marks, in dB.
cdef float LOWEST_MARK = -33
cdef float MARK_SPACING = 4
cdef float CUE_STEPS = 25

# The trainer builds the same network from these.
STRIDE, INPUT_WIDTH, WIDTH, BOTTLENECK, MEAN_MEMORY = STEP_FRAMES, INPUTS, HIDDEN, NARROW, MEMORY
INPUT_STEP, HIDDEN_STEP = NATS_PER_STEP, UNITS_PER_STEP
CUE_CENTRES, CUE_WIDTH = LOWEST_MARK + MARK_SPACING * np.arange(CUES, dtype=np.float32), MARK_SPACING


cdef class Weights(OutputWeights):
    """The shared part: the arrays that recognizerd.training.neural.network exports. `layers` is [layers, 2]."""

    def __init__(self, arrays, simd=None):
        OutputWeights.__init__(self, arrays, simd)
        self.taps = taps = shaped("layers", arrays["layers"], np.int32, None, 2)
        self.layer_count, self.delay = len(taps), taps[:, 1].sum()
        require(self.layer_count <= MAX_LAYERS, "the network has too many layers")
        spacing, centred = indices("spacing", taps[:, 0], 1, PAST // 2), indices("centring", taps[:, 1], 0, 2)
        require((spacing[centred == 1] == 1).all(), "a centred layer's taps must be adjacent")
        self.entry = self.matrix(arrays, "entry", HIDDEN, INPUTS)
        self.head = self.matrix(arrays, "head", NARROW + STEP_FRAMES * self.classes, HIDDEN)
        for i in range(self.layer_count):
            self.layers[i] = self.matrix(arrays, f"layer{i}", HIDDEN, 3 * HIDDEN)


@cython.final
cdef class NeuralScorer(PosteriorScorer):
    """One that `continues` serves one stream, and hears utterances that follow each other closely as one, so that
    no frame is worked out twice. For that too, it leaves hints with the frames.
    """

    def __init__(
        self, Weights weights not None, float prior_scale, float context_scale, float likely, bint continues=False
    ):
        PosteriorScorer.__init__(self, weights, prior_scale, context_scale, likely)
        self.weights, self.continues, self.latest = weights, continues, -1
        self.lookahead = STEP_FRAMES * (weights.delay + 1) - 1
        self.outputs = np.zeros((KEPT, weights.head.rows + SLACK), np.float32)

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
        cdef float* delayed
        cdef int i, n, layer, tap, now, simd = self.weights.simd
        for n in range(count):
            self.hear(frames, self.steps + n)
            memcpy(taps + n * INPUTS, self.inputs, INPUTS)
        dense(simd, &self.weights.entry, Product(0, HIDDEN, count, taps, &x[0][0], HIDDEN, NULL))
        for layer in range(self.weights.layer_count):
            for n in range(count):
                now = (self.steps + n) % PAST
                normalised_int8(simd, x[n], HIDDEN, UNITS_PER_STEP, self.past[layer][now])
                for tap in range(3):
                    i = (now + PAST - (2 - tap) * self.weights.taps[layer, 0]) % PAST
                    memcpy(taps + (3 * n + tap) * HIDDEN, self.past[layer][i], HIDDEN)
            dense(simd, &self.weights.layers[layer], Product(0, HIDDEN, count, taps, &change[0][0], HIDDEN, NULL))
            delayed = self.skipped[layer] if self.weights.taps[layer, 1] else NULL
            for n in range(count):
                add_rectified(simd, x[n], change[n], delayed, HIDDEN)
        for n in range(count):
            normalised_int8(simd, x[n], HIDDEN, UNITS_PER_STEP, taps + n * HIDDEN)
        cdef float* outputs = &self.outputs[self.steps % KEPT, 0]
        i = self.outputs.shape[1]
        dense(simd, &self.weights.head, Product(0, self.weights.head.rows, count, taps, outputs, i, NULL))
        self.steps += count

    cdef void classify(self, Frames frames, long long frame) noexcept nogil:
        cdef long long place = max(frame - self.origin, 0), step = place // STEP_FRAMES + self.weights.delay
        cdef long long heard
        while self.steps <= step:
            heard = (frames.count - self.origin) // STEP_FRAMES - self.steps
            self.padded |= heard < 1  # the audio has ended, so its last frame stands in for the look-ahead
            self.run_batch(frames, max(1, min(BATCH - self.steps % BATCH, heard)))
        self.latest = max(self.latest, frame)
        self.take(&self.outputs[step % KEPT, 0], step, place % STEP_FRAMES)
        cdef int8_t* hints = frames.add_hints(frame) if self.continues else NULL
        if hints:
            self.write_hints(hints)
