"""Whether to believe the second pass. Whisper invents words for silence and music; the search does not."""

import re
from collections.abc import Container, Sequence

from recognizerd.language.slurs import slurs
from recognizerd.written.formatting import write_words
from recognizerd.written.marks import punctuate

ANNOTATION = re.compile(r"\[[^\]]*\]|\([^)]*\)|\*[^*]*\*|\u266a[^\u266a]*\u266a|[\u266a\u266b]")
LONGER, SHORTER = 1.5, 0.4  # times the first pass's letters
SLACK = 6  # letters


def vetted(text: str, first: Sequence[str], own_words: Container[str]) -> str | None:
    """The text with its spoken punctuation applied, or None if the first pass's words should stand."""
    plain = "".join(each if each.isprintable() else " " for each in ANNOTATION.sub(" ", text))
    letters = _letters(plain)
    shortest = min(_letters(" ".join(first)), _letters(write_words(first)))  # figures are short
    if not max(1, SHORTER * shortest) <= letters <= LONGER * _letters(" ".join(first)) + SLACK:
        return None
    new_words = set(re.findall(r"[a-z]+", plain.lower())) - set(first)
    if any(word in slurs() and word not in own_words for word in new_words):
        return None
    return punctuate(plain)


def as_fragment(text: str, first: Sequence[str]) -> str:
    """Whisper takes any clip for a whole sentence, which a slot is not."""
    is_first_capital = re.match(r"(?!I\b)[A-Z][a-z']*\b(?! [A-Z])", text) and text.lower().startswith(
        first[0]
    )
    return (text[0].lower() + text[1:] if is_first_capital else text).rstrip(".,")


def _letters(text: str) -> int:
    return sum(map(str.isalnum, text))
