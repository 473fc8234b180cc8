"""One stream's frame loop, run without the GIL until something happens that Python must hear of."""

from recognizerd_ext.decoder.decoder cimport Decoder
from recognizerd_ext.decoder.endpoint cimport NO_SENTENCE, Rule
from recognizerd_ext.features.frontend cimport RING, RUN_AHEAD, FrontEnd, Loudness

import numpy as np

from recognizerd_ext.checks import require, shaped

cpdef enum Signal:
    HUNGRY  # every sample has been used
    ONSET  # call begin()
    CHANGED  # the best words, or perhaps how many are stable
    SPOTTED  # call the decoder's take_spotted()
    ENDED  # call end()
    TOO_LONG  # likewise
    ALARM

cdef enum:
    PRE_ROLL = 40
    WARM_UP = 45  # frames of context that a scorer gets when the search restarts
    LEAD_IN = 30  # a drawn-out wake phrase may go on this long after its best match ends
    PARTIAL_SPACING = 5
    PARTIAL_REFRESH = 25

cdef float SILENCE_BELOW_PEAK = 18  # dB
# What fades after a loud sound is the room's echo, and opens no utterance.
cdef float ECHO_BELOW = 8  # dB
cdef float ECHO_DECAY = 0.6  # dB a frame
# Nor does what is far fainter than someone who has just spoken.
cdef float SPEAKER_BELOW = 24
cdef float SPEAKER_DECAY = 0.02


