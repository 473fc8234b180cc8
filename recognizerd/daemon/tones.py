"""Takes a client's cue sound out of the input, so that it opens no utterance and spoils none."""

import time

import numpy as np

from recognizerd.audio.resample import RATE, Samples

NOTCH_HZ = 220.0  # of each stage
STAGES = 3
STAGE_TAPS = 192
MAX_SECONDS = 10.0
MAX_TONES = 4
RESIDUE = 1e-3  # the most that the notch leaves of a cue


class Notch:
    """Causal, so it adds no delay and can be switched in between two blocks."""

    def __init__(self, frequency: float) -> None:
        steps = np.arange(STAGE_TAPS)
        phase = 2 * np.pi * frequency / RATE * steps
        # Subtract a running estimate of the tone: a damped oscillation whose response there is exactly 1.
        parts = np.exp(-np.pi * NOTCH_HZ / RATE * steps) * np.array([np.cos(phase), np.sin(phase)])
        response = parts @ np.exp(-1j * phase)
        stage = (steps == 0) - np.linalg.solve([response.real, response.imag], [1, 0]) @ parts
        self._taps = stage
        for _ in range(STAGES - 1):
            self._taps = np.convolve(self._taps, stage)
        self._past = np.zeros(len(self._taps) - 1)

    def process(self, samples: Samples) -> Samples:
        joined = np.concatenate([self._past, samples])
        self._past = joined[len(samples) :]
        return np.convolve(joined, self._taps, "valid").astype(np.float32)


class ToneFilter:
    def __init__(self) -> None:
        self._notches: dict[float, tuple[Notch, float]] = {}  # each with the time at which it ends
        self._gated = True  # whether the input was digitally silent before the tone

    @property
    def active(self) -> bool:
        return bool(self._notches)

    def ignore(self, frequency: float, seconds: float) -> None:
        if frequency in self._notches or len(self._notches) < MAX_TONES:
            notch = self._notches[frequency][0] if frequency in self._notches else Notch(frequency)
            self._notches[frequency] = notch, time.monotonic() + min(seconds, MAX_SECONDS)

    def process(self, samples: Samples) -> Samples:
        if not len(samples):
            return samples
        if not self._notches:
            self._gated = not samples[-STAGE_TAPS:].any()
            return samples
        for frequency, (notch, end) in list(self._notches.items()):
            samples = notch.process(samples)
            if time.monotonic() > end:
                del self._notches[frequency]
        # After digital silence, as behind a noise gate, the faintest residue would count as an onset.
        self._gated = self._gated and bool(np.abs(samples).max() < RESIDUE)
        return np.zeros_like(samples) if self._gated else samples
