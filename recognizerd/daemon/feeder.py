"""A recognizer's stream as the daemon drives it: metered, and able to be cut off."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from recognizerd.daemon.envelope import Message
from recognizerd.events import Event, Final, Rejected
from recognizerd.online.stream import Stream


@dataclass
class Cost:
    audio_seconds: float = 0.0
    cpu_seconds: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.audio_seconds + other.audio_seconds, self.cpu_seconds + other.cpu_seconds)


class Feeder:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.cost = Cost()

    def feed(self, samples: NDArray[Any]) -> list[Message]:
        return self._run(lambda: self.stream.feed(samples))

    def finish(self) -> list[Message]:
        return self._run(self.stream.finish)

    def close(self) -> list[Message]:
        return self._run(self.stream.close)

    def interrupt(self) -> list[Message]:
        """End the utterance without a command: its end is missing, or it would fire late."""
        return self._run(lambda: [_withdraw(event) for event in self.stream.finish()])

    def _run(self, step: Callable[[], list[Event]]) -> list[Message]:
        start = time.thread_time()
        events = step()
        self.cost = Cost(self.stream.seconds, self.cost.cpu_seconds + time.thread_time() - start)
        return [event.to_dict() for event in events]


def _withdraw(event: Event) -> Event:
    if not isinstance(event, Final):
        return event
    return Rejected(
        stream=event.stream,
        at=event.at,
        utterance=event.utterance,
        reason="interrupted",
        start=event.start,
        end=event.end,
        text=event.text,
        confidence=event.confidence,
    )
