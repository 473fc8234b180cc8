"""Kitchen timers. Their clock runs on while the machine sleeps."""

import time

SECONDS = {"second": 1, "minute": 60, "hour": 3600}


class Timers:
    def __init__(self) -> None:
        self._running: list[tuple[float, str]] = []

    def start(self, length: str) -> None:
        """Such as "5 minutes"."""
        amount, unit = length.removesuffix("s").split()
        self._running.append(
            (_now() + int(amount) * SECONDS[unit], f"{amount} {unit}{'s' * (amount != '1')}")
        )

    def cancel_latest(self) -> bool:
        return bool(self._running and self._running.pop())

    def due(self) -> list[str]:
        """The lengths of those that have run out, once each."""
        now = _now()
        over = [length for end, length in self._running if end <= now]
        self._running = [timer for timer in self._running if timer[0] > now]
        return over


def _now() -> float:
    return time.clock_gettime(time.CLOCK_BOOTTIME)
