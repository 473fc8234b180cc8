"""A command line with places for slots, filled so that what was said can never become code."""

import itertools
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from recognizerd_client.errors import ClientError

# "${NAME}" belongs to a shell script, and "{{name}}" stands for the literal text "{name}".
PLACE = re.compile(
    r"\{(?P<literal>\{[^\W\d][\w.:-]*\})\}|(?<!\$)\{(?P<slot>[^\W\d][\w.-]*)(?::(?P<form>\w+))?\}"
)
FORMS = ("int", "url")
# Programs that run an argument as code, and the options that make them.
SCRIPT_OPTIONS = {
    r"(ba|da|z|k|mk|a|c|tc|fi)?sh|su|python[\d.]*": r"-[A-Za-z]*c[A-Za-z]*|--command",
    r"perl|ruby|node": r"-[A-Za-z]*[eE]|--eval",
}


class TemplateError(ClientError):
    """A command line is unsafe as written, or with the values that were heard."""


@dataclass(frozen=True)
class Template:
    arguments: tuple[str, ...]
    folder: Path = Path()  # where a relative path to the program starts

    def __post_init__(self) -> None:
        for index, argument in enumerate(self.arguments):
            for place in _places(argument):
                if fault := self._fault(index, place):
                    raise TemplateError(f"{place[0]} {fault}")

    def _fault(self, index: int, place: re.Match[str]) -> str | None:
        slot, form = place["slot"], place["form"]
        if index == 0:
            return "may not choose the program; use one binding with `when` for each"
        if _is_script(self.arguments, index):
            return f"would become part of a script; read the variable {variable_name(slot)} there instead"
        if form not in (None, *FORMS):
            return f"has an unknown form; the forms are {' and '.join(FORMS)}"
        if form is None and place[0] != self.arguments[index]:
            return (
                f"must be a whole argument; inside one, write {{{slot}:int}} for a number, "
                f"{{{slot}:url}} for percent-encoded text or {{{place[0]}}} for the braces themselves"
            )
        return None

    @property
    def slots(self) -> set[str]:
        return {place["slot"] for argument in self.arguments for place in _places(argument)}

    @property
    def program(self) -> str:
        name = self.arguments[0]
        return str(self.folder / os.path.expanduser(name)) if "/" in name else name

    def fill(self, values: Mapping[str, str | int]) -> list[str]:
        filled = [self.program]
        for argument in self.arguments[1:]:
            text = PLACE.sub(
                lambda place: place["literal"] or _render(place, values[place["slot"]]), argument
            )
            if argument.startswith("~/"):
                text = os.path.expanduser(text)
            if (
                text.startswith("-")
                and not argument.startswith("-")
                and "--" not in self.arguments[: len(filled)]
            ):
                raise TemplateError(
                    f'the value of {argument} would be taken for an option; put "--" before it'
                )
            filled.append(text)
        return filled


def variable_name(slot: str) -> str:
    return "RECOGNIZERD_SLOT_" + re.sub(r"[^A-Z0-9]", "_", slot.upper())


def _places(argument: str) -> list[re.Match[str]]:
    return [place for place in PLACE.finditer(argument) if place["slot"]]


def _is_script(arguments: Sequence[str], index: int) -> bool:
    """Whether only options stand between an interpreter's -c or -e and this argument."""
    for interpreter, option in SCRIPT_OPTIONS.items():
        started = waiting = False
        for before, argument in itertools.pairwise(["", *arguments[:index]]):
            if re.fullmatch(interpreter, os.path.basename(argument)) and not waiting:
                started = True
            elif started and re.fullmatch(option, argument):
                waiting = True
            elif waiting and not argument.startswith("-") and not re.fullmatch(r"-\w*[oO]", before):
                started = waiting = False
        if waiting:
            return True
    return False


def _render(place: re.Match[str], value: str | int) -> str:
    text = str(value)
    if place["form"] == "int" and not re.fullmatch(r"-?[0-9]+", text):
        raise TemplateError(f"{place[0]} is not a whole number")
    return quote(text, safe="") if place["form"] == "url" else text
