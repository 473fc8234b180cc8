"""Made-up noises and rooms, to widen the few real ones."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from recognizerd.audio.resample import RATE

Samples = NDArray[np.float32]


def hiss(random: Generator, length: int) -> Samples:
    return random.standard_normal(length, np.float32)


def equaliser(random: Generator, points: int, decibels: float) -> Samples:
    """A random smooth curve in dB over `points` evenly spaced places."""
    knots = random.normal(0, decibels, random.integers(3, 12))
    knots += np.linspace(-1, 1, len(knots)) * random.normal(0, decibels)
    return np.interp(np.linspace(0, len(knots) - 1, points), np.arange(len(knots)), knots).astype(np.float32)


def colour(random: Generator, bins: int, decibels: float) -> Samples:
    """Random gains for a spectrum, in finer detail at the low end."""
    place = np.sqrt(np.linspace(0, 511**2, bins, dtype=np.float32)).astype(np.intp)
    return np.asarray((10 ** (equaliser(random, 512, decibels) / 20))[place], np.float32)


def knocks(random: Generator, length: int) -> Samples:
    """Clicks, thuds and ringing: keys, cutlery, doors."""
    out = np.zeros(length, np.float32)
    for _ in range(random.integers(1, 4)):
        decay = np.exp(random.uniform(np.log(0.003), np.log(0.12)))
        time = np.arange(int(5 * decay * RATE), dtype=np.float32) / RATE
        pitches = np.exp(
            random.uniform(np.log(random.choice([100, 1000])), np.log(7500), random.integers(1, 8))
        )
        ring = np.sin(np.outer(2 * np.pi * pitches, time).astype(np.float32)).mean(axis=0)
        strike = hiss(random, len(time)) * np.exp(-time / (decay * random.uniform(0.1, 1)))
        sound = ring * np.exp(-time / decay) * random.uniform(0, 3) + strike
        for start in random.integers(0, length - len(time), random.integers(1, 12)):
            out[start : start + len(time)] += sound * random.uniform(0.1, 1)
    return out


def music(random: Generator, length: int) -> Samples:
    """A few voices of harmonic notes."""
    out = np.zeros(length, np.float32)
    for _ in range(random.integers(1, 4)):
        note = int(RATE * random.uniform(0.12, 0.9))
        time, base = np.arange(note, dtype=np.float32) / RATE, random.uniform(60, 700)
        envelope = np.minimum(time / random.uniform(0.003, 0.08), 1) * np.exp(-time * random.uniform(0, 8))
        partials = np.arange(1, random.integers(2, max(3, min(20, int(3500 / base)))))
        strengths = random.uniform(0, 1, len(partials)) / partials ** random.uniform(0.5, 2)
        cycle = strengths @ np.sin(np.outer(partials, np.linspace(0, 2 * np.pi, 1024, endpoint=False)))
        wobbling = time + random.choice([0, 4e-4]) * np.sin(2 * np.pi * 5.5 * time)
        for start in range(0, length - note, note):
            pitch = base * 2 ** (random.integers(0, 13) / 12)
            out[start : start + note] += envelope * cycle[(wobbling * pitch * 1024).astype(np.intp) % 1024]
    return out


def squeaks(random: Generator, length: int) -> Samples:
    """Gliding tones with overtones: hinges, chairs, birds, motors."""
    out = np.zeros(length, np.float32)
    for _ in range(random.integers(1, 7)):
        span = int(RATE * random.uniform(0.08, 1.2))
        octaves = equaliser(random, span, random.uniform(0.02, 0.3))
        pitch = np.exp(random.uniform(np.log(250), np.log(4000))) * 2**octaves
        phase = (2 * np.pi / RATE * np.cumsum(pitch)).astype(np.float32)
        partials = range(1, min(8, int(RATE / 2 / pitch.max())) + 1)
        tone = sum(np.sin(partial * phase) * random.uniform(0, 1) ** 2 for partial in partials)
        out[random.integers(length - span) :][:span] += tone * np.hanning(span) ** random.uniform(0.2, 1)
    return out


def hall(random: Generator) -> Samples:
    """An impulse response with no direct sound."""
    seconds = random.uniform(0.4, 1.4)
    time = np.arange(int(seconds * RATE), dtype=np.float32) / RATE
    return np.asarray(hiss(random, len(time)) * np.exp(-6.9 * time / seconds), np.float32)


def reverberation(random: Generator, far: bool) -> float:
    """Its amplitude against the direct sound's. A `far` talker is at the critical distance, or beyond."""
    return float(10 ** ((random.uniform(-2, 8) if far else random.uniform(-18, -2)) / 20))


def room(random: Generator, far: bool) -> Samples:
    """An impulse response: a direct sound, a few reflections, and a tail whose highs may die sooner."""
    seconds = random.uniform(0.15, 0.9)
    time = np.arange(int(seconds * RATE), dtype=np.float32) / RATE
    lows = np.convolve(hiss(random, len(time)), np.ones(4) / 2, "same")
    highs = hiss(random, len(time)) * np.exp(-random.uniform(6.9, 12) * time / seconds)
    tail = lows * np.exp(-6.9 * time / seconds) * random.uniform(0, 1.3) + highs
    tail[: random.integers(16, 160)] = 0
    tail[random.integers(16, 480, 6)] += random.normal(0, 8, 6)
    response = tail / np.sqrt((tail**2).sum()) * reverberation(random, far)
    response[0] = 1
    return np.asarray(response, np.float32)
