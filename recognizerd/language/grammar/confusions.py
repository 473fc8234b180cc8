"""Finds commands that mean different things and sound alike, or that are too short to be safe."""

import random
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from itertools import chain, combinations, islice, product, starmap
from typing import NamedTuple

from recognizerd.language.grammar.compiled import Grammar
from recognizerd.language.grammar.numbers import VALUES
from recognizerd.language.grammar.survey import Sentence, Survey
from recognizerd.language.lexicon.dictionary import Pronunciation

SENTENCES = 4_000  # the shortest so many are examined, and as many more are drawn at random
VARIANTS = 4
MAX_CHANGES = 2
SAFE_PHONES = 5
NUMBERS: frozenset[Sentence] = frozenset()  # the difference between any two numbers

# Phones of CMU's set that are easily taken for one another. Other sets get only the exact comparison.
SIMILAR = (
    "P T K B D G", "L R W", "F V TH DH", "S Z", "SH ZH CH JH", "M N NG", "IY IH", "EH AE",
    "AA AO AH", "UW UH",
)  # fmt: skip
FAMILY = {phone: family for family in SIMILAR for phone in family.split()}

Sounds = Mapping[str, tuple[Pronunciation, ...]]


class Confusion(NamedTuple):
    first: Sentence
    second: Sentence
    identical: bool


def examined_sentences(survey: Survey, without: set[str]) -> list[Sentence]:
    sentences = dict.fromkeys(islice(survey.shortest_first(), SENTENCES))
    if len(sentences) == SENTENCES:
        chance = random.Random(0)
        sentences.update(dict.fromkeys(survey.draw(chance) for _ in range(SENTENCES)))
    return [sentence for sentence in sentences if without.isdisjoint(sentence)]


def too_short(sentences: list[Sentence], sounds: Sounds) -> list[Sentence]:
    return [s for s in sentences if sum(min(map(len, sounds[word])) for word in s) < SAFE_PHONES]


def sound_alike(grammar: Grammar, sentences: list[Sentence], sounds: Sounds) -> list[Confusion]:
    """Pairs that are at most two changes apart: similar phones swapped, or one phone more or less.

    Each confusion of words is reported once, and one pair stands for all the numbers. Those that sound the
    same come first.
    """
    heard: dict[Pronunciation, list[Sentence]] = {}
    for sentence in sentences:
        for blurred in {
            tuple([FAMILY.get(phone, phone) for phone in way]) for way in _ways(sentence, sounds)
        }:
            heard.setdefault(blurred, []).append(sentence)

    found: dict[frozenset[Sentence], Confusion] = {}
    for blurred, group in heard.items():
        shorter = (heard.get(blurred[:i] + blurred[i + 1 :], ())[:8] for i in range(len(blurred)))
        for first, second in chain(combinations(group[:8], 2), product(chain(*shorter), group[:8])):
            difference = _difference(first, second)
            swaps = (
                _difference((one,), (other,))
                for one, other in zip(first, second, strict=False)
                if one != other
            )
            if difference in found or (len(first) == len(second) and any(swap in found for swap in swaps)):
                continue
            if grammar.parse(first) != grammar.parse(second):
                changes = min(starmap(_changes, product(_ways(first, sounds), _ways(second, sounds))))
                if changes <= MAX_CHANGES:
                    found[difference] = Confusion(first, second, changes == 0)
    return sorted(found.values(), key=lambda confusion: not confusion.identical)


def _ways(sentence: Sentence, sounds: Sounds) -> Iterator[Pronunciation]:
    return (tuple(chain(*way)) for way in islice(product(*(sounds[word] for word in sentence)), VARIANTS))


def _changes(first: Pronunciation, second: Pronunciation) -> int:
    edits = SequenceMatcher(None, first, second, autojunk=False).get_opcodes()
    return sum(max(end - start, to - since) for kind, start, end, since, to in edits if kind != "equal")


def _difference(first: Sentence, second: Sentence) -> frozenset[Sentence]:
    """The two sentences without the words that they start and end with in common."""
    for side, rest in ((0, slice(1, None)), (-1, slice(-1))):
        while first and second and first[side] == second[side]:
            first, second = first[rest], second[rest]
    if first and second and all(word in VALUES and word != "a" for word in first + second):
        return NUMBERS
    return frozenset((first, second))
