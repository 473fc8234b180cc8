"""The audio thread: recognises the daemon's own input and decides the daemon's state.

It has a thread to itself, so no client can get in front of the microphone. Every change of state is made on
that thread too, which keeps the `state` events in order with the speech around them.
"""

import logging
import threading
import time
from collections.abc import Callable

from recognizerd.audio.level import SILENCE_DB, level_db
from recognizerd.audio.resample import RATE, Samples
from recognizerd.daemon.capture import Capture
from recognizerd.daemon.envelope import Message
from recognizerd.daemon.feeder import Feeder
from recognizerd.daemon.holdback import MAX_PENDING, Holdback
from recognizerd.daemon.inbox import Inbox
from recognizerd.daemon.protocol import Request, RequestError
from recognizerd.daemon.publisher import Publisher
from recognizerd.daemon.refining import Refining
from recognizerd.daemon.threads import Mailbox
from recognizerd.daemon.tones import ToneFilter
from recognizerd.online.recognizer import Recognizer
from recognizerd.online.stream import may_hold_command

STREAM = "mic"
METER_SECONDS = 0.5
PUSH_TO_TALK_SECONDS = 5.0

log = logging.getLogger(__name__)


class Listener:
    def __init__(
        self,
        recognizer: Recognizer,
        publisher: Publisher,
        mailbox: Mailbox,
        refining: Refining,
        *,
        paused: bool,
    ) -> None:
        self.feeder = Feeder(recognizer.open_stream(RATE, name=STREAM), refining.for_stream(RATE))
        self.inbox = Inbox()
        self.settled = threading.Event()  # the input has been tried
        self.stopped = False
        self.busy_since: float | None = None
        self.dropped_seconds = 0.0
        self.overflows = 0
        self.failures = 0
        # As last published. The server loop writes these.
        self.state, self.detail = ("paused", "") if paused else ("no_input", "waiting for the input")
        self._holdback = Holdback(mailbox, lambda event: event.update(publisher.publish(event)))
        self._mailbox = mailbox
        self._announced = self.state, self.detail
        self._failure: str | None = self.detail or None
        self._running = True
        self._paused = paused
        self._capture: Capture | None = None
        self._tones = ToneFilter()
        self._latest: Samples | None = None
        self._attentive_until = 0.0
        if paused:
            self.settled.set()
        mailbox.start_thread("audio", self._run)

    def level(self) -> float:
        """Of the latest block, in dBFS. It is worked out only for those who ask."""
        self._attend(METER_SECONDS)
        samples = self._latest
        return SILENCE_DB if samples is None else round(min(0.0, level_db(samples)), 1)

    @property
    def attentive(self) -> bool:
        """Whether anyone is waiting for the next block."""
        return (
            may_hold_command(self.feeder.stream)
            or self._capture is not None
            or self._tones.active
            or time.monotonic() < self._attentive_until
        )

    def event(self, kind: str, state: str, detail: str) -> Message:
        return {
            "type": kind,
            "stream": STREAM,
            "at": self.feeder.cost.audio_seconds,
            "state": state,
            "detail": detail,
        }

    # What the input's thread reports.

    def input_found(self) -> None:
        self.inbox.put_call(lambda: self._set_failure(None))

    def input_ended(self, detail: str) -> None:
        def end() -> None:
            self._emit(self.feeder.finish())
            self._set_failure(detail)

        self.inbox.put_call(end)

    def input_lost(self, detail: str) -> None:
        def lose() -> None:
            self.failures += detail != self._failure
            self._emit(self.feeder.interrupt())
            self._set_failure(detail)

        self.inbox.put_call(lose)

    def input_overflowed(self) -> None:
        self.inbox.put_call(lambda: self._report_loss("the sound device dropped some audio"))

    # What the server loop asks.

    def set_paused(self, request: Request, paused: bool) -> None:
        def switch() -> Message:
            if paused:
                self._emit(self.feeder.finish())
            self._paused, self._latest = paused, None
            self._announce()
            return {"state": self._announced[0]}

        self._attend(PUSH_TO_TALK_SECONDS)
        self._answer(request, switch)

    def finish(self, request: Request) -> None:
        def reply(events: list[Message]) -> None:
            self._publish(events)
            self._holdback.when_down_to(0, lambda: request.reply({"events": events}))

        self._queue(lambda: self._mailbox.post(reply, self._note_states(self.feeder.finish())))

    def ignore_tone(self, request: Request) -> None:
        frequency, seconds = request.get("frequency", float), request.get("seconds", float)
        if not (100 <= frequency <= 7500 and seconds > 0):
            raise RequestError("bad_request", "frequency must be from 100 to 7500, and seconds above 0")

        def ignore() -> Message:
            self._tones.ignore(frequency, seconds)
            return {}

        self._answer(request, ignore)

    def start_capture(self, request: Request) -> None:
        def start() -> Message:
            self._require_input()
            if self._capture:
                raise RequestError("busy", "another client is capturing the input")
            self._emit(self.feeder.interrupt())
            self._capture = Capture()
            self._announce()
            return {"capture": self._capture.name, "rate": RATE}

        self._answer(request, start)

    def read_capture(self, request: Request) -> None:
        name = request.name("capture")

        def read() -> Message:
            capture = self._find_capture(name)
            self._require_input()
            return {"pcm": capture.read()}

        self._answer(request, read)

    def stop_capture(self, request: Request) -> None:
        name = request.name("capture")

        def stop() -> Message:
            self._find_capture(name)
            self._capture = None
            self._announce()
            return {}

        self._answer(request, stop)

    def stop(self) -> None:
        """Close the open utterance. `stopped` is set once its result has been published."""

        def close() -> None:
            self._emit(self.feeder.finish())
            self._running = False
            self._mailbox.post(self._holdback.give_up)
            self._mailbox.post(setattr, self, "stopped", True)

        self.inbox.discard_audio()
        self.inbox.put_call(close)

    def _attend(self, seconds: float) -> None:
        self._attentive_until = max(self._attentive_until, time.monotonic() + seconds)

    def _queue(self, call: Callable[[], None]) -> None:
        if self.inbox.crowded:
            raise RequestError("busy", "too many requests are waiting for the audio thread")
        self.inbox.put_call(call)

    def _answer(self, request: Request, work: Callable[[], Message]) -> None:
        def attempt() -> None:
            try:
                self._mailbox.post(request.reply, work())
            except RequestError as error:
                self._mailbox.post(request.fail, error)

        self._queue(attempt)

    def _publish(self, events: list[Message]) -> None:
        for event in events:
            if event["type"] == "state":
                self.state, self.detail = event["state"], event["detail"]
        self._holdback.add(events)
        self._holdback.give_up(keep=MAX_PENDING)  # a microphone cannot be slowed down

    # On the audio thread.

    def _run(self) -> None:
        while self._running:
            item, dropped = self.inbox.get(timeout=1.0 if self._capture else None)
            self.busy_since = time.monotonic()
            if dropped:
                self.dropped_seconds += dropped / RATE
                self._report_loss(f"dropped {dropped / RATE:.1f} s of audio: recognition fell behind")
            if self._capture and self._capture.abandoned:
                self._capture = None
            if callable(item):
                item()
            elif item is not None:
                self._hear(item)
            self._announce()
            self.busy_since = None

    def _hear(self, samples: Samples) -> None:
        if self._paused:
            return
        self._latest = samples
        samples = self._tones.process(samples)
        if self._capture:
            self._capture.add(samples)
        else:
            self._emit(self.feeder.feed(samples))

    def _emit(self, events: list[Message]) -> None:
        if events:
            self._mailbox.post(self._publish, self._note_states(events))

    def _note_states(self, events: list[Message]) -> list[Message]:
        """The stream announces its own waking and falling asleep."""
        for event in events:
            if event["type"] == "state":
                self._announced = event["state"], ""
        return events

    def _announce(self, detail: str = "") -> None:
        """Publish the state if it has changed, or if there is a `detail` to tell."""
        if self._paused:
            state = "paused", ""
        elif self._failure is not None:
            state = "no_input", self._failure
        elif self._capture:
            state = "paused", "a client is recording from the input"
        else:
            state = "asleep" if self.feeder.stream.asleep else "listening", ""
        if state != self._announced or detail:
            self._announced = state
            self._mailbox.post(self._publish, [self.event("state", state[0], state[1] or detail)])

    def _set_failure(self, failure: str | None) -> None:
        if failure != self._failure and (failure or self.settled.is_set()):
            log.info("%s", failure or "the input is ready")
        self._failure, self._latest = failure, None
        self._announce()
        self.settled.set()

    def _report_loss(self, detail: str) -> None:
        self.overflows += 1
        if self.overflows.bit_count() == 1:  # a machine that is always behind must not fill the log
            log.warning("%s (overflow %d)", detail, self.overflows)
        self._emit(self.feeder.interrupt())
        self._announce(detail)

    def _require_input(self) -> None:
        if self._paused or self._failure is not None:
            cause = "the daemon is paused; run `recognizerctl resume`" if self._paused else str(self._failure)
            raise RequestError("no_input", cause)

    def _find_capture(self, name: str) -> Capture:
        if self._capture is None or self._capture.name != name:
            raise RequestError("unknown_stream", f"no capture {name!r} is open; it may have expired")
        return self._capture
