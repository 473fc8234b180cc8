"""What speech is heard among: rooms, noises and other people's talk."""

from collections.abc import Sequence

import numpy as np
import soxr
from numpy.random import Generator
from numpy.typing import NDArray

from recognizerd.audio.resample import RATE
from recognizerd.training.neural import sounds
from recognizerd.training.neural.sounds import Samples

LENGTH = 1 << 16  # samples: room for an example at the quickest tempo
HERTZ = np.fft.rfftfreq(LENGTH, 1 / RATE).astype(np.float32)
SYNTHETIC_ROOMS = 150
SYNTHETIC_HALLS = 40


class Environment:
    def __init__(self, talk: NDArray[np.int16], noises: Sequence[Samples], rooms: Sequence[Samples]) -> None:
        self.noises = [np.resize(noise, max(len(noise), 2 * LENGTH)) for noise in noises]
        random = np.random.default_rng(0)
        responses = [sounds.room(random) for _ in range(SYNTHETIC_ROOMS)]
        responses += [_nearer(random, response) for response in rooms for _ in range(15)]
        self.rooms = [np.fft.rfft(response / np.linalg.norm(response), LENGTH) for response in responses]
        self.halls = [np.fft.rfft(sounds.hall(random), LENGTH) for _ in range(SYNTHETIC_HALLS)]
        self.talk = np.resize(talk, 2 * LENGTH) if len(talk) < 2 * LENGTH else talk

    def noise(self, random: Generator) -> Samples:
        choice = random.random()
        if choice < 0.42 and self.noises:
            noise = _excerpt(random, self.noises[random.integers(len(self.noises))], 0.4)
        elif choice < 0.58:
            noise = sounds.knocks(random, LENGTH)
        elif choice < 0.64:
            noise = sounds.music(random, LENGTH)
        elif choice < 0.68:
            noise = sounds.squeaks(random, LENGTH)
        elif choice < 0.80:
            noise = self._babble(random, fewest=4)
        elif choice < 0.94:
            noise = self._murmur(random)
        else:
            hiss, swell = sounds.hiss(random, LENGTH), sounds.equaliser(random, LENGTH, 3)
            noise = np.asarray(hiss * 10 ** (swell / 20), np.float32)
        if random.random() < 0.5:
            noise = self.reverberated(random, noise)
        noise = sounds.coloured(random, noise, 6)
        return np.asarray(noise / loudest(noise), np.float32)

    def _babble(self, random: Generator, fewest: int) -> Samples:
        voices = np.zeros(LENGTH, np.float32)
        for _ in range(random.integers(fewest, 9)):
            voice = _excerpt(random, self.talk, 0.2)
            voices += voice / loudest(voice) * np.float32(random.uniform(0.5, 1))
        return voices

    def _murmur(self, random: Generator) -> Samples:
        """People further off. No direct sound arrives, which tells even two of them from a distant user."""
        muffling = 1 / (1 + (HERTZ / np.float32(random.uniform(700, 5000))) ** 2)
        spectrum = np.fft.rfft(self._babble(random, fewest=2)) * self.halls[random.integers(len(self.halls))]
        murmur = np.fft.irfft(spectrum * muffling).astype(np.float32)
        bed = np.fft.irfft(np.fft.rfft(sounds.hiss(random, LENGTH)) * np.sqrt(muffling)).astype(np.float32)
        return np.asarray(murmur / loudest(murmur) + bed / loudest(bed) * np.float32(random.uniform(0, 0.6)))

    def reverberated(self, random: Generator, samples: Samples) -> Samples:
        response = self.rooms[random.integers(len(self.rooms))]
        return np.fft.irfft(np.fft.rfft(samples) * response).astype(np.float32)


def _excerpt(random: Generator, recording: Samples | NDArray[np.int16], spread: float) -> Samples:
    """A random stretch, at a speed whose logarithm is within `spread` of nought."""
    speed = np.exp(random.uniform(-spread, spread))
    needed = int(LENGTH * speed) + 16
    stretch = recording[random.integers(len(recording) - needed) :][:needed].astype(np.float32)
    return np.asarray(soxr.resample(stretch, RATE * speed, RATE, "QQ")[:LENGTH])


def loudest(samples: Samples) -> np.float32:
    """The RMS of the loudest eighth of a second."""
    return np.float32(np.sqrt((samples.reshape(-1, 2048) ** 2).mean(axis=1).max()) + 1e-9)


def _nearer(random: Generator, response: Samples) -> Samples:
    """A recorded room from its direct sound on, with the speaker at another distance."""
    response = response[np.abs(response).argmax() :][:RATE].copy()
    response[40:] *= random.uniform(0.1, 1)
    return response
