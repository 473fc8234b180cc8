"""A sentence that was typed, as the words that would have been said."""

import re
from collections.abc import Container

from recognizerd.language.grammar import numbers
from recognizerd.language.text import spoken_words


def typed_words(text: str, vocabulary: Container[str]) -> list[str]:
    return [word for typed in spoken_words(text) for word in _as_said(typed, vocabulary)]


def _as_said(typed: str, vocabulary: Container[str]) -> list[str]:
    """People type full stops and digits where the grammar has none."""
    if typed in vocabulary:
        return [typed]
    word = typed.rstrip(".")
    if word not in vocabulary and (number := re.fullmatch(r"(-?)([0-9][0-9,]{0,14})(%?)", word)):
        said = numbers.say(int(number[2].replace(",", "")))
        return ["minus"] * len(number[1]) + said + ["percent"] * len(number[3])
    return [word]
