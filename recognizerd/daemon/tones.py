"""Takes a client's cue sound out of the input, so that it opens no utterance and spoils none."""

import time
from dataclasses import dataclass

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


@dataclass
class Ignored:
    """It lasts for its time and for as much audio, since either clock may run ahead on a busy machine."""

    notch: Notch
    until: float
    samples_left: float


class ToneFilter:
    def __init__(self) -> None:
        self._tones: dict[float, Ignored] = {}
        self._gated = True  # whether the input was digitally silent before the tone

    @property
    def active(self) -> bool:
        return bool(self._tones)

    def ignore(self, frequency: float, seconds: float) -> None:
        if frequency in self._tones or len(self._tones) < MAX_TONES:
            notch = self._tones[frequency].notch if frequency in self._tones else Notch(frequency)
            seconds = min(seconds, MAX_SECONDS)
            self._tones[frequency] = Ignored(notch, time.monotonic() + seconds, seconds * RATE)

    def process(self, samples: Samples) -> Samples:
        if not len(samples):
            return samples
        if not self._tones:
            self._gated = not samples[-STAGE_TAPS:].any()
            return samples
        for frequency, tone in list(self._tones.items()):
            samples = tone.notch.process(samples)
            tone.samples_left -= len(samples)
            if tone.samples_left <= 0 and time.monotonic() > tone.until:
                del self._tones[frequency]
        # After digital silence, as behind a noise gate, the faintest residue would count as an onset.
        self._gated = self._gated and bool(np.abs(samples).max() < RESIDUE)
        return np.zeros_like(samples) if self._gated else samples
