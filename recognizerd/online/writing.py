"""A layer over a stream that gives each final its `written` form."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from recognizerd.events import Event, Final
from recognizerd.language.grammar.compiled import Grammar
from recognizerd.language.wordgraph import FREE_TEXT
from recognizerd.online.stream import Stream
from recognizerd.written.formatting import write_sentence

STRANGER = "\ufffd"  # a word of no grammar


class WritingStream(Stream):
    def __init__(self, grammars: Callable[[], Mapping[str, Grammar]], *given: Any, **named: Any) -> None:
        super().__init__(*given, **named)
        self._latest_grammars = grammars

    def feed(self, samples: ArrayLike) -> list[Event]:
        return [self._written(event) for event in super().feed(samples)]

    def finish(self) -> list[Event]:
        return [self._written(event) for event in super().finish()]

    def _written(self, event: Event) -> Event:
        if not isinstance(event, Final) or event.written:
            return event
        return replace(
            event, written=write_sentence(event.text.split(), free_runs(event, self._latest_grammars()))
        )


def free_runs(final: Final, grammars: Mapping[str, Grammar]) -> list[slice]:
    """Where free text stands among a final's words: any other word could take the place of each."""
    words, grammar = final.text.split(), grammars.get(final.grammar or "")
    if final.intent is None:
        return [slice(0, len(words))] if words else []
    if grammar is None or FREE_TEXT not in grammar.graph.words:
        return []

    def is_free(at: int) -> bool:
        changed = [*words[:at], STRANGER, *words[at + 1 :]]
        return any(
            meaning.intent == final.intent
            and {slot: str(value).replace(STRANGER, words[at]) for slot, value in meaning.slots.items()}
            == {slot: str(value) for slot, value in final.slots.items()}
            for meaning in grammar.readings(changed)
        )

    runs = (list(run) for free, run in itertools.groupby(range(len(words)), is_free) if free)
    return [slice(run[0], run[-1] + 1) for run in runs]
