"""One source of audio: samples go in, events come out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from recognizerd_ext.decoder.decoder import Decoder
from recognizerd_ext.decoder.pipeline import Pipeline, Signal

from recognizerd.audio.level import SILENCE_DB, level_db
from recognizerd.audio.resample import Resampler, Samples
from recognizerd.errors import AudioError
from recognizerd.events import Event, Final, Partial, SpeechStart, State, Wake
from recognizerd.features.settings import FRAME_RATE
from recognizerd.language.text import spoken_words
from recognizerd.online.confidence import least_wake_confidence
from recognizerd.online.decoding_graphs import DecodingGraphs
from recognizerd.online.endpoint import rule_table
from recognizerd.online.result import Result, best_words, seconds
from recognizerd.online.wake import judge_wake

MAX_WHOLE_SECONDS = 600
MAX_AMPLITUDE = 1e3
ONSET_FRAMES = 4  # how long the VAD takes to be sure
SPEAKER_PHONES = 4  # an utterance with fewer says little about the voice
NO_SAMPLES = np.zeros(0, np.float32)


class Stream:
    """Made by `Recognizer.open_stream`. Use it from one thread at a time.

    >>> import soundfile
    >>> from recognizerd import Recognizer
    >>> samples, rate = soundfile.read("recognizerd/data/sample.flac")
    >>> stream = Recognizer().open_stream(rate, partials=False)
    >>> [event.type for event in stream.feed(samples) + stream.close()]
    ['speech_start', 'final']
    """

    def __init__(
        self,
        latest_graphs: Callable[[], DecodingGraphs],
        rate: int,
        name: str,
        *,
        whole: bool,
        partials: bool,
        wake: bool,
    ) -> None:
        self.name = name
        self._latest_graphs, self._graphs = latest_graphs, latest_graphs()
        front_end, options = self._graphs.model.front_end, self._graphs.options
        self._resampler, self._rate, self._whole = Resampler(rate, front_end.rate), rate, whole
        limit = round(FRAME_RATE * (MAX_WHOLE_SECONDS if whole else options.max_utterance))
        self._pipeline = Pipeline(front_end.front_end(), rule_table(options.patience), limit, whole, partials)
        self._decoder: Decoder | None = None
        self._sleeps = self._asleep = wake and self._graphs.wake is not None
        self._utterance, self._announced, self._after_wake = 0, False, False
        self._partial = ("", 0)
        self._fed, self._finished_at, self._level = 0, -1, SILENCE_DB
        self._answered = self._closed = False

    @property
    def seconds(self) -> float:
        """How much audio has been fed."""
        return self._fed / self._rate

    @property
    def level(self) -> float:
        """Of the latest audio, in dB of full scale."""
        return self._level

    @property
    def asleep(self) -> bool:
        """Whether it waits for a wake phrase."""
        return self._asleep

    @property
    def in_speech(self) -> bool:
        """Whether a `speech_start` is still open."""
        return self._announced

    def feed(self, samples: ArrayLike) -> list[Event]:
        """Mono samples: 16-bit integers, or floats in -1..1. Any split of the audio gives the same events."""
        if self._closed:
            raise AudioError("the stream is closed")
        floats = self._checked(np.asarray(samples))
        self._fed += len(floats)
        return self._run(self._resampler.process(floats), flush=False)

    def finish(self) -> list[Event]:
        """End the current utterance now, as when a push-to-talk key is released. The stream goes on."""
        if self._closed:
            return []
        events = self._run(self._resampler.process(NO_SAMPLES, last=True), flush=True)
        if self._owes_answer:
            self._begin(events)  # even silence gets its one answer
            events += self._run(NO_SAMPLES, flush=True)
        self._answered = False
        self._finished_at = self._fed
        return events

    def close(self) -> list[Event]:
        events = [] if self._finished_at == self._fed else self.finish()
        self._closed = True
        return events

    @property
    def _owes_answer(self) -> bool:
        return self._whole and not self._answered and not self._graphs.wake_only

    @property
    def _resting(self) -> bool:
        """No sentence is searched while asleep, nor in the rest of a whole recording that was too long."""
        return self._asleep or (self._whole and self._answered)

    def _checked(self, samples: np.ndarray) -> Samples:
        if samples.ndim != 1 or not (samples.dtype.kind == "f" or samples.dtype == np.int16):
            raise AudioError(
                f"samples must be one channel of int16 or float, not {samples.dtype} {samples.shape}"
            )
        floats = samples.astype(np.float32, copy=False)
        if samples.dtype == np.int16:
            floats *= 1 / 32768
        if len(floats):
            if not -MAX_AMPLITUDE <= floats.min() <= floats.max() <= MAX_AMPLITUDE:
                raise AudioError("samples must be numbers from -1 to 1; these hold NaN or are far too large")
            self._level = level_db(floats[-self._rate // 10 :])
        return floats

    def _run(self, samples: Samples, flush: bool) -> list[Event]:
        events: list[Event] = []
        used = 0
        while True:
            signal, used = self._pipeline.process(samples, used, flush)
            if signal == Signal.HUNGRY:
                break
            if signal == Signal.ONSET:
                self._begin(events)
            elif signal == Signal.CHANGED:
                self._report_partial(events)
            elif signal == Signal.SPOTTED:
                self._wake_up(events)
            elif signal == Signal.ALARM:
                self._asleep = True
                events.append(State(**self._now(), state="asleep", detail=""))
            else:
                self._end(events, too_long=signal == Signal.TOO_LONG)
        return events

    def _now(self) -> dict[str, Any]:
        return {
            "stream": self.name,
            "at": round(self._pipeline.samples / self._graphs.model.front_end.rate, 3),
        }

    def _begin(self, events: list[Event]) -> None:
        graphs = self._latest_graphs()
        if self._decoder is None or graphs is not self._graphs:
            self._graphs, self._decoder = graphs, graphs.create_decoder()
        self._pipeline.begin(self._decoder, not self._resting)
        self._after_wake = False
        if self._owes_answer or (graphs.graph is not None and not self._resting):
            self._announce(events, max(self._pipeline.onset - ONSET_FRAMES, self._pipeline.origin))

    def _announce(self, events: list[Event], frame: int) -> None:
        if not self._announced:
            self._utterance, self._announced, self._partial = self._utterance + 1, True, ("", 0)
            now = self._now()
            events.append(SpeechStart(**now, utterance=self._utterance, start=min(seconds(frame), now["at"])))

    def _report_partial(self, events: list[Event]) -> None:
        assert (
            self._decoder is not None
            and self._decoder.sentences is not None
            and self._graphs.graph is not None
        )
        search = self._decoder.sentences
        partial = " ".join(best_words(self._graphs.graph, search)), search.stable_words()
        if partial[0]:
            self._announce(events, self._pipeline.origin)
        if self._announced and partial != self._partial:
            self._partial = partial
            events.append(
                Partial(**self._now(), utterance=self._utterance, text=partial[0], stable=partial[1])
            )

    def _wake_up(self, events: list[Event]) -> None:
        assert self._decoder is not None
        graphs, origin, found = self._graphs, self._pipeline.origin, judge_wake(self._graphs, self._decoder)
        if (self._whole and self._answered) or self._is_part_of_command(found.phrase):
            return
        if not self._sleeps or found.confidence < least_wake_confidence(graphs.options.wake_sensitivity):
            return
        if self._announced and self._partial[0] and not self._whole:
            self._close(events, self._result().rejected("wake_phrase"))  # its partials no longer hold
        times: dict[str, Any] = {"start": seconds(origin + found.start), "end": seconds(origin + found.end)}
        events.append(
            Wake(**self._now(), **times, phrase=found.phrase, confidence=round(found.confidence, 4))
        )
        if self._asleep and graphs.graph is not None:
            self._asleep = False
            events.append(State(**self._now(), state="listening", detail=found.phrase))
        self._after_wake = True
        self._pipeline.restart(origin + found.end)
        self._stay_awake(origin + found.end)

    def _is_part_of_command(self, phrase: str) -> bool:
        """As "computer" is in "lock my computer"."""
        decoder, graph = self._decoder, self._graphs.graph
        if self._asleep or graph is None or decoder is None or decoder.sentences is None or decoder.lost:
            return False
        later_words = best_words(graph, decoder.sentences)[1:]
        return f" {' '.join(spoken_words(phrase))} " in f" {' '.join(later_words)} "

    def _stay_awake(self, frame: int) -> None:
        if self._sleeps and not self._asleep:
            self._pipeline.alarm = frame + round(self._graphs.options.follow_up * FRAME_RATE)

    def _result(self) -> Result:
        assert self._decoder is not None
        header = self._now() | {"utterance": self._utterance + (not self._announced)}
        return Result(self._graphs, self._decoder, self._pipeline.origin, header)

    def _end(self, events: list[Event], too_long: bool) -> None:
        result = self._result()
        self._pipeline.end(len(result.speech) >= SPEAKER_PHONES)
        if self._resting and not self._announced:
            return
        event = result.rejected("asleep") if self._asleep else result.decide(too_long)
        if self._after_wake and not isinstance(event, Final) and len(result.speech) < SPEAKER_PHONES:
            event = result.rejected("wake_phrase")  # a pause followed it; the command is still to come
        elif self._after_wake and self._graphs.graph is not None:
            self._announce(events, self._pipeline.origin)
        if isinstance(event, Final):
            self._stay_awake(self._pipeline.scored)
        if self._announced:
            self._close(events, event)

    def _close(self, events: list[Event], event: Event) -> None:
        events.append(event)
        self._announced, self._answered = False, True
