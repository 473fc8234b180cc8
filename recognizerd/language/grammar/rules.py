"""Rules as trees of expressions: what every grammar format is read into."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from recognizerd.errors import GrammarError

Value = str | int
GLUE = "\b"


class Place(NamedTuple):
    """Where something was written. Lines are counted only when the place is shown."""

    file: str
    text: str = ""
    offset: int = 0

    def __str__(self) -> str:
        if not self.text:
            return self.file
        line = self.text.count("\n", 0, self.offset) + 1
        column = self.offset - self.text.rfind("\n", 0, self.offset)
        return f"{self.file}:{line}:{column}"

    def error(self, message: str) -> GrammarError:
        return GrammarError(f"{self}: {message}")


@dataclass(eq=False, slots=True)
class Word:
    text: str
    place: Place | None = None


@dataclass(eq=False, slots=True)
class Reference:
    """`rule` is a key of the grammar's rules, once the reader has resolved it."""

    rule: str
    place: Place


@dataclass(eq=False, slots=True)
class Series:
    items: Sequence["Expression"]


@dataclass(eq=False, slots=True)
class Choice:
    """`weights` are natural logs, 0 for the likeliest item."""

    items: Sequence["Expression"]
    weights: Sequence[float] | None = None


@dataclass(eq=False, slots=True)
class Repeat:
    """Once or more."""

    item: "Expression"


@dataclass(eq=False, slots=True)
class Tagged:
    """Puts `value`, or else the words that `item` matched, in `slot`.

    With no slot, the value stands for those words in any tag that covers exactly them. `written` is how
    the words are typed, where that differs; one that starts with GLUE is joined to the word before.
    """

    item: "Expression"
    slot: str | None
    value: Value | Callable[[Sequence[str]], Value] | None = None
    written: str | Callable[[Sequence[str]], str] | None = None


Expression = Word | Reference | Series | Choice | Repeat | Tagged
NULL = Series(())
VOID = Choice(())


class Rule(NamedTuple):
    name: str
    body: Expression
    place: Place
    is_intent: bool = False


def optional(item: Expression) -> Expression:
    return Choice((item, NULL))


def series(items: Sequence[Expression]) -> Expression:
    return items[0] if len(items) == 1 else Series(items) if items else NULL


def phrase(words: Sequence[str], place: Place | None = None) -> Expression:
    return series([Word(word, place) for word in words])


def leaves(expression: Expression) -> Iterator[Word | Reference]:
    """The words and references in written order; a part that is shared comes once."""
    pending, seen = [expression], set()
    while pending:
        part = pending.pop()
        if isinstance(part, (Word, Reference)):
            yield part
        elif part not in seen:
            seen.add(part)
            pending.extend(reversed(part.items) if isinstance(part, (Series, Choice)) else [part.item])
