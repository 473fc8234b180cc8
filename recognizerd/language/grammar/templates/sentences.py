"""Turns one template into an expression. Templates join letters, as in `light[s]`; expressions join words."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import permutations

from hassil import expression as ha
from hassil.parse_expression import parse_sentence
from hassil.parser import ParseError

from recognizerd.language.grammar.names import readings, words_of
from recognizerd.language.grammar.rules import GLUE, Choice, Expression, Place, Tagged, phrase, series
from recognizerd.language.grammar.templates.document import T, expect, place_of
from recognizerd.language.text import SYMBOLS

MAX_SPELLINGS = 2_000  # of parts that are joined without a space
MAX_PERMUTED = 6
MAX_LENGTH = 10_000
UNMATCHED = re.compile(r"[,;:!?](?!\d)")  # punctuation that Home Assistant ignores
SPACE, LETTER, NOTHING = "space", "letter", "nothing"  # what a part may start or end with

Spelling = tuple[str | ha.ListReference, ...]


def plain_text(text: str, place: Place) -> Expression:
    words = [said for word in words_of(text) for said in readings(SYMBOLS.get(word, word).strip("-"))[0]]
    said, written = phrase(words, place), UNMATCHED.sub("", text).strip()
    # Such as the ends of "{level}%" and "{person}'s".
    if written and not text[0].isspace() and not written[0].isalnum():
        return Tagged(said, None, None, GLUE + written)
    return said if written.lower().split() == words else Tagged(said, None, None, written)


class Converter:
    """Converts templates that share their expansion rules and lists."""

    def __init__(
        self, rules: Mapping[str, object], slot: Callable[[ha.ListReference, Place], Expression]
    ) -> None:
        self._rules, self._slot = rules, slot
        self._converted: dict[str, Expression] = {}
        self._rule_edges: dict[tuple[str, int], set[str]] = {}
        self._rule_spellings: dict[str, list[Spelling]] = {}

    def convert(self, template: object, place: Place) -> Expression:
        place = place_of(template, place)
        try:
            return self._expression(_parse(template, place), place)
        except RecursionError:
            raise place.error(
                "the template is nested too deeply, or one of its rules refers to itself"
            ) from None

    def _expression(self, part: ha.Expression, place: Place) -> Expression:
        if isinstance(part, ha.TextChunk):
            return plain_text(part.text, place)
        if isinstance(part, ha.ListReference):
            return self._slot(part, place)
        if isinstance(part, ha.RuleReference):
            if part.rule_name not in self._converted:
                self._converted[part.rule_name] = self._expression(*self._rule(part, place))
            return self._converted[part.rule_name]
        assert isinstance(part, ha.Group)
        if isinstance(part, ha.Sequence):
            runs = self._runs(_with_text_joined(part.items), place)
            return series([self._joined(run, place) for run in runs])
        items = [self._expression(item, place) for item in part.items]
        if isinstance(part, ha.Permutation):
            return Choice([series(order) for order in permutations(_few(items, place))])
        return Choice(items)

    def _runs(self, items: Sequence[ha.Expression], place: Place) -> list[Sequence[ha.Expression]]:
        """Cut a sequence wherever no word can span the cut."""
        starts = [self._edges(item, 0, place) for item in items]
        ends = [self._edges(item, -1, place) for item in items]
        cuts = [
            cut
            for cut in range(1, len(items))
            if LETTER not in _first(ends[cut - 1 :: -1]) or LETTER not in _first(starts[cut:])
        ]
        return [items[start:end] for start, end in zip([0, *cuts], [*cuts, len(items)], strict=True)]

    def _edges(self, part: ha.Expression, side: int, place: Place) -> set[str]:
        if isinstance(part, ha.TextChunk):
            return {NOTHING if not part.text else SPACE if part.text[side].isspace() else LETTER}
        if isinstance(part, ha.RuleReference):
            if (part.rule_name, side) not in self._rule_edges:
                body, there = self._rule(part, place)
                self._rule_edges[part.rule_name, side] = self._edges(body, side, there)
            return self._rule_edges[part.rule_name, side]
        if isinstance(part, ha.Alternative):
            return {edge for item in part.items for edge in self._edges(item, side, place)}
        if isinstance(part, ha.Sequence):
            return _first([self._edges(item, side, place) for item in part.items[:: side or 1]])
        return {SPACE}  # lists and permutations are whole words

    def _joined(self, run: Sequence[ha.Expression], place: Place) -> Expression:
        if len(run) == 1:
            return self._expression(run[0], place)
        return Choice(
            [
                series(
                    [plain_text(p, place) if isinstance(p, str) else self._slot(p, place) for p in spelling]
                )
                for spelling in self._spellings(ha.Sequence(list(run)), place)
            ]
        )

    def _spellings(self, part: ha.Expression, place: Place) -> list[Spelling]:
        """Everything that `part` can be, written out: text, with lists between."""
        if isinstance(part, ha.TextChunk):
            return [(part.text,)]
        if isinstance(part, ha.ListReference):
            return [("", part, "")]
        if isinstance(part, ha.RuleReference):
            if part.rule_name not in self._rule_spellings:
                self._rule_spellings[part.rule_name] = self._spellings(*self._rule(part, place))
            return self._rule_spellings[part.rule_name]
        assert isinstance(part, ha.Group)
        options = [self._spellings(item, place) for item in part.items]
        if isinstance(part, ha.Alternative):
            return [spelling for option in options for spelling in option]
        found: list[Spelling] = []
        for order in permutations(_few(options, place)) if isinstance(part, ha.Permutation) else [options]:
            heads: list[Spelling] = [("",)]
            for tails in order:
                if len(found) + len(heads) * len(tails) > MAX_SPELLINGS or len(str(heads[0])) > MAX_LENGTH:
                    raise place.error("too many parts are joined without a space between them")
                heads = [(*head[:-1], f"{head[-1]}{tail[0]}", *tail[1:]) for head in heads for tail in tails]
            found += heads
        return found

    def _rule(self, reference: ha.RuleReference, place: Place) -> tuple[ha.Expression, Place]:
        if reference.rule_name not in self._rules:
            raise place.error(f"<{reference.rule_name}> is not among the expansion_rules")
        template = self._rules[reference.rule_name]
        place = place_of(template, place)
        return _parse(template, place), place


def _with_text_joined(items: Sequence[ha.Expression]) -> list[ha.Expression]:
    """hassil cuts text after each space, which would hide whether a sign stands alone."""
    joined: list[ha.Expression] = []
    for item in items:
        if joined and isinstance(item, ha.TextChunk) and isinstance(last := joined[-1], ha.TextChunk):
            joined[-1] = ha.TextChunk(last.text + item.text)
        else:
            joined.append(item)
    return joined


def _parse(template: object, place: Place) -> ha.Expression:
    text = expect(template, str, "a template", place)
    if len(text) > MAX_LENGTH:
        raise place.error(f"a template cannot be longer than {MAX_LENGTH:,} characters")
    try:
        return _parse_text(str(text))
    except (ParseError, AssertionError, IndexError, ValueError):
        raise place.error(f"the brackets of this template do not match: {text[:80]!r}") from None


@lru_cache(maxsize=128)
def _parse_text(text: str) -> ha.Expression:
    return parse_sentence(text).expression


def _first(edges: Sequence[set[str]]) -> set[str]:
    """What a row of parts may begin with, given what each may."""
    found: set[str] = set()
    for edge in edges:
        found |= edge - {NOTHING}
        if NOTHING not in edge:
            return found
    return found | {NOTHING}


def _few(items: list[T], place: Place) -> list[T]:
    if len(items) > MAX_PERMUTED:
        raise place.error(f"at most {MAX_PERMUTED} parts may come in any order")
    return items
