"""The daemon's events as typed objects. docs/protocol.md says what each field means."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeVar

from recognizerd_client.errors import ClientError

Slots = dict[str, str | int]
Record = TypeVar("Record")


@dataclass(frozen=True, kw_only=True)
class Event:
    """An event of a type that this version does not know is a plain `Event`."""

    type: str
    run: str
    seq: int
    time: float
    stream: str
    at: float
    recovered: bool = False  # it was missed, and fetched afterwards
    raw: Mapping[str, Any] = field(repr=False, compare=False)  # the whole message, unknown fields too


@dataclass(frozen=True, kw_only=True)
class SpeechStart(Event):
    utterance: int
    start: float


@dataclass(frozen=True, kw_only=True)
class Partial(Event):
    utterance: int
    text: str
    stable: int


@dataclass(frozen=True, kw_only=True)
class Span:
    start: float
    end: float
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Word(Span):
    word: str


@dataclass(frozen=True, kw_only=True)
class Sentence:
    text: str
    grammar: str | None
    intent: str | None
    slots: Slots
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Final(Sentence, Span, Event):
    utterance: int
    words: list[Word]
    alternatives: list[Sentence]
    written: str = ""
    captures: list[list[str | int]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Rejected(Span, Event):
    utterance: int
    reason: str
    text: str
    word: str = ""
    heard: str = ""
    level: float | None = None
    snr: float | None = None
    clipped: bool = False


@dataclass(frozen=True, kw_only=True)
class Wake(Span, Event):
    phrase: str


@dataclass(frozen=True, kw_only=True)
class State(Event):
    state: str
    detail: str


@dataclass(frozen=True, kw_only=True)
class Welcome(State):
    """A subscriber, perhaps another one, has joined. A new `run` here means that the daemon restarted."""


@dataclass(frozen=True, kw_only=True)
class Mode(Event):
    mode: str


@dataclass(frozen=True, kw_only=True)
class Outcome(Event):
    """What a runner made of a final."""

    utterance: int
    outcome: str
    detail: str


@dataclass(frozen=True, kw_only=True)
class Notice(Event):
    text: str


TYPES: dict[str, type[Event]] = {
    "speech_start": SpeechStart,
    "partial": Partial,
    "final": Final,
    "rejected": Rejected,
    "wake": Wake,
    "state": State,
    "welcome": Welcome,
    "mode": Mode,
    "action": Outcome,
    "notice": Notice,
}


def parse_event(message: Mapping[str, Any], *, recovered: bool = False) -> Event:
    try:
        kind = TYPES.get(message["type"], Event)
        values = {**message, "raw": message, "recovered": recovered}
        if kind is Final:
            values["words"] = [_build(Word, word) for word in message["words"]]
            values["alternatives"] = [_build(Sentence, sentence) for sentence in message["alternatives"]]
        return _build(kind, values)
    except (KeyError, TypeError) as error:
        raise ClientError(f"the daemon sent an event that this client cannot read: {error!r}") from None


def parse_events(messages: list[Mapping[str, Any]]) -> list[Event]:
    return [parse_event(message) for message in messages]


def _build(kind: type[Record], values: Mapping[str, Any]) -> Record:
    """A field with a default may be absent, as it is from an older daemon."""
    names = [
        item.name
        for item in fields(kind)  # type: ignore[arg-type]
        if item.name in values or (item.default is MISSING and item.default_factory is MISSING)
    ]
    return kind(**{name: values[name] for name in names})
