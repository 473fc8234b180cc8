"""Reading audio files, in any format that libsndfile knows, as mono float samples."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recognizerd.audio.channels import Downmixer
from recognizerd.audio.resample import RATE, Resampler, Samples, check_rate
from recognizerd.errors import AudioError

BLOCK_SECONDS = 4.0
MAX_BLOCK_VALUES = 1 << 19
MAX_WHOLE_SECONDS = 3600


class AudioFile:
    """An open recording. `rate` is its own; `name` stands in its errors."""

    def __init__(self, sound: Any, name: str) -> None:
        self._sound = sound
        self.name = name
        self.rate = int(sound.samplerate)
        try:
            check_rate(self.rate)
        except AudioError as error:
            raise AudioError(f"{name}: {error}") from None

    def blocks(self, seconds: float = BLOCK_SECONDS) -> Iterator[Samples]:
        """Mono samples in -1..1, at most `seconds` at a time."""
        channels = self._sound.channels
        size = max(1, min(round(seconds * self.rate), MAX_BLOCK_VALUES // channels))
        mixer = Downmixer(self.rate, channels)
        full_scale = 1.0
        done = 0
        while len(frames := self._read(size, done)):
            if frames.dtype == np.int16:
                frames = frames * np.float32(1 / 32768)
            else:
                # Float recordings may go past full scale without being clipped.
                full_scale = max(full_scale, self._peak(frames, done))
                if full_scale > 1:
                    frames /= full_scale
            done += len(frames)
            yield mixer.process(frames)

    def _peak(self, frames: Samples, done: int) -> float:
        peak = float(np.abs(frames).max())
        if not np.isfinite(peak):
            place = (done + np.isfinite(frames).all(axis=1).argmin()) / self.rate
            raise AudioError(f"{self.name}: the sample at {place:.2f} s is not a number")
        return peak

    def _read(self, size: int, done: int) -> NDArray[Any]:
        # NumPy turns integers into floats several times faster than libsndfile does.
        dtype = "int16" if self._sound.subtype == "PCM_16" else "float32"
        try:
            frames: NDArray[Any] = self._sound.read(size, dtype=dtype, always_2d=True)
        except RuntimeError as error:
            raise AudioError(
                f"{self.name}: damaged after {done / self.rate:.1f} s: {_cause(error)}"
            ) from None
        return frames


def _cause(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).removeprefix("Error : ").rstrip(".")


@contextmanager
def open_descriptor(descriptor: int, name: str, raw_rate: int | None = None) -> Iterator[AudioFile]:
    """Read from a file or pipe that stays the caller's to close. With `raw_rate` it is bare 16-bit mono."""
    try:
        import soundfile
    except OSError as error:
        raise AudioError(f"libsndfile is missing ({error}); install the package libsndfile1") from None

    class ForwardOnly(soundfile.SoundFile):  # type: ignore[misc]
        # Otherwise soundfile seeks after every read, which makes MP3 click and Ogg slow.
        def seekable(self) -> bool:
            return False

    raw = {"format": "RAW", "subtype": "PCM_16", "endian": "LITTLE", "channels": 1, "samplerate": raw_rate}
    try:
        # libsndfile closes the descriptor when it fails, whatever it was told, so it gets its own.
        sound = ForwardOnly(os.dup(descriptor), **(raw if raw_rate else {}))
    except RuntimeError as error:
        from recognizerd_client.formats import conversion

        advice = conversion(name if os.path.isfile(name) else "FILE")
        raise AudioError(f"{name}: cannot be read as audio: {_cause(error)}; {advice}") from None
    with sound:
        yield AudioFile(sound, name)


@contextmanager
def open_audio(path: str | Path) -> Iterator[AudioFile]:
    """The format is told from the content, never from the name."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except OSError as error:
        raise AudioError(f"{path}: {error.strerror}") from None
    try:
        status = os.fstat(descriptor)
        if stat.S_ISDIR(status.st_mode):
            raise AudioError(f"{path}: is a folder, not an audio file")
        if stat.S_ISREG(status.st_mode) and status.st_size == 0:
            raise AudioError(f"{path}: the file is empty")
        with open_descriptor(descriptor, str(path)) as audio:
            yield audio
    finally:
        os.close(descriptor)


def read_audio(path: str | Path, rate: int = RATE) -> Samples:
    """A whole recording of up to an hour, as mono samples in -1..1 at `rate`."""
    with open_audio(path) as audio:
        resampler = Resampler(audio.rate, rate)
        pieces = []
        count = 0
        for block in audio.blocks():
            count += len(block)
            if count > MAX_WHOLE_SECONDS * audio.rate:
                raise AudioError(f"{path}: longer than {MAX_WHOLE_SECONDS // 60} minutes; split it")
            pieces.append(resampler.process(block))
    pieces.append(resampler.process(np.zeros(0, np.float32), last=True))
    samples: Samples = np.concatenate(pieces).clip(-1, 1)
    return samples
