"""What a stream reports. Times are seconds of that stream's audio.

>>> from recognizerd import Recognizer
>>> start, final = Recognizer().decode_file("recognizerd/data/sample.flac")
>>> isinstance(start, SpeechStart), isinstance(final, Final)
(True, True)
>>> [word.word for word in final.words]
['open', 'the', 'browser']
>>> final.to_dict()["type"]
'final'
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar

Slots = dict[str, str | int]
Captures = list[tuple[str, str | int]]


@dataclass(frozen=True, kw_only=True)
class Event:
    type: ClassVar[str]
    stream: str
    at: float

    def to_dict(self) -> dict[str, Any]:
        """The event as the protocol carries it, less the publisher's `v`, `run` and `seq`."""
        return {"type": self.type, **_plain(vars(self))}


def _plain(value: Any) -> Any:
    """Events' fields as plain data; dataclasses.asdict is too slow for every partial."""
    if isinstance(value, list):
        return [list(item) if isinstance(item, tuple) else _plain(vars(item)) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value


@dataclass(frozen=True, kw_only=True)
class SpeechStart(Event):
    type = "speech_start"
    utterance: int
    start: float


@dataclass(frozen=True, kw_only=True)
class Partial(Event):
    type = "partial"
    utterance: int
    text: str
    stable: int


@dataclass(frozen=True, kw_only=True)
class Word:
    word: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """Another sentence that the search found; the final's own is not repeated."""

    text: str
    grammar: str | None
    intent: str | None
    slots: Slots
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Final(Event):
    type = "final"
    utterance: int
    text: str
    grammar: str | None
    intent: str | None
    slots: Slots
    confidence: float
    start: float
    end: float
    words: list[Word]
    alternatives: list[Alternative]
    written: str = ""  # as one would type it
    captures: Captures = field(default_factory=list)  # each tag that was spoken, in order


@dataclass(frozen=True, kw_only=True)
class Rejected(Event):
    """docs/protocol.md lists the reasons."""

    type = "rejected"
    utterance: int
    reason: str
    start: float
    end: float
    text: str
    confidence: float
    word: str = ""  # of a near miss: the doubted word
    heard: str = ""  # what that, or the extra words, sounded more like; may be empty
    level: float = 0.0  # the peak, in dB of full scale
    snr: float = 0.0  # ... and over the room's noise
    clipped: bool = False


@dataclass(frozen=True, kw_only=True)
class Wake(Event):
    type = "wake"
    phrase: str
    confidence: float
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class State(Event):
    """A stream with wake phrases reports `listening` when it wakes and `asleep` when its window ends."""

    type = "state"
    state: str
    detail: str
