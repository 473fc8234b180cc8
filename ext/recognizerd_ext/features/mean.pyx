"""A causal cepstral mean over speech frames only.

Frames are summed by loudness. Which of them count as speech is decided afresh from the loudest so far, so
noise that opened the utterance drops out of the mean once the voice arrives.
"""

from libc.string cimport memset

import numpy as np

from recognizerd_ext.checks import require, shaped

cdef enum:
    LEVEL_STEP = 2  # dB
    PEAK_FRAMES = 8  # fewer loud frames are a click
    SPEECH_RANGE = 30
    LEAST_RANGE = 10
    ABOVE_FLOOR = 8
    SETTLED_FRAMES = 100
    SPEAKER_MEMORY = 300
    GAIN_MEMORY = 20  # people move, so the level is soon forgotten


cdef class CepstralMean:
    """`prior` [CEPSTRA] counts as `prior_weight` frames.

    `offset` [CEPSTRA] leads from a mean of speech to what the model expects.
    """

    def __init__(self, prior, float prior_weight, offset):
        require(prior_weight > 0, "the prior's weight must be positive")
        self.prior = shaped("prior", prior, np.float32, CEPSTRA)
        self.offset = shaped("offset", offset, np.float32, CEPSTRA)
        self.prior_weight, self.gain_weight = prior_weight, 0.01
        self.clear()

    cdef void clear(self) noexcept nogil:
        memset(self.counts, 0, sizeof(self.counts))
        memset(self.sums, 0, sizeof(self.sums))
        self.stale, self.floor = True, LEVELS * LEVEL_STEP

    cdef void add(self, const float* cepstra, float level, float floor) noexcept nogil:
        cdef int i, slot = min(LEVELS - 1, <int>(level / LEVEL_STEP))
        if slot < 0:
            return
        if self.counts[slot] == 2 * SPEAKER_MEMORY:
            self.counts[slot] //= 2
            for i in range(CEPSTRA):
                self.sums[slot][i] /= 2
        self.counts[slot] += 1
        for i in range(CEPSTRA):
            self.sums[slot][i] += cepstra[i]
        self.stale, self.floor = True, min(self.floor, floor)

    cdef const float* estimate(self) noexcept nogil:
        cdef int i, slot, peak = LEVELS - 1, count = 0
        cdef float weight, lowest
        if not self.stale:
            return self.value
        while peak > 0 and count + self.counts[peak] < PEAK_FRAMES:
            count += self.counts[peak]
            peak -= 1
        lowest = max(peak * LEVEL_STEP - SPEECH_RANGE, self.floor + ABOVE_FLOOR)
        lowest = max(0, min(lowest, peak * LEVEL_STEP - LEAST_RANGE))
        memset(self.value, 0, sizeof(self.value))
        self.speech_frames = 0
        for slot in range(<int>(lowest / LEVEL_STEP), LEVELS):
            if self.counts[slot]:
                self.speech_frames += self.counts[slot]
                for i in range(CEPSTRA):
                    self.value[i] += self.sums[slot][i]
        for i in range(CEPSTRA):
            weight = self.prior_weight if i else self.gain_weight
            self.value[i] = (self.value[i] + weight * self.prior[i]) / (self.speech_frames + weight)
            self.value[i] += self.offset[i]
        self.stale = False
        return self.value

    cdef bint settled(self) noexcept nogil:
        self.estimate()
        return self.knows_speaker or self.speech_frames >= SETTLED_FRAMES

    cdef void remember(self) noexcept nogil:
        """Make this utterance, which held speech, the prior of the next."""
        cdef int i
        self.estimate()
        for i in range(CEPSTRA):
            self.prior[i] = self.value[i] - self.offset[i]
        self.prior_weight = min(self.prior_weight + self.speech_frames, SPEAKER_MEMORY)
        self.gain_weight = GAIN_MEMORY
        self.knows_speaker = self.prior_weight == SPEAKER_MEMORY
        self.clear()

    def step(self, const float[::1] cepstra, float level, float floor):
        """Add one frame's `cepstra` [CEPSTRA] and return the mean."""
        require(cepstra.shape[0] == CEPSTRA, f"a frame has {CEPSTRA} cepstra")
        self.add(&cepstra[0], level, floor)
        self.estimate()
        return np.array(self.value, np.float32)
