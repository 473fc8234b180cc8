"""Up to three searches over one scorer: a background loop of phones, the sentences, and the wake phrases.

What the background gains in a frame is taken off the others, so their scores are log-likelihood ratios.
"""

from recognizerd_ext.decoder.endpoint cimport MAY_GO_ON, MID_SENTENCE, MUST_END, NO_SENTENCE, NOTHING_SAID
from recognizerd_ext.decoder.graph cimport CLOSED_END, OPEN_END, PAUSE
from recognizerd_ext.decoder.logprob cimport NEVER

import numpy as np

from recognizerd_ext.checks import indices, require

cdef enum:
    LONG_PAUSE = 60
    PEAK_FRAMES = 8  # a wake phrase is reported once its score has not risen for this long

cdef float SPEECH_IN_BLANK = -10  # no model is trained on digital silence, so it is scored by rule


cdef class Decoder:
    """The sentences are abandoned once, over some stretch, they lose `give_up` more than `allowance` a frame.

    Wake phrases are reported above the score `spot_floor`. `voiced` sums what the background gains over a
    pause, up to `clearest` a frame. `filler_emissions` [n] are the ids of silence and noise.
    """

    def __init__(
        self, Scorer scorer not None, filler_emissions, Search background not None, Search sentences,
        Search spotter, float give_up, float allowance, float spot_floor, float clearest,
    ):
        for search in (background, sentences, spotter):
            fits = search is None or search.graph.emission_limit <= scorer.emission_count
            require(fits, "the graph does not fit the scorer")
        self.scorer, self.active = scorer, ActiveSet(scorer.emission_count)
        self.background, self.sentences, self.spotter = background, sentences, spotter
        self.give_up, self.allowance, self.spot_floor = give_up, allowance, spot_floor
        self.clearest, self.rejects = clearest, np.isfinite(give_up)
        is_filler = np.zeros(scorer.emission_count, np.uint8)
        is_filler[indices("filler_emissions", filler_emissions, 0, scorer.emission_count)] = True
        self.is_filler = is_filler

    cdef void start(self, long long origin, bint searching, int lead_in) noexcept nogil:
        """A sentence may begin at any of the first `lead_in` frames, whatever they hold."""
        self.lead_in = lead_in
        self.scorer.start(origin)
        self.background.reset()
        self.background.open()
        self.searching, self.lost, self.peak_age = searching and self.sentences is not None, False, 0
        self.par = self.voiced = 0
        self.listed = False
        if self.searching:
            self.sentences.reset()
            self.sentences.open()
        if self.spotter is not None:
            self.spotter.reset()

    cdef void step(self, Frames frames, long long frame, bint blank) noexcept nogil:
        cdef int i
        cdef int* ids = &self.active.ids[0]
        cdef float* scores = &self.active.scores[0]
        cdef float peak, pause = NEVER
        if self.searching and 0 < self.sentences.frame <= self.lead_in:
            self.sentences.open()
            self.listed = False
        if not self.listed:
            self.list_emissions()
        self.scorer.score(frames, frame, ids, self.active.count, scores)
        self.listed = self.scorer.frame_skipped
        if self.scorer.frame_skipped:
            self.background.frame += 1
            if self.searching:
                self.sentences.frame += 1
            if self.spotter is not None:
                self.spotter.frame += 1
            return
        for i in range(self.active.count if blank else 0):
            scores[ids[i]] = 0 if self.is_filler[ids[i]] else SPEECH_IN_BLANK
        # Taking off its last best leaves the background's new best equal to this frame's gain.
        self.background.advance(scores, self.background.best)
        for i in range(self.in_background):
            if self.is_filler[ids[i]]:
                pause = max(pause, scores[ids[i]])
        self.voiced += min(max(self.background.best - pause, 0), self.clearest)
        if self.searching:
            # Long after a whole sentence, faint sounds are more likely noise than the rest of it.
            if self.rejects and self.situation() == MAY_GO_ON and self.sentences.pause_length() > LONG_PAUSE:
                for i in range(self.in_background):
                    scores[ids[i]] += self.clearest / 2 * self.is_filler[ids[i]]
            self.sentences.advance(scores, self.background.best)
            self.par = max(self.par - self.allowance, self.sentences.best)
            self.lost = self.sentences.best < self.par - self.give_up or self.sentences.count == 0
            self.searching = not self.lost
        if self.spotter is not None:
            peak = self.spotter.best_complete.score
            self.spotter.advance(scores, self.background.best)
            self.peak_age = 0 if self.spotter.best_complete.score > peak else self.peak_age + 1

    cdef void list_emissions(self) noexcept nogil:
        self.active.clear()
        self.background.want(self.active)
        self.in_background = self.active.count
        if self.searching:
            self.sentences.want(self.active)
        if self.spotter is not None:
            self.spotter.open()
            self.spotter.want(self.active)

    cdef bint spotted(self, bint last_chance) noexcept nogil:
        if self.spotter is None or (self.peak_age < PEAK_FRAMES and not last_chance):
            return False
        if self.spotter.best_complete.score > self.spot_floor:
            return True
        self.spotter.best_complete.score, self.peak_age = NEVER, 0
        return False

    def take_spotted(self):
        """The record of the wake phrase that was reported."""
        require(self.spotter is not None, "there are no wake phrases")
        self.spotter.best_complete.score, self.peak_age = NEVER, 0
        return self.spotter.best_complete.record

    cdef int situation(self) noexcept nogil:
        if not self.searching:
            return NO_SENTENCE
        cdef int role = self.sentences.leading_role()
        if role >= PAUSE and self.sentences.history.records[self.sentences.leading().record].words == 0:
            return NOTHING_SAID
        return MUST_END if role == CLOSED_END else MAY_GO_ON if role == OPEN_END else MID_SENTENCE
