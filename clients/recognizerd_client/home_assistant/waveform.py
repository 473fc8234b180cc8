"""The few measurements of 16-bit audio that the service needs, without NumPy."""

import math
import sys
from array import array
from collections.abc import Sequence
from itertools import groupby, permutations
from operator import mul

ORDER = 16  # of linear prediction
SEAM_SAMPLES = 320  # on each side
ACROSS = 4  # samples predicted across a seam
FRAME = 0.02  # seconds


def samples_of(pcm: bytes | bytearray) -> Sequence[int]:
    samples = array("h", pcm[: len(pcm) // 2 * 2])
    if sys.byteorder == "big":
        samples.byteswap()
    return samples


def seam_jump(before: Sequence[float], after: Sequence[float]) -> float:
    """How much worse each side predicts the other than itself, in nats. Small if they are one recording."""
    if min(len(before), len(after)) < SEAM_SAMPLES:
        return math.inf
    # Both run towards the seam. A prediction filter is the same in either direction.
    sides = before[-SEAM_SAMPLES:], after[:SEAM_SAMPLES][::-1]
    filters = [_prediction_filter(side) for side in sides]
    jump = 0.0
    for (near, far), (own, other) in zip(permutations(sides), permutations(filters), strict=True):
        across = [*near[-ORDER:], *far[::-1][:ACROSS]]
        click = math.log(_error(own, across) / _error(own, near[SEAM_SAMPLES // 2 :]))
        change_of_spectrum = math.log(_error(other, near) / _error(own, near))
        jump += max(click, 0) + change_of_spectrum / 2
    return jump


def _error(taps: Sequence[float], signal: Sequence[float]) -> float:
    backwards = taps[::-1]
    misses = [
        sum(map(mul, backwards, signal[start : start + ORDER + 1])) for start in range(len(signal) - ORDER)
    ]
    return 0.1 + sum(map(mul, misses, misses)) / len(misses)


def _prediction_filter(signal: Sequence[float]) -> list[float]:
    """By the Levinson-Durbin recursion, under a Hamming window."""
    step = 2 * math.pi / (len(signal) - 1)
    windowed = [value * (0.54 - 0.46 * math.cos(step * n)) for n, value in enumerate(signal)]
    lags = [sum(map(mul, windowed, windowed[lag:])) for lag in range(ORDER + 1)]
    taps, error = [1.0], lags[0] * (1 + 1e-7) + 1
    for order in range(1, ORDER + 1):
        reflection = -sum(map(mul, taps, lags[order:0:-1])) / error
        taps = [a + reflection * b for a, b in zip([*taps, 0], [0, *taps[::-1]], strict=True)]
        error *= 1 - reflection**2
    return taps


class Envelope:
    """The power of a recording's first seconds, frame by frame."""

    def __init__(self, pcm: bytes | bytearray, rate: int, seconds: float = 4.0) -> None:
        samples, size = samples_of(pcm[: 2 * round(seconds * rate)]), round(FRAME * rate)
        frames = [samples[start : start + size] for start in range(0, len(samples) - size + 1, size)]
        self._powers = [sum(map(mul, f, f)) / size - (sum(f) / size) ** 2 for f in frames] or [0.0]
        ranked = sorted(self._powers)
        # Within 6 dB of the room's noise, or 30 dB below the voice.
        self._quiet = max(min(4 * ranked[len(ranked) // 10], ranked[-1] / 10), ranked[-1] / 1000)

    @property
    def begins_in_sound(self) -> bool:
        return max(self._powers[:3]) > self._quiet

    def has_sound_after(self, moment: float) -> bool:
        return max(self._powers[round(moment / FRAME) :], default=0) > self._quiet

    def sound_between(self, start: float, end: float) -> float:
        """In seconds."""
        powers = self._powers[max(0, round(start / FRAME)) : max(0, round(end / FRAME))]
        return FRAME * sum(power > self._quiet for power in powers)

    def pauses(self, before: float) -> list[tuple[float, float]]:
        """The start and the length of each quiet stretch, in seconds."""
        found, start = [], 0
        for quiet, run in groupby(self._powers[: round(before / FRAME)], lambda power: power <= self._quiet):
            length = len(list(run))
            if quiet:
                found.append((start * FRAME, length * FRAME))
            start += length
        return found

    def dip(self, start: float, end: float) -> float:
        """The quietest moment of a stretch."""
        frames = range(round(start / FRAME), min(round(end / FRAME), len(self._powers)))
        return FRAME * (0.5 + min(frames, key=self._powers.__getitem__, default=0))