cdef class Pipeline:
    """With `whole`, the first sound opens an utterance that only a flush ends. Frames count from the start.

    `rules` [rules, 5] holds one endpoint Rule a row.
    """

    cdef FrontEnd front_end
    cdef Decoder decoder
    cdef const int[:, ::1] rules
    cdef bint whole, partials, caught_up
    cdef int max_frames, trailing_silence
    cdef long long taken, triggered, earliest, opened, reported
    cdef unsigned sentence
    cdef float peak, echo, faint
    cdef readonly bint is_open
    cdef readonly long long samples, onset, origin, scored
    cdef public long long alarm  # a frame at which to signal, once no utterance is open; or -1

    def __init__(self, FrontEnd front_end not None, rules, int max_frames, bint whole, bint partials):
        self.front_end, self.rules = front_end, shaped("rules", rules, np.int32, None, sizeof(Rule) // sizeof(int))
        self.max_frames, self.whole, self.partials = max_frames, whole, partials
        self.triggered = self.alarm = -1

    def process(self, const float[::1] samples, Py_ssize_t used, bint flush=False):
        """Go on from `used` in `samples` [n], which are only read. Returns a signal, and the new `used`."""
        cdef Signal signal = HUNGRY
        cdef FrontEnd front_end = self.front_end
        cdef Py_ssize_t taken, total = samples.shape[0]
        require(0 <= used <= total, "used is out of range")
        with nogil:
            while True:
                if used < total:
                    taken = front_end.take(&samples[used], total - used)
                    used, self.taken = used + taken, self.taken + taken
                if flush and used == total and front_end.revealed == front_end.count and self.caught_up:
                    self.samples = self.taken
                    signal = self.catch_up(True)
                    break
                if not self.caught_up:
                    signal = self.catch_up(False)
                    if signal != HUNGRY:
                        break
                    self.caught_up = True
                elif front_end.revealed < front_end.count:
                    self.reveal()
                else:
                    break
        return signal, used

    cdef void reveal(self) noexcept nogil:
        cdef long long frame = self.front_end.revealed
        cdef const Loudness* heard = self.front_end.loudness + frame % RING
        self.front_end.revealed, self.caught_up = frame + 1, False
        self.samples = frame * self.front_end.analyser.shift + self.front_end.analyser.length
        self.echo = max(self.echo - ECHO_DECAY, heard.level - ECHO_BELOW)
        self.faint = max(self.faint - SPEAKER_DECAY, 0)
        if (heard.triggered and heard.level > max(self.echo, self.faint)) or (self.whole and not heard.blank):
            if not self.is_open:
                self.onset = frame
            self.triggered = frame
        self.peak = max(self.peak, heard.level) if self.is_open else heard.level
        self.trailing_silence = min(self.trailing_silence + 1, 1 << 20)
        if heard.quiet == 0 and heard.level > self.peak - SILENCE_BELOW_PEAK:
            self.trailing_silence = 0

    cdef Signal catch_up(self, bint flush) noexcept nogil:
        cdef Signal signal
        if not self.is_open:
            if 0 <= self.alarm <= self.front_end.revealed:
                self.alarm = -1
                return ALARM
            return ONSET if self.triggered >= self.scored else HUNGRY
        while True:
            signal = self.next_signal(flush and self.scored == self.front_end.revealed)
            if signal != HUNGRY:
                return signal
            if not (self.front_end.ready(self.scored, self.decoder.scorer.lookahead) or flush):
                return HUNGRY
            self.front_end.normalise(self.scored)
            self.decoder.step(self.front_end, self.scored, self.front_end.loudness[self.scored % RING].blank)
            self.scored += 1

    cdef Signal next_signal(self, bint drained) noexcept nogil:
        cdef Signal signal = ENDED if drained or self.at_endpoint() else HUNGRY
        cdef unsigned sentence
        if signal == HUNGRY and self.scored - self.origin >= self.max_frames:
            signal = TOO_LONG
        if self.decoder.spotted(signal != HUNGRY):
            return SPOTTED
        if signal != HUNGRY or not (self.partials and self.decoder.searching):
            return signal
        if self.scored - self.reported < PARTIAL_SPACING:
            return HUNGRY
        sentence = self.decoder.sentences.history.records[self.decoder.sentences.leading().record].sentence
        if sentence == self.sentence and (sentence == 0 or self.scored - self.reported < PARTIAL_REFRESH):
            return HUNGRY
        self.sentence, self.reported = sentence, self.scored
        return CHANGED

    cdef bint at_endpoint(self) noexcept nogil:
        if self.whole or self.scored <= self.opened:
            return False
        cdef const Rule* rule
        cdef int i, situation = self.decoder.situation(), silence = self.decoder.background.pause_length()
        cdef int pause = 0 if situation == NO_SENTENCE else self.decoder.sentences.pause_length()
        for i in range(self.rules.shape[0]):
            rule = <const Rule*>&self.rules[i, 0]
            if (
                rule.situation == situation and pause >= rule.pause and silence >= rule.silence
                and self.trailing_silence >= rule.trailing_silence and self.scored - self.origin >= rule.length
            ):
                return True
        return False

    def begin(self, Decoder decoder not None, bint searching):
        """Open an utterance a little before the onset."""
        require(not self.is_open and decoder.scorer.lookahead < RING // 2, "an utterance cannot begin")
        self.onset = max(self.onset, self.scored)
        cdef long long frame = max(self.earliest, self.onset - PRE_ROLL, self.front_end.revealed - RING // 2)
        while frame < self.front_end.revealed - 1 and self.front_end.loudness[frame % RING].blank:
            frame += 1
        self.decoder, self.is_open, self.opened = decoder, True, self.triggered
        self.trailing_silence, self.peak = 0, self.front_end.loudness[max(self.triggered, 0) % RING].level
        self.origin = self.scored = self.reported = frame
        self.sentence = 0
        self.front_end.begin(frame)
        decoder.start(frame, searching, 0)

    def restart(self, long long frame):
        """Search again from a recent frame: the end of a wake phrase."""
        require(self.is_open, "no utterance is open")
        frame = min(max(frame, self.origin, self.front_end.revealed - RING + RUN_AHEAD + WARM_UP + 4), self.scored)
        self.decoder.start(max(frame - WARM_UP, self.origin), True, LEAD_IN)
        self.origin = self.scored = self.reported = self.opened = frame
        self.sentence = 0

    def end(self, bint was_speech):
        """Close the utterance. Its last quiet frames may serve as the next one's pre-roll."""
        require(self.is_open, "no utterance is open")
        self.is_open = False
        self.earliest = self.scored - (0 if self.whole else self.decoder.background.pause_length())
        if was_speech:
            self.front_end.mean.remember()
            self.faint = max(self.faint, self.peak - SPEAKER_BELOW)
