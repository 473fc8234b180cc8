"""Pronunciations for unknown words, put together from known words and G2P rules."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice, product

from recognizerd.language.g2p.readings import MAYBE_ACRONYM, NO_VOWEL, Reading, pieces, respelt, unaccented
from recognizerd.language.g2p.selection import rules_for
from recognizerd.language.lexicon.dictionary import Lexicon, Pronunciation
from recognizerd.language.text import MAX_WORD_LENGTH

MAX_VARIANTS = 4
# The sound of 's after these last phones of CMU's set; Z after any other.
POSSESSIVES = {
    **dict.fromkeys(("S", "Z", "SH", "ZH", "CH", "JH"), ("IH", "Z")),
    **dict.fromkeys(("P", "T", "K", "F", "TH"), ("S",)),
}

Variants = tuple[Pronunciation, ...]
Lookup = Callable[[str], Variants]


class G2PConverter:
    def __init__(self, lexicon: Lexicon, phones: frozenset[str]) -> None:
        self._rules, self._phones = rules_for(lexicon), phones

    def guess(self, words: Sequence[str], lookup: Lookup) -> list[Variants]:
        """For each of `words`, which `lookup` lacks, its likely pronunciations; none if it is hopeless."""
        splits = [pieces(word) if len(word) <= MAX_WORD_LENGTH else [] for word in words]
        parts = {part for split in splits for piece in split for reading in piece for part in reading}
        unknown = set(words)
        said = {part: self._from_known_words(part, lookup, part in unknown) for part in parts}
        rest = [part for part, variants in said.items() if not variants]
        for part, guess in zip(rest, self._by_rules(rest), strict=True):
            said[part] = _with_spelling(part, guess, lookup)
        return [said.get(word) or _read_out(split, said) for word, split in zip(words, splits, strict=True)]

    def _from_known_words(self, part: str, lookup: Lookup, unknown: bool) -> Variants:
        if len(part) == 1:
            return _letter_name(part, lookup) or lookup(unaccented(part))
        found = () if unknown else lookup(part)
        plain = unaccented(part).strip("'")
        if not found and plain != part:
            found = lookup(plain)
        if not found and part.endswith("'s"):
            owned = ((*stem, *POSSESSIVES.get(stem[-1], ("Z",))) for stem in lookup(part[:-2]))
            found = tuple(filter(self._phones.issuperset, owned))
        return found

    def _by_rules(self, words: list[str]) -> list[Pronunciation]:
        if self._rules is None:
            return [()] * len(words)
        letters = self._rules.letters
        spellings = [word if letters.issuperset(word) else respelt(word) for word in words]
        if "'" not in letters:
            spellings = [word.replace("'", "") for word in spellings]
        return self._rules.guess(spellings, self._phones)


def _read_out(split: list[list[Reading]], said: dict[str, Variants]) -> Variants:
    def say(reading: Reading) -> Variants:
        # The variants of number words would crowd out the other readings.
        return said[reading[0]] if len(reading) == 1 else _join(said[part][:1] for part in reading)

    return tuple(filter(None, _join(_distinct(map(say, piece)) for piece in split)))


def _letter_name(letter: str, lookup: Lookup) -> Variants:
    return lookup(letter + ".") or lookup(letter)  # CMU's "a." is the letter, and "a" the article


def _with_spelling(word: str, guess: Pronunciation, lookup: Lookup) -> Variants:
    """Letter case is lost by now, so whatever may be an acronym can be said both ways."""
    guessed = (guess,) if guess else ()
    certain = NO_VOWEL.fullmatch(word)
    if not certain and not MAYBE_ACRONYM.fullmatch(word):
        return guessed
    spelt = _join(_letter_name(letter, lookup)[:1] for letter in word)
    return spelt if certain and spelt else _distinct([spelt, guessed])


def _join(parts: Iterable[Variants]) -> Variants:
    """The first few ways to say the parts in order."""
    return tuple(tuple(chain(*choice)) for choice in islice(product(*parts), MAX_VARIANTS))


def _distinct(groups: Iterable[Variants]) -> Variants:
    return tuple(dict.fromkeys(chain(*groups)))
