"""Typed text less the politeness that the search lets pass around a command."""

from collections.abc import Iterator

from recognizerd.decoder.courtesy import AFTER, BEFORE

MOST_BEFORE = 3  # phrases


def plainer_forms(words: list[str]) -> Iterator[list[str]]:
    """The words as they are come first, since a grammar may have a "please" of its own."""
    for _ in range(MOST_BEFORE + 1):
        yield words
        yield from (words[: -len(end)] for end in map(str.split, AFTER) if words[-len(end) :] == end)
        opening = next((start for start in map(str.split, BEFORE) if words[: len(start)] == start), None)
        if opening is None:
            return
        words = words[len(opening) :]
