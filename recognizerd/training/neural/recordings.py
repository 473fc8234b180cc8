"""Audio and labels kept on disk and read a stretch at a time, so that memory is flat in the corpus's size."""

import os
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from recognizerd.audio.files import read_audio
from recognizerd.audio.resample import RATE
from recognizerd.errors import RecognizerError


class Column:
    """A file of numbers. It is read rather than mapped, because mapped pages would stay resident."""

    def __init__(self, path: Path, dtype: type) -> None:
        self._dtype, self._descriptor = np.dtype(dtype), os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)

    def __len__(self) -> int:
        return os.fstat(self._descriptor).st_size // self._dtype.itemsize

    def read(self, start: int, count: int) -> NDArray[Any]:
        size = self._dtype.itemsize
        return np.frombuffer(os.pread(self._descriptor, count * size, start * size), self._dtype)


def as_pcm(samples: NDArray[np.float32]) -> bytes:
    return (samples * (32000 / max(float(np.abs(samples).max()), 1e-9))).astype(np.int16).tobytes()


def audio_files(paths: Iterable[Path]) -> list[Path]:
    """Each path is a recording, or a folder of them."""
    files = []
    for path in paths:
        found = [path]
        if path.is_dir():
            found = [each for each in sorted(path.iterdir()) if each.is_file() and each.name[0] != "."]
            found = [each for each in found if each.suffix.lower() not in (".md", ".txt")]
        if not found:
            raise RecognizerError(f"{path}: it holds no recordings")
        files += found
    return files


def read_sound(path: Path) -> NDArray[np.float32]:
    samples = read_audio(path, RATE)
    if not samples.any():
        raise RecognizerError(f"{path}: this recording is silent")
    return samples


class Sounds:
    """Recordings of one kind, such as music. A long one is drawn more often, but not in proportion."""

    def __init__(self, paths: Iterable[Path], scratch: Path) -> None:
        with scratch.open("wb") as file:
            sizes = [file.write(as_pcm(read_sound(path))) // 2 for path in audio_files(paths)]
        self._samples, self._starts = Column(scratch, np.int16), np.cumsum([0, *sizes])
        self._chances = np.sqrt(sizes) / np.sqrt(sizes).sum()
        scratch.unlink()

    def __len__(self) -> int:
        return len(self._chances)

    def draw(self, random: Generator, count: int) -> NDArray[np.float32]:
        """A stretch of one recording. A shorter one comes again and again, as keys and footsteps do."""
        start, end = self._starts[random.choice(len(self), p=self._chances) :][:2]
        if end - start >= count:
            return self._samples.read(random.integers(start, end - count + 1), count).astype(np.float32)
        sound, out = self._samples.read(start, end - start), np.zeros(count, np.float32)
        at, longest_gap = 0, random.choice([1, RATE // 5, RATE])
        while at < count:
            out[at : at + len(sound)] = sound[: count - at] * random.uniform(0.4, 1)
            at += len(sound) + int(random.integers(longest_gap))
        return out
