"""What speech is heard among: rooms, noises, music and other people's talk."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import soxr
from numpy.random import Generator

from recognizerd.audio.resample import RATE
from recognizerd.training.neural import sounds
from recognizerd.training.neural.corpus import SHIFT, Corpus
from recognizerd.training.neural.recordings import Sounds
from recognizerd.training.neural.singing import sung
from recognizerd.training.neural.sounds import Samples

LENGTH = 1 << 16  # samples: room for an example at the quickest tempo
HERTZ = np.fft.rfftfreq(LENGTH, 1 / RATE).astype(np.float32)
SYNTHETIC_ROOMS = 150  # near, and as many far
SYNTHETIC_HALLS = 40
RECORDED_ROOMS = 100  # likewise; made from the recorded ones, at random distances


class Recorded(NamedTuple):
    noise: Sounds
    music: Sounds
    singing: Sounds
    rooms: Sequence[Samples]


class Environment:
    def __init__(self, talk: Corpus, recorded: Recorded) -> None:
        self.talk, self.recorded = talk, recorded
        random = np.random.default_rng(0)
        self.rooms = {far: _rooms(random, recorded.rooms, far) for far in (False, True)}
        self.halls = [np.fft.rfft(sounds.hall(random), LENGTH) for _ in range(SYNTHETIC_HALLS)]
        self._kinds: dict[Callable[[Generator], Samples], float] = {
            self._recorded_noise: 0.30,
            lambda random: sounds.knocks(random, LENGTH): 0.11,
            lambda random: sounds.squeaks(random, LENGTH): 0.03,
            self._music: 0.10,
            self._song: 0.15,
            lambda random: self._babble(random, fewest=4): 0.14,
            self._murmur: 0.11,
            _swelling_hiss: 0.06,
        }

    def noise(self, random: Generator) -> Samples:
        """Anything that is never speech to be recognised."""
        noise = list(self._kinds)[random.choice(len(self._kinds), p=list(self._kinds.values()))](random)
        spectrum = np.fft.rfft(noise) * sounds.colour(random, len(HERTZ), random.choice([2, 6]))
        if random.random() < 0.5:
            spectrum *= self._room(random)
        return levelled(np.fft.irfft(spectrum))

    def talker(self, random: Generator) -> Samples:
        """One other person, or a radio, talking on."""
        voice = self._voice(random, 0.1)
        return levelled(self.reverberated(random, voice) if random.random() < 0.6 else voice)

    def reverberated(self, random: Generator, samples: Samples, far: bool | None = None) -> Samples:
        return np.fft.irfft(np.fft.rfft(samples) * self._room(random, far)).astype(np.float32)

    def _room(self, random: Generator, far: bool | None = None) -> np.ndarray:
        rooms = self.rooms[random.random() < 0.5 if far is None else far]
        return rooms[random.integers(len(rooms))]

    def _recorded_noise(self, random: Generator) -> Samples:
        if not self.recorded.noise:
            return sounds.knocks(random, LENGTH)
        return _at_any_speed(random, self.recorded.noise.draw, 0.4)

    def _music(self, random: Generator) -> Samples:
        if not self.recorded.music or random.random() < 0.1:
            return sounds.music(random, LENGTH)
        return _at_any_speed(random, self.recorded.music.draw, 0.2)

    def _song(self, random: Generator) -> Samples:
        if self.recorded.singing and random.random() < 0.4:
            voice = _at_any_speed(random, self.recorded.singing.draw, 0.45)
        else:
            voice = sung(random, self._talk(random, LENGTH), LENGTH)
        voice = levelled(self.reverberated(random, voice) if random.random() < 0.6 else voice)
        return voice + levelled(self._music(random)) * np.float32(10 ** (random.uniform(-12, 4) / 20))

    def _talk(self, random: Generator, count: int) -> Samples:
        parts, filled = [], 0
        while filled < count:
            utterance = self.talk.draw(random)
            start = int(utterance.words[random.integers(len(utterance.words) // 2 + 1), 0])
            end = min(int(utterance.words[-1, 1]) + 10, start + (count - filled) // SHIFT + 2)
            parts.append(self.talk.samples(utterance, start, end))
            filled += len(parts[-1])
        return np.concatenate(parts)[:count]

    def _voice(self, random: Generator, spread: float) -> Samples:
        return _at_any_speed(random, self._talk, spread)

    def _babble(self, random: Generator, fewest: int) -> Samples:
        voices = np.zeros(LENGTH, np.float32)
        for _ in range(random.integers(fewest, 8)):
            voices += levelled(self._talk(random, LENGTH)) * np.float32(random.uniform(0.5, 1))
        return voices

    def _murmur(self, random: Generator) -> Samples:
        """People further off. No direct sound arrives, which tells even two of them from a distant user."""
        muffling = 1 / (1 + (HERTZ / np.float32(random.uniform(700, 5000))) ** 2)
        spectrum = np.fft.rfft(self._babble(random, fewest=2)) * self.halls[random.integers(len(self.halls))]
        bed = np.fft.irfft(np.fft.rfft(sounds.hiss(random, LENGTH)) * np.sqrt(muffling))
        return levelled(np.fft.irfft(spectrum * muffling)) + levelled(bed) * np.float32(
            random.uniform(0, 0.6)
        )


def levelled(samples: np.ndarray) -> Samples:
    """With an RMS of 1 in its loudest eighth of a second."""
    blocks = samples.astype(np.float32, copy=False).reshape(-1, 2048)
    loudest = np.sqrt(np.einsum("ij,ij->i", blocks, blocks).max() / 2048)
    return np.asarray(blocks.ravel() / np.float32(loudest + 1e-9))


def _swelling_hiss(random: Generator) -> Samples:
    return np.asarray(sounds.hiss(random, LENGTH) * 10 ** (sounds.equaliser(random, LENGTH, 3) / 20))


def _at_any_speed(random: Generator, draw: Callable[[Generator, int], Samples], spread: float) -> Samples:
    """The speed's logarithm is within `spread` of nought."""
    speed = np.exp(random.uniform(-spread, spread))
    return np.asarray(
        soxr.resample(draw(random, int(LENGTH * speed) + 16), RATE * speed, RATE, "QQ")[:LENGTH]
    )


def _rooms(random: Generator, recorded: Sequence[Samples], far: bool) -> list[np.ndarray]:
    """The spectra of impulse responses."""
    responses = [sounds.room(random, far) for _ in range(SYNTHETIC_ROOMS)]
    for number in np.resize(random.permutation(len(recorded)), RECORDED_ROOMS) if recorded else ():
        responses.append(_at_any_distance(random, recorded[int(number)], far))
    return [np.fft.rfft(response / np.linalg.norm(response), LENGTH) for response in responses]


def _at_any_distance(random: Generator, response: Samples, far: bool) -> Samples:
    """A recorded room from its direct sound on, with more or less reverberation than it had."""
    response = response[np.abs(response).argmax() :][:RATE].copy()
    response *= np.exp(np.arange(len(response)) / RATE * -random.uniform(1, 6))  # many are halls
    direct, tail = np.linalg.norm(response[:40]), np.linalg.norm(response[40:]) + 1e-9
    response[40:] *= direct / tail * sounds.reverberation(random, far)
    return response
