"""Turns recordings into what the daemon takes: 16-bit little-endian mono, at their own rate."""

import os
import sys
import wave
from array import array
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO

from recognizerd_client.errors import ClientError
from recognizerd_client.formats import RAW_RATE, conversion, standard_input

BLOCK_SECONDS = 0.5
MAX_CHANNELS = 64
FLIP_SIGN = bytes(value ^ 0x80 for value in range(256))

Recording = tuple[int, Iterator[bytes]]  # the rate, and blocks of samples


class MonoConverter:
    """Follows the liveliest channel. An average would lose speech beside a dead or an inverted one."""

    def __init__(self, width: int, channels: int) -> None:
        if width not in (1, 2, 3, 4) or not 1 <= channels <= MAX_CHANNELS:
            raise ClientError(f"cannot take {channels} channels of {width}-byte samples")
        self._width = width
        self._activity = [0] * channels
        self._chosen = 0
        self._rest = b""

    def convert(self, data: bytes) -> bytes:
        """`data` is interleaved little-endian PCM, unsigned at 8 bits as in WAV, cut anywhere."""
        width, channels = self._width, len(self._activity)
        data = self._rest + data
        count = len(data) // (width * channels) * channels
        data, self._rest = data[: count * width], data[count * width :]

        narrow = bytearray(2 * count)
        if width == 1:
            narrow[1::2] = data.translate(FLIP_SIGN)
        else:
            narrow[0::2], narrow[1::2] = data[width - 2 :: width], data[width - 1 :: width]
        if channels == 1:
            return bytes(narrow)
        self._choose(array("h", narrow))
        return array("h", narrow)[self._chosen :: channels].tobytes()

    def _choose(self, samples: "array[int]") -> None:
        if sys.byteorder == "big":
            samples.byteswap()
        channels = len(self._activity)
        for channel in range(channels):
            own = samples[channel::channels]
            # Differences ignore a DC offset and most of a hum.
            self._activity[channel] += sum((a - b) ** 2 for a, b in zip(own[::8], own[4::8], strict=False))
        if max(self._activity) > 2 * self._activity[self._chosen]:
            self._chosen = self._activity.index(max(self._activity))


@contextmanager
def open_recording(path: str) -> Iterator[Recording]:
    """Any format that soundfile reads if it is installed, else integer WAV. Errors leave out the path.

    "-" is standard input, which may also be bare samples.
    """
    with ExitStack() as stack:
        try:
            source, is_raw = stack.enter_context(standard_input()) if path == "-" else (path, False)
            file = stack.enter_context(open(source, "rb", closefd=path != "-"))
        except OSError as error:
            raise ClientError(error.strerror) from None
        advice = conversion("FILE" if path == "-" else path)
        if is_raw:
            yield RAW_RATE, iter(lambda: file.read1(round(2 * BLOCK_SECONDS * RAW_RATE)), b"")
            return
        try:
            import soundfile
        except (ImportError, OSError):
            reader = _open_wav(file, advice)
        else:
            reader = _open_any(file, soundfile, advice)
        yield stack.enter_context(reader)


@contextmanager
def _open_wav(file: BinaryIO, advice: str) -> Iterator[Recording]:
    try:
        sound = wave.open(file)  # noqa: SIM115
    except (wave.Error, EOFError, RuntimeError):
        raise ClientError(f"not a plain WAV file; pip install soundfile, or {advice}") from None
    with sound:
        converter = MonoConverter(sound.getsampwidth(), sound.getnchannels())
        size = round(BLOCK_SECONDS * sound.getframerate())
        yield sound.getframerate(), map(converter.convert, iter(lambda: sound.readframes(size), b""))


@contextmanager
def _open_any(file: BinaryIO, soundfile: Any, advice: str) -> Iterator[Recording]:
    try:
        with soundfile.SoundFile(os.dup(file.fileno())) as sound:
            sound.seekable = lambda: False  # or it seeks after each read, and MP3 clicks there
            yield sound.samplerate, _blocks(sound)
    except soundfile.LibsndfileError as error:
        raise ClientError(f"cannot be read as audio: {error.error_string.rstrip('.')}; {advice}") from None


def _blocks(sound: Any) -> Iterator[bytes]:
    converter = MonoConverter(2, sound.channels)
    loudest = 1.0
    while len(frames := sound.read(round(BLOCK_SECONDS * sound.samplerate), dtype="float32")):
        peak = float(abs(frames).max())
        if not peak < float("inf"):
            raise ClientError("holds a sample that is not a number")
        loudest = max(loudest, peak)  # float files may pass full scale
        yield converter.convert((frames * (32768 / loudest)).round().clip(max=32767).astype("<i2").tobytes())
