"""Bahl's combined match, frame by frame: a weighted sum of the codebooks' and the network's log scores."""

from recognizerd_ext.features.frames cimport Frames
from recognizerd_ext.scorers.posteriors cimport PosteriorScorer
from recognizerd_ext.scorers.scorer cimport Scorer
from recognizerd_ext.scorers.vq cimport VqScorer

import numpy as np

from recognizerd_ext.checks import require

cdef enum:
    NO_SPEECH = 0  # the network's class
    SETTLING = 9  # frames of a pause before any is skipped
    PAUSE_STRIDE = 6

# Log posteriors: in a pause, the class NO_SPEECH is above the first and every other below the second.
cdef float PAUSE_FLOOR = -1.8
cdef float SPEECH_CEILING = -1.9
cdef float FLOOR_NEAR_SPEECH = -0.3  # a soft or distant word spreads its posterior as thinly as noise does


cdef class CombinedScorer(Scorer):
    """The codebooks are searched every `stride` frames, and only those of classes whose log posterior is
    above `likely`. The senones of the others, and any that score lower still, take `unlikely_score`.

    With `skips_pauses`, the searches rest on most frames while the network hears nobody speak.
    Rough scores are the network's alone.
    """

    cdef VqScorer codebooks
    cdef PosteriorScorer network
    cdef float codebook_weight, network_weight, likely, unlikely_score
    cdef int stride, age, pause
    cdef bint skips_pauses
    cdef unsigned turn
    cdef const int[::1] pair_class, pair_codebook
    cdef unsigned[::1] mixed_in  # the turn in which each senone's entry in `mixed` was made
    cdef float[::1] mixed

    def __init__(
        self, VqScorer codebooks not None, PosteriorScorer network not None, float codebook_weight,
        float network_weight, float likely, float unlikely_score, int stride, bint skips_pauses=False,
    ):
        require(codebooks.emission_count == network.emission_count, "the network scores other senones")
        require(stride > 0, "the stride must be positive")
        self.codebooks, self.network, self.stride, self.skips_pauses = codebooks, network, stride, skips_pauses
        self.codebook_weight, self.network_weight = codebook_weight, network_weight
        self.likely, self.unlikely_score = likely, unlikely_score
        self.emission_count, self.lookahead = network.emission_count, network.lookahead
        uses = np.zeros((network.output.classes, codebooks.books.count), np.uint8)
        cdef unsigned char[:, ::1] used = uses
        for senone in range(self.emission_count):
            used[network.output.senone_class[senone], codebooks.books.senone_codebook[senone]] = True
        self.pair_class, self.pair_codebook = (side.astype(np.int32) for side in uses.nonzero())
        self.mixed_in, self.mixed = np.zeros(self.emission_count, np.uint32), np.zeros(self.emission_count, np.float32)

    cdef void start(self, long long frame) noexcept nogil:
        self.network.start(frame)
        self.age = self.pause = 0

    cdef void forget(self) noexcept nogil:
        self.network.forget()

    cdef bint hears_no_speech(self) noexcept nogil:
        """In noise the network's posterior spreads thinly over all classes; speech raises one of them."""
        cdef const float* posterior = &self.network.posterior[0]
        cdef int i, raised = 0
        for i in range(NO_SPEECH + 1, self.network.output.classes):
            raised += posterior[i] > SPEECH_CEILING
        return raised == 0 and posterior[NO_SPEECH] > (FLOOR_NEAR_SPEECH if self.near_speech else PAUSE_FLOOR)

    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil:
        cdef int i, senone
        cdef const int* codebook = &self.codebooks.books.senone_codebook[0]
        cdef const int* place = &self.codebooks.place[0]
        self.network.classify(frames, frame)
        if self.skips_pauses:
            self.pause = self.pause + 1 if self.hears_no_speech() else 0
            if self.pause == SETTLING + PAUSE_STRIDE:
                self.pause = SETTLING
            self.frame_skipped = self.pause > SETTLING
            if self.frame_skipped:
                self.age = 0
                return
        self.network.fill(active, count, scores)
        if self.rough:
            self.age = 0
            return
        if self.age == 0:
            self.turn += 1
            self.codebooks.forget()
            for i in range(self.pair_class.shape[0]):
                if self.network.posterior[self.pair_class[i]] > self.likely:
                    self.codebooks.choose(self.pair_codebook[i])
            self.codebooks.quantise(frames.features_at(frame))
        self.age = (self.age + 1) % self.stride
        cdef unsigned* mixed_in = &self.mixed_in[0]
        cdef float* mixed = &self.mixed[0]
        cdef unsigned turn = self.turn
        cdef float codebook_weight = self.codebook_weight, network_weight = self.network_weight
        for i in range(count):
            senone = active[i]
            if mixed_in[senone] != turn:
                mixed_in[senone], mixed[senone] = turn, self.unlikely_score
                if place[codebook[senone]] >= 0:
                    mixed[senone] = max(self.unlikely_score, self.codebooks.mix(senone))
            scores[senone] = codebook_weight * mixed[senone] + network_weight * scores[senone]
