"""Decides what each event calls for, and has it done: at once, once, and in the order said."""

import contextlib
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial

from recognizerd_client.actions.commands import DEFAULT_MODE, DICTATION, Command
from recognizerd_client.actions.library import Library
from recognizerd_client.actions.patient import PatientClient
from recognizerd_client.actions.performer import Performer, StepFailed, Task
from recognizerd_client.actions.repertoire import Repertoire
from recognizerd_client.actions.steps import EVENTS, Action
from recognizerd_client.desktop.session import Desktop
from recognizerd_client.errors import ClientError, NoDaemon, Timeout
from recognizerd_client.events import Event, Final, Mode, SpeechStart
from recognizerd_client.feedback.cues import Feedback

CHAIN_SECONDS = 0.5  # finals that the daemon sent this close together were said in one breath
DICTATION_MAX_AGE = 15.0  # seconds; a sentence may have to wait while the one before it is typed
QUICK_FAILURE_SECONDS = 0.3
PARTING_SECONDS = 2.0

logger = logging.getLogger(__name__)


class Runner:
    def __init__(self, client: PatientClient, library: Library, *, dry_run: bool = False) -> None:
        self._client, self._library, self._dry_run = client, library, dry_run
        self._desktop = Desktop()
        self._repertoire = Repertoire(client, library, self._desktop)
        self._performer = Performer(self._desktop, self._switch_mode, self._applies)
        self._feedback = Feedback(client)
        self._run: str | None = None  # of the daemon that has our grammars
        self._mode_seq = 0
        self._log_speech = False  # the daemon's setting
        self._handled: deque[tuple[object, str, int]] = deque(maxlen=1000)
        self._dictating: dict[str, int] = {}  # by stream, the last utterance begun in dictation mode
        self._previous: Event | None = None

    def handle(self, event: Event) -> None:
        if event.run != self._run and not event.recovered:
            with contextlib.suppress(NoDaemon, Timeout):
                self._meet(event.run)
        if isinstance(event, Mode) and event.seq > self._mode_seq and event.run == self._run:
            self._enter(event.mode)
        if not self._dry_run:
            self._feedback.react(event, self._repertoire.mode)
        if isinstance(event, SpeechStart) and self._repertoire.mode == DICTATION:
            self._dictating[event.stream] = event.utterance
        elif isinstance(event, Final):
            if (utterance := (event.run, event.stream, event.utterance)) not in self._handled:
                self._handled.append(utterance)
                with contextlib.suppress(NoDaemon, Timeout):
                    self._obey(event)
        elif event.type in EVENTS:
            self._react(event)

    def tick(self, *, reload: bool) -> None:
        if (self._library.changed() or reload) and self._run:
            with contextlib.suppress(NoDaemon, Timeout):
                self._reload(self._repertoire.mode)
                logger.info("reloaded")
        for length in self._performer.timers.due():
            logger.info("a timer has run out")
            self._feedback.ring(f"The timer for {length} has run out")

    def close(self) -> None:
        """Leaves the daemon as it would be without this runner."""
        self._client.wait, self._client.timeout = 0.2, PARTING_SECONDS
        with contextlib.suppress(ClientError):
            if self._run and self._client.status().get("run") == self._run:
                if self._dry_run and self._repertoire.was_there:
                    return  # the real runner needs them
                self._repertoire.withdraw()
                if self._repertoire.leads:
                    self._client.request("set_mode", mode=DEFAULT_MODE)

    # The daemon, the files and the mode.

    def _meet(self, run: str) -> None:
        """The mode is kept by whichever of the two has not restarted."""
        self._client.run = run
        status = self._client.status()
        self._log_speech, self._mode_seq = status.get("log_speech", False), 0
        theirs = status.get("mode", DEFAULT_MODE)
        self._dictating.clear()
        self._repertoire.meet({entry["name"] for entry in status["grammars"]}, theirs)
        mode = self._repertoire.mode if self._run and self._repertoire.leads else theirs
        self._reload(mode)
        if self._repertoire.mode != theirs:
            self._announce_mode()
        self._run = run

    def _reload(self, mode: str) -> None:
        errors = self._library.load(self._repertoire.check)
        self._feedback.switched_on = self._library.settings.feedback
        self._desktop.scan_applications()
        self._enter(mode)
        for warning in self._library.missing_programs():
            logger.warning("%s", warning)
        for error in errors:
            self._complain(error)

    def _enter(self, mode: str) -> None:
        """A mode that cannot be entered must not leave the daemon deaf."""
        try:
            if mode not in self._library.modes and self._repertoire.leads:
                raise ClientError(f"no command has the mode {mode!r}")
            self._repertoire.enter(mode)
        except (NoDaemon, Timeout):
            self._repertoire.mode = mode  # for the next daemon
        except ClientError as error:
            self._complain(str(error))
            if mode != DEFAULT_MODE:
                self._switch_mode(DEFAULT_MODE)

    def _switch_mode(self, mode: str) -> None:
        self._enter(mode)
        self._announce_mode()

    def _announce_mode(self) -> None:
        with contextlib.suppress(ClientError):
            reply = self._client.request("set_mode", mode=self._repertoire.mode)
            self._mode_seq = reply.get("seq", 0)

    def _complain(self, message: str) -> None:
        logger.error("%s", message)
        if not self._dry_run:
            with contextlib.suppress(ClientError):
                self._client.request("notice", text=message)

    # Choosing.

    def _obey(self, final: Final) -> None:
        mode = self._repertoire.mode
        if final.intent is None:
            begun = self._dictating.pop(final.stream, None) == final.utterance
            if final.grammar == DICTATION and (mode == DICTATION or begun) and self._repertoire.leads:
                self._take_dictation(final)
            return
        candidates = self._repertoire.candidates(final)
        binding = self._library.bindings.find(final) if mode == DEFAULT_MODE else None
        for command, heard, is_builtin in candidates:
            slots = command.defaults | heard
            if not (is_builtin and binding) and command.suits(slots) and self._applies(command):
                return self._attempt(command, final, slots)
        if binding:
            self._attempt(binding, final, binding.defaults | final.slots)
        elif apps := sorted({app for command, _, _ in candidates for app in command.apps}):
            self._decline(final, "skipped", f"it works only while {' or '.join(apps)} has the focus")
        elif mode != DEFAULT_MODE and self._is_chained(final):
            self._decline(final, "skipped", f"not run: the mode is now {mode}")
        else:
            self._decline(final, "unbound", f"no binding for the intent {final.intent}")

    def _react(self, event: Event) -> None:
        heard = {slot: event.raw[slot] for slot in EVENTS[event.type]}
        for action in self._library.actions:
            slots = action.defaults | heard
            if action.event == event.type and action.suits(slots) and self._applies(action):
                self._attempt(action, event, slots)

    def _applies(self, action: Action) -> bool:
        return not isinstance(action, Command) or (
            action.is_on(self._repertoire.mode)
            and (not action.apps or any(map(self._desktop.has_focus, action.apps)))
        )

    # Acting, and saying what came of it.

    def _is_chained(self, event: Event) -> bool:
        previous = self._previous
        return (
            previous is not None
            and isinstance(event, Final)
            and (previous.run, previous.stream) == (event.run, event.stream)
            and 0 <= event.time - previous.time < CHAIN_SECONDS
        )

    def _attempt(self, action: Action, event: Event, slots: dict[str, str | int]) -> None:
        chained = self._is_chained(event)
        if isinstance(event, Final) and event.confidence < action.min_confidence:
            return self._decline(
                event, "skipped", f"not run: the confidence is under {action.min_confidence:g}"
            )
        if (late := _lateness(event, action.max_age)) and (event.recovered or not chained):
            return self._decline(event, "skipped", f"not run: {late}")
        if isinstance(event, Final):
            self._previous = event
        task = Task(action, event, slots, partial(self._fail, event, action.place))
        if chained:
            self._performer.settle()
        self._guarded(partial(self._perform, task), task.on_failure)

    def _perform(self, task: Task) -> None:
        event, done = task.event, ""
        if task.action.slots <= task.values.keys():
            done = task.action.describe(task.values)
        if self._dry_run:
            print(f"{event.raw.get('text', event.type)!r}: would {done or 'lack a slot'}", flush=True)
            return
        answer, program = self._performer.perform(task), self._performer.program
        if self._log_speech:
            logger.info("%r: %s", event.raw.get("text", event.type), done)

        def confirm() -> None:
            if program is None or not (program.ended.wait(QUICK_FAILURE_SECONDS) and program.failed):
                self._report(event, "ran", answer or done, answer=answer is not None)

        if program:
            threading.Thread(target=confirm, daemon=True).start()
        else:
            confirm()

    def _take_dictation(self, final: Final) -> None:
        def write() -> None:
            self._performer.typist.write(final.written or final.text)
            self._report(final, "ran", "typed")

        if late := _lateness(final, DICTATION_MAX_AGE):
            self._decline(final, "skipped", f"not typed: {late}")
        elif self._dry_run:
            print(f"{final.text!r}: would type {final.written!r}", flush=True)
        else:
            self._guarded(write, partial(self._fail, final, "dictation"))

    def _guarded(self, work: Callable[[], None], on_failure: Callable[[str], None]) -> None:
        try:
            work()
        except StepFailed:
            pass
        except (ClientError, OSError, ValueError) as error:
            on_failure(str(error))

    def _fail(self, event: Event, place: str, fault: str) -> None:
        logger.error("%s%s: %s", self._said(event), place, fault)
        self._report(event, "failed", fault)

    def _decline(self, event: Event, outcome: str, why: str) -> None:
        logger.info("%s%s", self._said(event), why)
        self._report(event, outcome, why)

    def _said(self, event: Event) -> str:
        return f"{event.text!r}: " if self._log_speech and isinstance(event, Final) else ""

    def _report(self, event: Event, outcome: str, detail: str, *, answer: bool = False) -> None:
        if self._dry_run or event.recovered:
            return
        if answer:
            self._feedback.answer(detail)
        if isinstance(event, Final):
            self._feedback.conclude(event, outcome, None if answer else detail)
            with contextlib.suppress(ClientError):
                self._client.request(
                    "report", stream=event.stream, utterance=event.utterance, outcome=outcome, detail=detail
                )


def _lateness(event: Event, max_age: float) -> str | None:
    if event.recovered:
        return "it was said while we were not connected"
    age = time.time() - event.time
    return f"it was said {age:.1f} s ago" if age > max_age else None
