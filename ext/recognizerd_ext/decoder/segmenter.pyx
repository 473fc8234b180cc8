"""Tells silence, background and foreground apart. The foreground is whoever has lately spoken loudest.

`voice` is the peak loudness of that speech. While it is trusted it is each frame's *reference*: the network gets
it as a cue, and sounds far below it score as a pause. Scorers work ahead in batches, so a reference is fixed
RUN_AHEAD frames early; that keeps the events independent of how the audio was split.
"""

cimport cython
from libc.math cimport INFINITY, NAN, isnan

from recognizerd_ext.features.frontend cimport HELD, RUN_AHEAD, Loudness

from recognizerd_ext.checks import require


@cython.final
cdef class Segmenter:
    """`peak` and `floor` are the open utterance's highest level, and the noise's level at that moment, as the VAD
    hears them. `loudest` is its highest loudness.
    """

    def __init__(self, FrontEnd front_end not None, Config config):
        self.front_end, self.config, self.trusted_until = front_end, config, -1

    @property
    def snr(self):
        return max(self.peak - self.floor, 0)

    cdef Sound reveal(self, bint is_open, bint under_way) noexcept nogil:
        """Take in the next frame. It is FOREGROUND if a sentence may begin with it.

        While a sentence is `under_way`, its speaker stays the foreground.
        """
        cdef long long frame = self.front_end.revealed
        cdef const Loudness* heard = self.front_end.loudness + frame % RING
        self.front_end.revealed = frame + 1
        if under_way and frame <= self.trusted_until:
            self.trust(self.config.voice_memory)
        else:
            self.voice = max(self.voice - self.config.voice_decay, 0)
        self.front_end.references[(frame + RUN_AHEAD) % HELD] = self.voice if frame < self.trusted_until else NAN
        self.other = max(self.other - self.config.other_decay, 0)
        self.echo = max(self.echo - self.config.echo_decay, heard.level - self.config.echo_below)
        if heard.level > self.peak or not is_open:
            self.peak, self.floor = heard.level, heard.floor
        self.loudest = max(self.loudest, self.front_end.levels[frame % HELD]) if is_open else heard.momentary
        self.quiet = min(self.quiet + 1, 1 << 20)
        if heard.quiet == 0 and heard.level > self.peak - self.config.quiet_below:
            self.quiet = 0
        if not heard.triggered:
            return BLANK if heard.blank else SILENCE
        if heard.level <= self.echo or heard.momentary < self.voice - self.config.background_below:
            return BACKGROUND
        return FOREGROUND

    cdef float clarity_limit(self, long long frame) noexcept nogil:
        """By how much any phone may beat a pause in a frame that is about to be scored.

        It falls through nought where the background begins. So a soft word that the grammar expects can still be
        heard, and other speech at that level is taken for a pause.
        """
        cdef long long near
        cdef float level = 0, reference = self.front_end.references[frame % HELD]
        if isnan(reference):
            return INFINITY
        for near in range(max(frame - self.config.tail, 0), min(frame + self.config.onset, self.front_end.revealed)):
            level = max(level, self.front_end.levels[near % HELD])
        cdef float line = min(self.other + self.config.other_margin, reference - self.config.other_below)
        line = max(line, reference - self.config.background_below)
        if level > line + self.config.clearest / self.config.clarity_slope:
            return INFINITY
        return max((level - line) * self.config.clarity_slope, self.config.faintest)

    cdef void scored(self, long long frame, bint is_speech) noexcept nogil:
        """Only speech sets the voice, so a slammed door deafens nobody."""
        cdef float level = min(self.front_end.levels[frame % HELD], self.front_end.loudness[frame % RING].momentary)
        if is_speech:
            if level > self.voice or self.front_end.revealed > self.trusted_until:
                self.voice, self.risen_at = level, frame
            self.trust(self.config.voice_memory)
        self.voices[frame % RING] = self.voice if is_speech else NAN

    cdef void trust(self, int frames) noexcept nogil:
        self.trusted_until = max(self.trusted_until, self.front_end.revealed + frames)

    cdef long long last_outdone(self, long long first, long long end) noexcept nogil:
        """Where speech ends that was taken for the foreground, and that a louder voice has outdone since; or -1."""
        cdef long long frame, last = -1
        cdef int count = 0
        cdef float softer = self.voice - self.config.rise
        for frame in range(first, end):
            if self.voices[frame % RING] <= softer and not self.front_end.references[frame % HELD] > softer:
                count, last = count + 1, frame
        return last if count >= self.config.outdone else -1

    cdef void revise(self, long long first, long long rise) noexcept nogil:
        """Make the voice the reference of every frame from `first` on, and the speech before the `rise` another's."""
        cdef long long frame
        for frame in range(first, rise - self.config.outdone):
            if self.voices[frame % RING] <= self.voice - self.config.rise:
                self.other = max(self.other, self.voices[frame % RING])
        self.trust(self.config.voice_memory)
        for frame in range(first, self.front_end.revealed + RUN_AHEAD):
            self.front_end.references[frame % HELD] = self.voice

    def step(self, Loudness heard, float level, bint is_open, bint under_way, int lag, bint is_speech):
        """Reveal a frame that sounds like this, and score the one `lag` before it, if there is one.

        Returns the new frame's sound, and the scored one's reference and clarity limit.
        """
        require(0 <= lag < RING - RUN_AHEAD, "that frame is no longer held")
        cdef long long newest = self.front_end.revealed, frame = newest - lag
        self.front_end.loudness[newest % RING], self.front_end.levels[newest % HELD] = heard, level
        cdef Sound sound = self.reveal(is_open, under_way)
        if frame < 0:
            return sound, NAN, INFINITY
        cdef float limit = self.clarity_limit(frame)
        self.scored(frame, is_speech)
        return sound, self.front_end.references[frame % HELD], limit

    def take_over(self, long long first, long long end):
        """Revise the frames from `first` on, if a voice in first..end-1 was outdone; return where it ends, or -1."""
        cdef long long revealed = self.front_end.revealed
        require(max(revealed + RUN_AHEAD - RING, 0) <= first <= end <= revealed, "those frames are not held")
        cdef long long rise = self.last_outdone(first, end)
        if rise >= 0:
            self.revise(first, rise)
        return rise
