"""Pressing keys and typing. Text goes to a tool's standard input, so it is never an option or a key name."""

import re
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Sequence

from recognizerd_client.desktop.keys import MODIFIER_CODES, Chord, parse_keys
from recognizerd_client.desktop.tools import PATIENCE, DesktopError, call

CONTROL_KEYS = {"\n": "enter", "\t": "tab"}
SLOWEST_CHARACTER = 0.25  # seconds


class Keyboard(ABC):
    @abstractmethod
    def press(self, chords: Sequence[Chord]) -> None: ...

    @abstractmethod
    def check(self) -> None:
        """Raises if the tool cannot reach the desktop. It presses nothing."""

    @abstractmethod
    def _type_line(self, text: str) -> None: ...

    def type(self, text: str) -> None:
        """Line breaks and tabs press their keys, and other control characters are dropped."""
        for part in re.split("([\n\t])", text):
            if part in CONTROL_KEYS:
                self.press(parse_keys(CONTROL_KEYS[part]))
            elif line := "".join(filter(str.isprintable, part)):
                self._type_line(line)


def _feed(*command: str, text: str) -> None:
    call(*command, text=text, patience=PATIENCE + SLOWEST_CHARACTER * len(text))


def _written(chord: Chord, prefix: str = "") -> str:
    return "+".join([*chord.modifiers, prefix + chord.key.keysym])


class Xdotool(Keyboard):
    def press(self, chords: Sequence[Chord]) -> None:
        call("xdotool", "key", "--clearmodifiers", *map(_written, chords), patience=PATIENCE + len(chords))

    def check(self) -> None:
        call("xdotool", "getdisplaygeometry")

    def _type_line(self, text: str) -> None:
        # For a letter that the layout lacks it borrows a key, and the window must read that in time.
        for run in re.findall(r"[ -~]+|[^ -~]+", text):
            delay = "8" if run.isascii() else "200"
            _feed("xdotool", "type", "--clearmodifiers", "--delay", delay, "--file", "-", text=run)


class Wtype(Keyboard):
    # Each call plugs in a new keyboard, and a window misses keys until it has taken up that keymap.
    START = ("wtype", "-s", "40")

    def press(self, chords: Sequence[Chord]) -> None:
        words = []
        for modifiers, key in chords:
            names = ["logo" if name == "super" else name for name in modifiers]
            # Its keymap has one level, so Shift alone would not make a capital.
            capital = names == ["shift"] and len(key.keysym) == 1
            words += [word for name in names for word in ("-M", name)]
            words += [key.keysym.upper()] if capital else ["-k", key.keysym]
            words += [word for name in names for word in ("-m", name)]
        call(*self.START, *words)

    def check(self) -> None:
        call(*self.START)

    def _type_line(self, text: str) -> None:
        _feed(*self.START, "-", text=text)


class Dotool(Keyboard):
    def press(self, chords: Sequence[Chord]) -> None:
        _feed("dotool", text=f"key {' '.join(_written(chord, 'x:') for chord in chords)}\n")

    def check(self) -> None:
        call("dotool")

    def _type_line(self, text: str) -> None:
        # It trims the line, so a space at either end is pressed as a key.
        lines = ["key space"] * (len(text) - len(text.lstrip()))
        if words := text.strip():
            lines += [f"type {words}", *["key space"] * (len(text) - len(text.rstrip()))]
        _feed("dotool", text="".join(f"{line}\n" for line in lines))


class Ydotool(Keyboard):
    """It knows the US layout only."""

    def press(self, chords: Sequence[Chord]) -> None:
        self._refuse_old_version()
        events = []
        for modifiers, key in chords:
            held = dict.fromkeys([*modifiers, *["shift"] * key.shifted])
            codes = [*map(MODIFIER_CODES.__getitem__, held), key.code]
            events += [f"{code}:1" for code in codes] + [f"{code}:0" for code in reversed(codes)]
        call("ydotool", "key", *events, patience=PATIENCE + len(chords))

    def check(self) -> None:
        self._refuse_old_version()
        call("ydotool", "key", "0:0")  # the release of no key

    def _type_line(self, text: str) -> None:
        _feed("ydotool", "type", "--file", "-", text=text)

    @staticmethod
    def _refuse_old_version() -> None:
        """Before 1.0 it would type the key codes as digits."""
        usage = subprocess.run(["ydotool", "help"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        if b"recorder" in usage.stdout:
            raise DesktopError("this ydotool is too old; install version 1, or dotool")


KEYBOARDS: dict[str, type[Keyboard]] = {
    "xdotool": Xdotool,
    "wtype": Wtype,
    "dotool": Dotool,
    "ydotool": Ydotool,
}
