"""Singing made from speech: its vowels are drawn out, and a vocoder puts them on the notes of a tune."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray

from recognizerd.audio.resample import RATE
from recognizerd.training.neural.corpus import SHIFT
from recognizerd.training.neural.sounds import Samples, hiss

WINDOW = np.hanning(3 * SHIFT + 1)[:-1].astype(np.float32)
ENVELOPE_CEPSTRA = 28  # fewer than the shortest pitch period holds, so the speaker's own pitch is left out


def sung(random: Generator, speech: Samples, length: int) -> Samples:
    power = np.abs(_spectra(np.resize(speech, max(len(speech), length)))) ** 2 + 1e-3
    low, total = power[:, 3:60].sum(axis=1), power.sum(axis=1)
    is_vowel = (low > 0.6 * total) & (low > 0.03 * low.max())
    syllable = np.cumsum(np.diff(is_vowel, prepend=False) & is_vowel)
    holds = np.exp(random.uniform(np.log(1.3), np.log(5), syllable[-1] + 1))
    notes = random.uniform(110, 400) * 2 ** (random.integers(-4, 8, syllable[-1] + 1) / 12)
    ends = np.cumsum(np.where(is_vowel, holds[syllable], 1))
    source = np.searchsorted(ends, np.arange(length // SHIFT - 2)).clip(max=len(ends) - 1)

    cepstra = np.fft.irfft(np.log(power[source]) / 2)
    cepstra[:, ENVELOPE_CEPSTRA : 1 - ENVELOPE_CEPSTRA] = 0
    time = np.arange(length) / RATE
    pitch = np.interp(time, np.arange(len(source)) * SHIFT / RATE, notes[syllable[source]])
    pitch *= 1 + random.uniform(0, 0.03) * np.sin(2 * np.pi * random.uniform(4.5, 6.5) * time)
    pulses = np.diff(np.cumsum(pitch / RATE) // 1, prepend=0) * np.sqrt(RATE / pitch)
    breath = np.where(low > 0.5 * total, random.uniform(0.02, 0.3), 1)[source, None]
    excitation = (1 - breath) * _spectra(pulses)[: len(source)]
    excitation += breath * _spectra(hiss(random, length))[: len(source)]
    pieces = np.fft.irfft(excitation * np.exp(np.fft.rfft(cepstra).real)) * WINDOW
    out = np.zeros(length, np.float32)
    for third, part in enumerate(np.split(pieces, 3, axis=1)):
        out[third * SHIFT :][: part.size] += part.ravel()
    return out


def _spectra(samples: NDArray[np.floating]) -> NDArray[np.complexfloating]:
    return np.fft.rfft(sliding_window_view(samples.astype(np.float32), len(WINDOW))[::SHIFT] * WINDOW)
