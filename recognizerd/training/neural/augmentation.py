"""Training examples: a few seconds of speech as it might reach a microphone."""

from collections.abc import Sequence

import numpy as np
import soxr
from numpy.random import Generator
from numpy.typing import NDArray

from recognizerd.audio.resample import RATE
from recognizerd.features.settings import BANDS, FrontEndSettings
from recognizerd.training.neural import sounds
from recognizerd.training.neural.corpus import SHIFT, Corpus
from recognizerd.training.neural.environment import HERTZ, LENGTH, Environment, loudest
from recognizerd.training.neural.sounds import Samples

FRAMES = 312
NOISES_PER_BATCH = 12
FADE = np.linspace(0, 1, 80, dtype=np.float32)

Labels = NDArray[np.int32]


class Augmenter:
    def __init__(
        self,
        corpus: Corpus,
        front_end: FrontEndSettings,
        silence: int,
        noises: Sequence[Samples],
        rooms: Sequence[Samples],
        usual_ratio: tuple[float, float],
    ) -> None:
        """`silence` labels frames without speech. Speech is mostly `usual_ratio` dB over the noise."""
        self.usual_ratio = usual_ratio
        self.corpus, self.front_end, self.silence = corpus, front_end, silence
        self.environment = Environment(corpus.samples, noises, rooms)
        starts, ends = corpus.words.T
        self.long_words = np.flatnonzero(ends - starts >= 18)
        self.after_pause = np.flatnonzero(starts - np.concatenate([[-100], ends[:-1]]) >= 10)

    def batch(self, random: Generator, size: int) -> tuple[Samples, Labels]:
        """Log mel bands [size, FRAMES, BANDS] and senones [size, FRAMES]."""
        noises = [self.environment.noise(random) for _ in range(NOISES_PER_BATCH)]
        bands, labels = zip(*(self._example(random, noises) for _ in range(size)), strict=True)
        return np.stack(bands), np.stack(labels)

    def earlier_means(self, random: Generator, bands: Samples, labels: Labels) -> Samples:
        """[size, BANDS]: what running mean each example takes over, after speech or a pause; NaN for none."""
        means = np.full_like(bands[:, 0], np.nan)
        for mean, example, pauses in zip(means, bands, labels == self.silence, strict=True):
            if random.random() < 0.5:
                weights = np.where(pauses, 1, random.choice([1e-3, random.uniform(0, 2)]))
                mean[:] = np.average(example, axis=0, weights=weights)
        return means

    def _example(self, random: Generator, noises: Sequence[Samples]) -> tuple[Samples, Labels]:
        isolated = random.random() < 0.22
        speed = float(np.exp(random.uniform(-0.14, 0.16)))  # moves pitch and formants too
        tempo = min(1.28, (random.uniform(0.65, 1.05) if isolated else random.uniform(0.8, 1.3)) / speed)
        source_frames = int(LENGTH * speed / SHIFT) + 2
        clean, labels = self._speech(random, source_frames, isolated)
        speech = soxr.resample(clean, RATE * speed, RATE, "LQ")[:LENGTH]
        heard = self._channel(random, self._mix(random, speech, noises))
        places = np.arange(FRAMES) * tempo
        _, bands = self.front_end.analyser().run(heard[: (int(places[-1]) + 4) * SHIFT])
        bands = _warped(random, bands[np.round(places).astype(np.intp)])
        return bands, labels[np.round(places * speed).astype(np.intp)]

    def _speech(self, random: Generator, frames: int, isolated: bool) -> tuple[Samples, Labels]:
        """Running speech or single words cut from it, between pauses of any length; sometimes nothing."""
        corpus, samples = self.corpus, np.zeros(frames * SHIFT, np.float32)
        labels = np.full(frames, self.silence, np.int32)
        if random.random() < 0.03:
            return samples, labels
        at = int(random.choice(np.array([0, random.integers(45), random.integers(45), random.integers(130)])))
        while at < frames - 20:
            pool = self.after_pause if random.random() < 0.25 else self.long_words if isolated else ()
            first = int(pool[random.integers(len(pool))] if len(pool) else random.integers(len(corpus.words)))
            last = min(first + (0 if isolated else int(random.integers(2, 24))), len(corpus.words) - 1)
            start, end = corpus.words[first, 0], corpus.words[last, 1]
            # Keep a word's natural onset and decay where a pause borders it.
            start = max(start - 10, corpus.words[first - 1, 1] if first else 0)
            end = min(end + 12, corpus.words[last + 1, 0] if last + 1 < len(corpus.words) else end)
            count = min(end - start, frames - at - 1)
            cut = corpus.samples[(start + 1) * SHIFT : (start + 1 + count) * SHIFT].astype(np.float32)
            if len(cut) >= 2 * len(FADE):
                cut[: len(FADE)] *= FADE
                cut[-len(FADE) :] *= FADE[::-1]
                samples[(at + 1) * SHIFT :][: len(cut)] = (
                    cut / (np.abs(cut).max() + 1) * random.uniform(0.5, 1)
                )
                labels[at : at + count] = corpus.labels[start : start + count]
            at += count + int(random.integers(8, 50 if isolated else 90))
        return samples, labels

    def _mix(self, random: Generator, speech: Samples, noises: Sequence[Samples]) -> Samples:
        if random.random() < 0.45:
            speech = self.environment.reverberated(random, speech)
        mixed = speech / loudest(speech)
        if random.random() < 0.04:
            return mixed  # digital silence between the words, as from a noise gate
        low, high = self.usual_ratio
        ratio = random.uniform(low, high) if random.random() < 0.7 else random.uniform(high, 55)
        for below in (0, random.uniform(2, 20), random.uniform(5, 30)):
            noise = np.roll(noises[int(random.integers(len(noises)))], random.integers(LENGTH))
            mixed += noise * np.float32(10 ** (-(ratio + below) / 20))
        return mixed

    def _channel(self, random: Generator, samples: Samples) -> Samples:
        """Band limits, clipping, codecs and level."""
        choice = random.random()
        if choice < 0.2:
            top = random.uniform(3400, 4000) if choice < 0.12 else random.uniform(4000, 7500)
            bottom = random.choice([1, random.uniform(100, 350)])
            passes = np.clip((top - HERTZ) / 200, 0, 1) * np.minimum(HERTZ / np.float32(bottom), 1) ** 3
            samples = np.fft.irfft(np.fft.rfft(samples) * passes).astype(np.float32)
        samples = samples / np.float32(np.abs(samples).max() + 1e-9)
        if choice < 0.04 or choice > 0.97:
            steps = np.round(
                np.log1p(255 * np.abs(samples)) * np.float32(127 / np.log(256))
            )  # G.711's mu-law
            samples = np.sign(samples) * np.expm1(steps * np.float32(np.log(256) / 127)) / 255
        samples = np.clip(samples * np.float32(10 ** (random.uniform(-42, 4) / 20)), -1, 1)
        if random.random() < 0.7:
            samples = np.round(samples * 32768) / 32768
        return np.asarray(samples, np.float32)


def _warped(random: Generator, bands: Samples) -> Samples:
    """Bend the frequency axis a little, and colour it."""
    places = np.clip(np.arange(BANDS) + sounds.equaliser(random, BANDS, 0.3), 0, BANDS - 1.001)
    below, share = places.astype(np.intp), (places % 1).astype(np.float32)
    bent = bands[:, below] * (1 - share) + bands[:, below + 1] * share
    return np.asarray(bent + sounds.equaliser(random, BANDS, 4) * np.log(10) / 10, np.float32)
