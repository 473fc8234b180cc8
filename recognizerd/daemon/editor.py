"""Requests that change what is recognised. They compile on a thread of their own, one at a time."""

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from recognizerd.audio.resample import RATE, check_rate
from recognizerd.config import GrammarSettings, Settings
from recognizerd.daemon import heap
from recognizerd.daemon.envelope import Message
from recognizerd.daemon.protocol import Request, RequestError
from recognizerd.daemon.threads import Mailbox, Workers
from recognizerd.online.recognizer import Recognizer
from recognizerd.online.setup import needing_restart, tune_grammars

MAX_WAITING = 32
MAX_WAITING_BYTES = 32 << 20
MAX_TAKES = 20
MAX_TAKE_SECONDS = 10


class Editor:
    def __init__(
        self, recognizer: Recognizer, settings: Settings, reread: Callable[[], Settings], mailbox: Mailbox
    ) -> None:
        self._recognizer = recognizer
        self._started_with = settings
        self._per_grammar = settings.per_grammar
        self._reread = reread
        self._worker = Workers("editor", 1, mailbox)
        self._waiting: deque[Request] = deque()

    def load_grammar(self, request: Request) -> None:
        name, text = request.name("name"), request.get("text", str)
        chosen = request.optional("sensitivity", float)

        def load() -> None:
            loaded = {grammar["name"] for grammar in self._recognizer.describe()["grammars"]}
            usual = None if name in loaded else self._per_grammar.get(name, GrammarSettings()).sensitivity
            self._recognizer.load_grammar(name, text, sensitivity=usual if chosen is None else chosen)

        self._change_grammars(request, load)

    def unload_grammar(self, request: Request) -> None:
        name = request.name("name")
        self._change_grammars(request, lambda: self._recognizer.unload_grammar(name))

    def set_active(self, request: Request) -> None:
        names = request.items("names", str)
        self._change_grammars(request, lambda: self._recognizer.set_active(names))

    def set_list(self, request: Request) -> None:
        grammar, rule, items = request.name("grammar"), request.name("rule"), request.items("items", str)
        self._change_grammars(request, lambda: self._recognizer.set_list(grammar, rule, items))

    def set_sensitivity(self, request: Request) -> None:
        grammar, value = request.name("grammar"), request.get("sensitivity", float)
        self._change_grammars(request, lambda: self._recognizer.set_sensitivity(grammar, value))

    def add_word(self, request: Request) -> None:
        word, phones = request.name("word"), request.optional("phones", str)
        self._submit(request, lambda: {"pronunciations": self._recognizer.add_word(word, phones)})

    def learn_word(self, request: Request) -> None:
        word, takes = request.name("word"), request.items("takes", bytes)
        rate, method = request.get("rate", int, RATE), request.optional("method", str)
        check_rate(rate)
        if len(takes) > MAX_TAKES or any(len(take) > 2 * rate * MAX_TAKE_SECONDS for take in takes):
            raise RequestError(
                "too_large", f"the limit is {MAX_TAKES} takes of {MAX_TAKE_SECONDS} seconds each"
            )

        def learn() -> Message:
            samples = [np.frombuffer(take, "<i2", len(take) // 2) for take in takes]
            return {"word": word, "warnings": self._recognizer.learn_word(word, samples, rate, method=method)}

        self._submit(request, learn)

    def reload(self, request: Request) -> None:
        def reload() -> Message:
            saved = self._reread()
            self._recognizer.reload()
            tune_grammars(self._recognizer, self._per_grammar, saved.per_grammar)
            self._per_grammar = saved.per_grammar
            return self._grammars() | {"needs_restart": needing_restart(self._started_with, saved)}

        self._submit(request, reload)

    def stop(self) -> None:
        while self._waiting:
            self._waiting.popleft().fail(RequestError("stopping", "the daemon is shutting down"))

    def _grammars(self) -> Message:
        return {"grammars": self._recognizer.describe()["grammars"]}

    def _change_grammars(self, request: Request, change: Callable[[], object]) -> None:
        def job() -> Message:
            change()
            return self._grammars()

        self._submit(request, job)

    def _submit(self, request: Request, job: Callable[[], Message]) -> None:
        size = request.size + sum(waiting.size for waiting in self._waiting)
        if len(self._waiting) >= MAX_WAITING or size > MAX_WAITING_BYTES:
            raise RequestError("busy", "too many changes are waiting to be compiled; wait for the replies")
        self._waiting.append(request)
        self._worker.submit(partial(_tidily, job), self._answer, self._answer)

    def _answer(self, outcome: Message | Exception) -> None:
        if not self._waiting:  # `stop` has answered
            return
        request = self._waiting.popleft()
        if isinstance(outcome, Exception):
            request.fail(outcome)
        else:
            request.reply(outcome)


def _tidily(job: Callable[[], Message]) -> Message:
    try:
        return job()
    finally:
        heap.trim()
