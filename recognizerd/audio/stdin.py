"""Audio on standard input: a sound file, or bare 16-bit mono samples at 16 kHz."""

import os
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from recognizerd.audio.files import AudioFile, open_descriptor
from recognizerd.audio.resample import RATE
from recognizerd.errors import AudioError

NAME = "standard input"
PIPED_FORMATS = (b"RIFF", b"RIFX", b"RF64", b"FORM", b".snd", b"OggS")
SEEKING_FORMATS = (b"fLaC", b"ID3\x03", b"ID3\x04")


def check_stdin() -> None:
    if os.isatty(0):
        raise AudioError(f"{NAME} is a terminal; pipe audio into it, as in `arecord -f S16_LE -r 16000 |`")


@contextmanager
def open_stdin() -> Iterator[AudioFile]:
    """Waits for the first bytes, which tell the format."""
    check_stdin()
    if stat.S_ISREG(os.fstat(0).st_mode):
        known = os.pread(0, 4, 0) in PIPED_FORMATS + SEEKING_FORMATS
        with open_descriptor(0, NAME, None if known else RATE) as audio:
            yield audio
        return
    head = b""
    while len(head) < 4 and (more := os.read(0, 4 - len(head))):
        head += more
    if head in SEEKING_FORMATS:
        raise AudioError(f"{NAME}: FLAC and MP3 cannot be read from a pipe; name the file, or pipe WAV")
    reading, writing = os.pipe()
    threading.Thread(target=_relay, args=(head, writing), name="stdin", daemon=True).start()
    try:
        with open_descriptor(reading, NAME, None if head in PIPED_FORMATS else RATE) as audio:
            yield audio
    finally:
        os.close(reading)


def _relay(head: bytes, pipe: int) -> None:
    """Put the bytes already taken back in front of the rest."""
    with suppress(OSError), open(pipe, "wb") as sink:
        data = head
        while data:
            sink.write(data)
            sink.flush()
            data = os.read(0, 1 << 16)
