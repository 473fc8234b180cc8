"""A sentence that was typed, as the words that would have been said."""

import re
from collections.abc import Container

from recognizerd.language.grammar import numbers
from recognizerd.language.grammar.names import readings
from recognizerd.language.text import SYMBOLS, spoken_words, ungarbled, without_signs


def typed_words(text: str, vocabulary: Container[str]) -> list[str]:
    return [word for typed in spoken_words(ungarbled(text)) for word in _as_said(typed, vocabulary)]


def _as_said(typed: str, vocabulary: Container[str]) -> list[str]:
    """People type full stops, digits and signs where the grammar has none."""
    if typed in vocabulary:
        return [typed]
    if (plain := without_signs(typed)) != typed:
        return typed_words(plain, vocabulary)
    word = typed.rstrip(".")
    if word in vocabulary:
        return [word]
    if word.endswith("'s") and "'s" in vocabulary:
        return [*_as_said(word[:-2], vocabulary), "'s"]
    if number := re.fullmatch(r"(-?)([0-9][0-9,]{0,14})(?:\.([0-9]))?([%°]?)", word):
        sign, whole, tenths, unit = number.groups()
        said = ["minus"] * len(sign) + numbers.say(int(whole.replace(",", "")))
        return said + (["point", numbers.SMALL[int(tenths)]] if tenths else []) + [SYMBOLS[u] for u in unit]
    return readings(SYMBOLS.get(word, word))[0]
