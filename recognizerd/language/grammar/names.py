"""The entries of lists: how people say a name, and what becomes of one that nobody can say."""

import logging
import re
from collections.abc import Mapping, Set

from recognizerd.language.grammar import numbers
from recognizerd.language.grammar.rules import (
    Choice,
    Expression,
    Place,
    Reference,
    Rule,
    Series,
    Word,
    leaves,
    phrase,
    series,
)
from recognizerd.language.text import SYMBOLS, spoken_words, ungarbled, without_signs
from recognizerd.storage.skipped import Skipped

SLASHED = re.compile(r"[0-9]{1,6}(?:/[0-9]{1,6})+")
FRACTIONS = {
    "1/2": ("half", "one half"),
    "1/3": ("one third", "a third"),
    "2/3": ("two thirds",),
    "1/4": ("quarter", "one quarter"),
    "3/4": ("three quarters",),
}
# Letters with no vowel are spelled anyway.
CAPITALS = re.compile(r"\b(?=[A-Z]*[AEIOUY])[A-Z]{2,5}\b")
MAX_ENTRY_WORDS = 40  # a longer alternative holds a list of its own
SPELLED_WEIGHT = -0.5  # where both sound the same, the text keeps the plain word

log = logging.getLogger(__name__)


def words_of(text: str) -> list[str]:
    return spoken_words(without_signs(ungarbled(text)))


def readings(word: str) -> list[list[str]]:
    """The ways to read out one of `words_of`, the likeliest first."""
    if "/" not in word or not SLASHED.fullmatch(word):
        return [[word]]
    in_turn = [said for part in word.split("/") for said in numbers.say(int(part))]
    return [*(fraction.split() for fraction in FRACTIONS.get(word, ())), in_turn]


def said_name(name: str, place: Place, *, signs_as_words: bool = False) -> Expression | None:
    """Every way to say `name`; None if it has nothing to say."""
    words = words_of(name)
    if ungarbled(name) != name:
        log.warning("%s: %r looks garbled; listening for %r", place, name, " ".join(words))
    if signs_as_words:
        words = [SYMBOLS.get(word, word).strip("-") for word in words]
    shouted = name.isupper() and len(words) > 2
    acronyms = () if shouted else [found.lower() for found in CAPITALS.findall(name)]
    parts: list[Expression] = []
    for word in words:
        ways = readings(word)
        if word in acronyms:
            parts.append(Choice((Word(word, place), Word(".".join(word), place)), (0.0, SPELLED_WEIGHT)))
        elif len(ways) == 1:
            parts.append(phrase(ways[0], place))
        else:
            # "Lamp 1/2" may be the first of two, but "1/2" alone is a half.
            parts.append(Choice([phrase(way, place) for way in (ways if len(words) > 1 else ways[:1])]))
    return series(parts) if parts else None


def excuse_entries(rules: Mapping[str, Rule], unsayable: Set[str]) -> bool:
    """Whether those words cost at most half of the plain alternatives, which are then reported."""
    entries, lost = 0, []
    pending, seen = [rule.body for rule in rules.values()], set()
    while pending:
        part = pending.pop()
        if part in seen or isinstance(part, Reference):
            continue
        seen.add(part)
        if isinstance(part, Word):
            if part.text in unsayable:
                return False
        elif isinstance(part, Choice):
            for item in part.items:
                inside = list(leaves(item))
                words = [leaf for leaf in inside if isinstance(leaf, Word)]
                if len(words) < len(inside) or len(words) > MAX_ENTRY_WORDS:
                    pending.append(item)
                elif words:
                    entries += 1
                    if bad := [word for word in words if word.text in unsayable]:
                        lost.append(bad)
        else:
            pending += part.items if isinstance(part, Series) else [part.item]
    if 2 * len(lost) > entries:
        return False
    skipped = Skipped()
    for place, text in dict.fromkeys((word.place, word.text) for bad in lost for word in bad):
        skipped(place, f"{text!r} has no pronunciation; respell it, or add it to your lexicon")
    skipped.sum_up()
    return True
