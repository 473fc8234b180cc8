"""The sources of PulseAudio or PipeWire. PortAudio sees a whole sound server as one device."""

import os
import re
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

ALSA_DEVICES = ("pulse", "pipewire", "default")  # that lead to the server, the surest first
CHOOSERS = ("PULSE_SOURCE", "PIPEWIRE_NODE")  # the variables that ALSA's two plugins read
PATIENCE = 3.0
INSTALL_HINT = "install pactl (pulseaudio-utils) to list and choose the sound server's sources"


@dataclass(frozen=True)
class Source:
    number: int
    name: str
    description: str
    default: bool

    @property
    def is_monitor(self) -> bool:
        """Whether it hears what is played."""
        return self.name.endswith(".monitor")


def sources() -> list[Source]:
    """None if there is no server or no pactl."""
    listing = _pactl("list", "sources")
    default = re.findall(r"^Default Source: (.*)", _pactl("info"), re.MULTILINE) if listing else []
    found = re.findall(
        r"^Source #(\d+)\n(?:\t.*\n)*?\tName: (.*)\n\tDescription: (.*)", listing, re.MULTILINE
    )
    return [Source(int(number), name, description, name in default) for number, name, description in found]


def matching(candidates: list[Source], wanted: str) -> list[Source]:
    """By whole name or description, else by a part. A headset means its microphone, not its monitor."""
    key = wanted.casefold()
    exact = [each for each in candidates if key in (each.name.casefold(), each.description.casefold())]
    partly = [each for each in candidates if key in f"{each.name}\n{each.description}".casefold()]
    return exact or [each for each in partly if not each.is_monitor] or partly


@contextmanager
def selected(source: Source | None) -> Iterator[None]:
    """A stream that is opened meanwhile records from `source`."""
    before = {name: os.environ.get(name) for name in CHOOSERS}
    if source:
        os.environ.update(dict.fromkeys(CHOOSERS, source.name))
    try:
        yield
    finally:
        for name, value in before.items() if source else ():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


class RemovalWatch:
    """When a source goes, the server quietly moves its listeners to another, and nothing else would tell."""

    def __init__(self, source: Source, on_removal: Callable[[], None]) -> None:
        self._process = subprocess.Popen(
            ["pactl", "subscribe"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_environment(),
        )
        notice = f"Event 'remove' on source #{source.number}\n".encode()
        threading.Thread(target=self._read, args=(notice, on_removal), name="sources", daemon=True).start()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()

    def _read(self, notice: bytes, on_removal: Callable[[], None]) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            if notice in lines:
                on_removal()


def _environment() -> dict[str, str]:
    return os.environ | {"LC_ALL": "C"}  # pactl translates its headings


def _pactl(*words: str) -> str:
    try:
        done = subprocess.run(
            ["pactl", *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=_environment(),
            timeout=PATIENCE,
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace")
