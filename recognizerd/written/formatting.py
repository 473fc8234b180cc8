"""The `written` form of a sentence, from its words and from what a second pass made of its free text."""

import re
from collections.abc import Sequence

from recognizerd.written.marks import begin_sentence, punctuate
from recognizerd.written.numerals import with_numerals

# "March" and "May" are more often verbs.
ALWAYS_CAPITAL = re.compile(
    r"(i|mrs?|(mon|tues|wednes|thurs|fri|satur|sun)days?|english"
    r"|january|february|april|june|july|august|september|october|november|december)('\w+)?"
)


def write_words(words: Sequence[str]) -> str:
    """A command's own words: "press comma" names a key, and holds no punctuation."""
    return " ".join(map(_cased, with_numerals(list(words))))


def write_free_text(words: Sequence[str]) -> str:
    return punctuate(write_words(words))


def write_sentence(words: Sequence[str], free: Sequence[slice], texts: Sequence[str] | None = None) -> str:
    """`free` are the runs of free text, in order, and `texts` stand in for them."""
    parts, at = [], 0
    for index, run in enumerate(free):
        parts += [write_words(words[at : run.start]), texts[index] if texts else write_free_text(words[run])]
        at = run.stop
    return begin_sentence(" ".join(filter(None, [*parts, write_words(words[at:])])))


def _cased(word: str) -> str:
    if re.fullmatch(r"[a-z]\.", word):  # how the dictionary spells a letter
        return word[0].upper()
    return word.capitalize() if ALWAYS_CAPITAL.fullmatch(word) else word
