"""Training examples: a few seconds of speech as it might reach a microphone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr
from numpy.random import Generator
from numpy.typing import NDArray
from recognizerd_ext.features.frontend import LEVEL_SMOOTHING

from recognizerd.audio.resample import RATE
from recognizerd.features.settings import BANDS, FrontEndSettings
from recognizerd.training.neural import sounds
from recognizerd.training.neural.corpus import SHIFT, UNKNOWN, Corpus
from recognizerd.training.neural.environment import HERTZ, LENGTH, Environment, Recorded, levelled
from recognizerd.training.neural.sounds import Samples

FRAMES = 312
EXAMPLES_PER_NOISE = 5
EXAMPLES_PER_TALKER = 10
FADE = np.linspace(0, 1, 80, dtype=np.float32)
REFERENCE_LAGS = (40, 72)  # frames until a stream knows of a louder word
FINAL_FALL = 12.0  # dB at the most, by which a phrase trails off

Labels = NDArray[np.int32]


class Scene(NamedTuple):
    noisy: bool = False
    talker: bool = False
    far: bool = False


# By share. Most have one hardship: under all at once, speech is too faint to teach much.
SCENES = {
    Scene(): 0.11,
    Scene(noisy=True): 0.41,
    Scene(talker=True): 0.08,
    Scene(far=True): 0.22,
    Scene(noisy=True, talker=True): 0.08,
    Scene(noisy=True, far=True): 0.07,
    Scene(talker=True, far=True): 0.03,
}


class Examples(NamedTuple):
    bands: Samples  # [examples, FRAMES, BANDS]
    labels: Labels  # [examples, FRAMES]
    margins: Samples  # [examples, FRAMES]: dB above the foreground's level; NaN while nobody has been heard
    earlier_means: Samples  # [examples, BANDS]: the running mean that an example takes over; NaN for none
    sources: NDArray[np.int64]  # [examples, FRAMES]: the corpus's frame that is spoken; -1 for none


class Augmenter:
    def __init__(
        self,
        corpus: Corpus,
        front_end: FrontEndSettings,
        silence: int,
        pauses: NDArray[np.bool_],
        recorded: Recorded,
        noisy_ratio: tuple[float, float],
    ) -> None:
        """`silence` labels frames without speech; `pauses` tells by senone whether it is a filler's.

        A noisy example's speech is `noisy_ratio` dB over the noise, and the others' more.
        """
        self.corpus, self.front_end, self.silence, self.pauses = corpus, front_end, silence, pauses
        self.environment, self.noisy_ratio = Environment(corpus, recorded), noisy_ratio

    def batch(self, random: Generator, size: int, hindsight: bool = False) -> Examples:
        """With `hindsight`, the listener knows the user's voice before it begins."""
        noises = [self.environment.noise(random) for _ in range(size // EXAMPLES_PER_NOISE + 1)]
        talkers = [self.environment.talker(random) for _ in range(size // EXAMPLES_PER_TALKER + 1)]
        examples = [self._example(random, noises, talkers, hindsight) for _ in range(size)]
        return Examples(*(np.stack(column) for column in zip(*examples, strict=True)))

    def _example(
        self, random: Generator, noises: Sequence[Samples], talkers: Sequence[Samples], hindsight: bool
    ) -> Examples:
        scene = list(SCENES)[random.choice(len(SCENES), p=list(SCENES.values()))]
        isolated = random.random() < 0.12
        speed = float(np.exp(random.uniform(-0.13, 0.14)))  # moves pitch and formants too
        tempo = min(1.28, (random.uniform(0.65, 1.05) if isolated else random.uniform(0.8, 1.25)) / speed)
        clean, labels, sources = self._speech(random, int(LENGTH * speed / SHIFT) + 2, isolated)
        speech = soxr.resample(clean, RATE * speed, RATE, "LQ")[:LENGTH]
        places = np.arange(FRAMES) * tempo
        used = (int(places[-1]) + 4) * SHIFT
        speech[used:] = 0
        if scene.far or random.random() < 0.3:
            speech = self.environment.reverberated(random, speech, scene.far)
        mixed = levelled(speech) + self._noise(random, noises, scene.noisy)
        talker_below = random.uniform(8, 18 if random.random() < 0.6 else 30) if scene.talker else 0
        if talker_below:
            mixed += _any_part(random, talkers) * np.float32(10 ** (-talker_below / 20))
        _, bands = self.front_end.analyser().run(_channel(random, mixed, used))
        bands = _warped(random, bands[np.round(places).astype(np.intp)])
        spoken_at = np.round(places * speed).astype(np.intp)
        labels, sources = labels[spoken_at], sources[spoken_at]
        spoken = (labels == UNKNOWN) | ~self.pauses[labels]
        levels = self._levels(bands)
        references = _references(random, levels, spoken, talker_below)
        if talker_below and hindsight:
            labels = labels if spoken.any() else np.full_like(labels, UNKNOWN)
        elif talker_below:
            # Until the user has been heard, the other talker may as well be the user.
            overheard = ~(references > levels[spoken].max(initial=levels.max()) - talker_below / 2)
            labels[overheard & (np.cumsum(spoken) == 0)] = UNKNOWN
        mean = np.full(BANDS, np.nan, np.float32)
        if random.random() < 0.5:
            mean[:] = np.average(bands, 0, np.where(spoken, random.choice([1e-3, random.uniform(0, 2)]), 1))
        return Examples(bands, labels, levels - references, mean, sources)

    def _levels(self, bands: Samples) -> Samples:
        power = np.exp(bands) @ self.front_end.loudness_weights
        memory = LEVEL_SMOOTHING * (1 - LEVEL_SMOOTHING) ** np.arange(80)
        return (10 * np.log10(np.convolve(power, memory)[:FRAMES])).astype(np.float32)

    def _speech(
        self, random: Generator, frames: int, isolated: bool
    ) -> tuple[Samples, Labels, NDArray[np.int64]]:
        """Running speech or single words cut from it, between pauses of any length; sometimes nothing."""
        samples, labels = np.zeros(frames * SHIFT, np.float32), np.full(frames, self.silence, np.int32)
        sources = np.full(frames, -1)
        if random.random() < 0.06:
            return samples, labels, sources
        at = int(
            random.choice(np.array([0, 0, random.integers(30), random.integers(45), random.integers(130)]))
        )
        stop = frames if random.random() < 0.85 else int(random.integers(at + 25, frames))
        utterance, first, gain = self.corpus.draw(random), -1, 1.0
        while at < stop - 20:
            words = utterance.words
            if first < 0:
                first = int(random.integers(len(words))) if isolated or random.random() < 0.75 else 0
            if isolated:
                first += int(np.diff(words[first : first + 3]).argmax())
            last = min(first + (0 if isolated else int(random.integers(1, 20))), len(words) - 1)
            # Keep a word's natural onset and decay where a pause borders it, and some of the pause.
            start = max(words[first, 0] - random.integers(8, 30), words[first - 1, 1] if first else 0)
            limit = words[last + 1, 0] if last + 1 < len(words) else len(utterance.labels)
            end = min(words[last, 1] + random.integers(10, 35), limit, start + frames - at - 1)
            cut = self.corpus.samples(utterance, int(start), int(end))
            if len(cut) >= 2 * len(FADE):
                cut[: len(FADE)] *= FADE
                cut[-len(FADE) :] *= FADE[::-1]
                if random.random() < 0.4:
                    fall = np.linspace(0, 1, len(cut), dtype=np.float32) ** 3
                    cut *= np.exp(fall * np.float32(-random.uniform(0, FINAL_FALL) * np.log(10) / 20))
                samples[(at + 1) * SHIFT :][: len(cut)] = cut * gain
                labels[at : at + end - start] = utterance.labels[start:end]
                sources[at : at + end - start] = utterance.first_frame + np.arange(start, end)
            at += end - start + int(random.integers(3, 35 if random.random() < 0.7 else 80))
            first, gain = last + 1, random.uniform(0.55, 1.1)
            if first == len(words):
                utterance, first = self.corpus.draw(random), -1
        return samples, labels, sources

    def _noise(self, random: Generator, noises: Sequence[Samples], noisy: bool) -> Samples:
        mixed = np.zeros(LENGTH, np.float32)
        if not noisy and random.random() < 0.08:
            return mixed  # digital silence between the words, as from a noise gate
        low, high = self.noisy_ratio
        ratio = random.uniform(low, high) if noisy else high + (55 - high) * random.random() ** 2
        for below in (0, random.uniform(3, 25), random.uniform(10, 35)):
            mixed += _any_part(random, noises) * np.float32(10 ** (-(ratio + below) / 20))
        return mixed


def _any_part(random: Generator, choices: Sequence[Samples]) -> Samples:
    return np.roll(choices[int(random.integers(len(choices)))], random.integers(LENGTH))


def _references(
    random: Generator, levels: Samples, spoken: NDArray[np.bool_], talker_below: float
) -> Samples:
    """The foreground's level as a stream would know it at each frame."""
    heard = np.maximum.accumulate(np.where(spoken, levels, -np.inf))
    lag = random.integers(*REFERENCE_LAGS)
    heard = np.concatenate([np.full(lag, -np.inf), heard[:-lag]])
    peak = levels[spoken].max() if spoken.any() else levels.max() + (talker_below or random.uniform(-5, 20))
    choice = random.random()
    if choice < 0.15 and not talker_below:
        heard[:] = -np.inf  # as in aligning and teaching
    elif choice < 0.35:
        pass  # the first words in a while
    elif choice < 0.45:  # louder than the last voice
        heard = np.maximum(heard, peak - (talker_below or random.uniform(3, 25)))
    else:
        # The loudest word may have gone before. With nobody else about, a softer voice is still the user's.
        louder = abs(random.normal(0, 2)) if talker_below else random.exponential(3)
        heard = np.maximum(heard, peak + min(louder, 14) - random.uniform(0, 2))
    return np.where(np.isfinite(heard), heard, np.nan).astype(np.float32)


def _channel(random: Generator, samples: Samples, used: int) -> Samples:
    """Band limits, clipping, codecs and level."""
    choice = random.random()
    if choice < 0.15:
        top = random.uniform(3400, 4000) if choice < 0.09 else random.uniform(4000, 7500)
        bottom = random.choice([1, random.uniform(100, 350)])
        passes = np.clip((top - HERTZ) / 200, 0, 1) * np.minimum(HERTZ / np.float32(bottom), 1) ** 3
        samples = np.fft.irfft(np.fft.rfft(samples) * passes).astype(np.float32)
    samples = samples[:used] / np.float32(np.abs(samples[:used]).max() + 1e-9)
    if choice < 0.03 or choice > 0.98:  # G.711's mu-law
        steps = np.round(np.log1p(255 * np.abs(samples)) * np.float32(127 / np.log(256)))
        samples = np.sign(samples) * np.expm1(steps * np.float32(np.log(256) / 127)) / 255
    gain = random.uniform(2, 16) if random.random() < 0.06 else random.uniform(-40, 0)
    samples = np.clip(samples * np.float32(10 ** (gain / 20)), -1, 1)
    if random.random() < 0.7:
        samples = np.round(samples * 32768) / 32768
    return np.asarray(samples, np.float32)


def _warped(random: Generator, bands: Samples) -> Samples:
    """Bend the frequency axis a little, and colour it."""
    places = np.clip(np.arange(BANDS) + sounds.equaliser(random, BANDS, 0.3), 0, BANDS - 1.001)
    below, share = places.astype(np.intp), (places % 1).astype(np.float32)
    bent = bands[:, below] * (1 - share) + bands[:, below + 1] * share
    return np.asarray(bent + sounds.equaliser(random, BANDS, 3) * np.log(10) / 10, np.float32)
