"""Tells what an audio file or a pipe holds from its first bytes. The daemon's commands use it too."""

import os
import shlex
import stat
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from recognizerd_client.errors import ClientError

RAW_RATE = 16_000  # of audio with no header, which is 16-bit little-endian mono
# Each has the offset of its mark, and the mark.
STREAMED = {"WAV": (8, b"WAVE"), "AIFF": (0, b"FORM"), "AU": (0, b".snd"), "Ogg": (0, b"OggS")}
SEEKING = {"FLAC": (0, b"fLaC"), "CAF": (0, b"caff"), "Wave64": (0, b"riff"), "SPHERE": (0, b"NIST_1A")}
FOREIGN = {
    "MP4 or M4A": (4, b"ftyp"),
    "QuickTime": (4, b"moov"),
    "WebM or Matroska": (0, b"\x1a\x45\xdf\xa3"),
    "WMA": (0, b"\x30\x26\xb2\x75"),
    "AVI": (8, b"AVI "),
    "AMR": (0, b"#!AMR"),
    "FLV": (0, b"FLV\x01"),
    "WavPack": (0, b"wvpk"),
    "Monkey's Audio": (0, b"MAC "),
    "MPEG": (0, b"\0\0\x01\xba"),
}
# Layer III's bit rates in kbit/s, for MPEG-1 and for its extensions to lower sample rates.
MP3_BIT_RATES = (
    (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
)
TRANSPORT_PACKET = 188

Peek = Callable[[int, int], bytes]  # so many bytes from an offset


def sniff(peek: Peek) -> str | None:
    """The format's name; None for bare samples. It looks past 12 bytes only where they leave a doubt."""
    head = peek(12, 0)
    for name, (offset, mark) in (STREAMED | SEEKING | FOREIGN).items():
        if head.startswith(mark, offset):
            return name
    if head[:4] in (b"ID3\x02", b"ID3\x03", b"ID3\x04"):
        return "MP3"
    # These have only short marks, which samples can imitate, so the next frames must follow too.
    for name, frame_length in (("MP3", _mp3_frame), ("AAC", _aac_frame), ("MPEG-TS", _transport_frame)):
        offset = frames = 0
        while frames < 4 and len(header := peek(6, offset)) == 6 and (length := frame_length(header)):
            offset, frames = offset + length, frames + 1
        if frames == 4:
            return name
    return None


def _mp3_frame(header: bytes) -> int:
    version, rate = header[1] >> 3 & 3, header[2] >> 2 & 3
    if header[0] != 0xFF or header[1] & 0xE6 != 0xE2 or version == 1 or rate == 3:
        return 0
    hertz = (44100, 48000, 32000)[rate] // {3: 1, 2: 2, 0: 4}[version]
    length = (144_000 if version == 3 else 72_000) * MP3_BIT_RATES[version != 3][header[2] >> 4] // hertz
    return length and length + (header[2] >> 1 & 1)


def _aac_frame(header: bytes) -> int:
    is_frame = header[0] == 0xFF and header[1] & 0xF6 == 0xF0 and header[2] >> 2 & 15 < 13
    return int.from_bytes(header[3:6], "big") >> 5 & 0x1FFF if is_frame else 0


def _transport_frame(header: bytes) -> int:
    # A steady level would repeat its bytes.
    return TRANSPORT_PACKET if header[0] == 0x47 and header[:2] != header[2:4] else 0


def conversion(path: str) -> str:
    """Advice for a file that libsndfile cannot read."""
    return f"convert it with: ffmpeg -i {shlex.quote(path)} -ac 1 -ar {RAW_RATE} converted.wav"


@contextmanager
def standard_input() -> Iterator[tuple[int, bool]]:
    """A descriptor that gives all of it, and whether it is bare samples. Waits for the first bytes."""
    refuse_terminal()
    is_file, head = stat.S_ISREG(os.fstat(0).st_mode), bytearray()

    def peek(count: int, offset: int) -> bytes:
        if is_file:
            return os.pread(0, count, offset)
        while len(head) < offset + count and (more := os.read(0, offset + count - len(head))):
            head.extend(more)
        return bytes(head[offset : offset + count])

    kind = sniff(peek)
    if not (kind is None or kind in STREAMED or (is_file and kind in (*SEEKING, "MP3"))):
        where = " from a pipe; name the file, or" if kind in (*SEEKING, "MP3") else ";"
        raise ClientError(
            f"{kind} cannot be read{where} pipe it through: ffmpeg -i FILE -ac 1 -ar {RAW_RATE} -f wav -"
        )
    if is_file:
        yield 0, kind is None
        return
    reading, writing = os.pipe()
    threading.Thread(target=_relay, args=(bytes(head), writing), name="stdin", daemon=True).start()
    try:
        yield reading, kind is None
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


def refuse_terminal() -> None:
    if os.isatty(0):
        raise ClientError(f"is a terminal; pipe audio into it, as in `arecord -f S16_LE -r {RAW_RATE} |`")
