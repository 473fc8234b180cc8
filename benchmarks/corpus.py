"""Test recordings as the accuracy benchmarks use them."""

import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recognizerd import Event, Final, Recognizer
from recognizerd.audio.files import read_audio
from recognizerd.corpus.manifest import Utterance, read_manifest

Samples = NDArray[np.float32]


class Take(NamedTuple):
    about: Utterance
    samples: Samples


def takes(manifest: Path, every: int = 1) -> list[Take]:
    return [Take(utterance, utterance.samples(16000)) for utterance in read_manifest(manifest)[::every]]


def loudest(samples: Samples) -> float:
    """The energy of the loudest 2048 samples."""
    blocks = np.pad(samples, (0, -len(samples) % 2048)).reshape(-1, 2048)
    return float(np.square(blocks).sum(axis=1).max()) + 1e-12


def in_noise(clean: list[Take], noise_file: Path, decibels: float) -> list[Take]:
    """The ratio is between the loudest 2048 samples of each, as in Picovoice's benchmark."""
    noise, mixed = read_audio(noise_file), []
    for about, samples in clean:
        part = noise[zlib.crc32(about.audio.stem.encode()) % (len(noise) - len(samples)) :][: len(samples)]
        mix = samples + part * (loudest(samples) / loudest(part) / 10 ** (decibels / 10)) ** 0.5
        mixed.append(Take(about, mix / (2 * np.abs(mix).max())))
    return mixed


def events_of(recognizer: Recognizer, samples: Samples, whole: bool = False) -> list[Event]:
    stream = recognizer.open_stream(whole=whole, partials=False)
    return stream.feed(samples) + stream.close()


def is_right(final: Final, about: Utterance) -> bool:
    return final.slots == about.slots if about.slots is not None else final.text.split() == about.words
