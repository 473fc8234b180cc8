"""The streaming front end: a ring of analysed frames, normalised as late as possible.

Analysis runs ahead when there is audio to spare, so that the network can work in batches. Decisions look only
at the frames `revealed` so far, one at a time, so they do not depend on how the audio was split.
"""

from libc.string cimport memcpy

from recognizerd_ext.features.frames cimport FEATURES, HINTS

import numpy as np

from recognizerd_ext.checks import require, shaped

cdef extern from "simd.h" nogil:
    float quick_log(float)

cdef float DECIBELS = 4.3429448
cdef float SMOOTHING = 0.15

LEVEL_SMOOTHING = SMOOTHING  # the trainer makes the same levels


cdef class FrontEnd(Frames):
    """Until the mean has settled, frames wait up to `hold` frames while the speaker goes on.

    A frame's level is the sum of its bands' powers times `weights` [BANDS], smoothed over about a vowel.
    """

    def __init__(
        self, Analyser analyser not None, VoiceActivityDetector vad not None, CepstralMean mean not None, hold,
        weights,
    ):
        require(0 <= hold <= RING // 4, f"frames wait at most {RING // 4} frames for the mean")
        self.adopt(np.zeros((HELD, FEATURES), np.float32), np.zeros((HELD, BANDS), np.float32))
        self.hint_rows = np.empty((HELD, HINTS), np.int8)
        self.analyser, self.vad, self.mean, self.hold, self.count = analyser, vad, mean, hold, 0
        self.weights = shaped("weights", weights, np.float32, BANDS).tolist()

    cdef Py_ssize_t take(self, const float* samples, Py_ssize_t count) noexcept nogil:
        """Analyse `samples` [count] until far enough ahead; return how many."""
        cdef Py_ssize_t used = 0
        cdef int row
        cdef float power
        while used < count and self.count < self.revealed + RUN_AHEAD:
            used += self.analyser.take(samples + used, count - used)
            if self.analyser.analyse():
                row = self.count % RING
                self.vad.update(self.analyser.band_power, self.analyser.blank)
                memcpy(self.cepstra[row], self.analyser.cepstra, CEPSTRA * sizeof(float))
                memcpy(&self.band_rows[self.count % HELD, 0], self.analyser.bands, BANDS * sizeof(float))
                power = self.weigh()
                self.power += SMOOTHING * (power - self.power)
                self.levels[self.count % HELD] = DECIBELS * quick_log(self.power)
                self.loudness[row] = Loudness(
                    self.vad.level, self.vad.floor, DECIBELS * quick_log(power), self.vad.quiet, self.vad.triggered,
                    self.analyser.blank,
                )
                self.count += 1
        return used

    cdef float weigh(self) noexcept nogil:
        cdef float sums[8]
        cdef int i, j
        for i in range(8):
            sums[i] = 0
        for j in range(BANDS // 8):
            for i in range(8):
                sums[i] += self.analyser.band_power[8 * j + i] * self.weights[8 * j + i]
        return sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5] + sums[6] + sums[7]

    cdef void begin(self, long long frame) noexcept nogil:
        self.mean.clear()
        self.averaged = self.first_frame = frame

    cdef bint ready(self, long long frame, int lookahead) noexcept nogil:
        """Bring the mean up to date, and say whether `frame` should wait any longer."""
        cdef long long ahead = self.revealed - 1 - frame
        cdef const Loudness* latest = self.loudness + (self.revealed + RING - 1) % RING
        while self.averaged < self.revealed:
            self.mean.add(self.cepstra[self.averaged % RING], self.loudness[self.averaged % RING].level, latest.floor)
            self.averaged += 1
        if ahead < max(lookahead, DELTA_REACH):
            return False
        return ahead >= self.hold or latest.quiet >= PAUSE_FRAMES or self.mean.settled()

    cdef void normalise(self, long long frame) noexcept nogil:
        cdef const float* near[2 * DELTA_REACH + 1]
        cdef const float* mean = self.mean.estimate()
        cdef float* out = &self.feature_rows[frame % HELD, 0]
        cdef int i
        for i in range(2 * DELTA_REACH + 1):
            near[i] = self.cepstra[max(self.first_frame, min(frame + i - DELTA_REACH, self.revealed - 1)) % RING]
        for i in range(CEPSTRA):
            out[i] = near[3][i] - mean[i]
            out[CEPSTRA + i] = near[5][i] - near[1][i]
            out[2 * CEPSTRA + i] = (near[6][i] - near[2][i]) - (near[4][i] - near[0][i])

    def extract(self, const float[::1] samples, int lookahead=0):
        """The frames of `samples` [n], as a scorer with that look-ahead meets them. Use a new front end."""
        require(self.count == 0 and self.analyser.filled == 0, "this front end has been used")
        require(0 <= lookahead <= RING // 4, "the look-ahead is out of range")
        cdef Py_ssize_t used = 0, done = 0, total = samples.shape[0]
        count = max(0, total - self.analyser.length + self.analyser.shift) // self.analyser.shift
        cdef Frames result = Frames(np.zeros((count, FEATURES), np.float32))
        with nogil:
            while used < total or self.revealed < self.count:
                used += self.take(&samples[0] + used, total - used)
                self.revealed = min(self.revealed + 1, self.count)
                while done < self.revealed and (self.ready(done, lookahead) or self.revealed == result.count):
                    self.normalise(done)
                    memcpy(&result.feature_rows[done, 0], self.features_at(done), FEATURES * sizeof(float))
                    memcpy(&result.band_rows[done, 0], self.bands_at(done), BANDS * sizeof(float))
                    done += 1
        return result
