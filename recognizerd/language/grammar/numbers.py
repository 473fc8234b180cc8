"""English number words: saying a number, reading one back, and compact expressions for ranges."""

from collections.abc import Sequence
from functools import lru_cache

from recognizerd.language.grammar.rules import (
    Choice,
    Expression,
    Place,
    Series,
    Tagged,
    Word,
    optional,
    phrase,
)

LARGEST = 1_000_000_000
MAX_STEPS = 2_000

SMALL = (
    "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve",
    "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
)  # fmt: skip
TENS = ("", "", "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
SCALES = {"billion": 10**9, "million": 10**6, "thousand": 1000, "hundred": 100}
VALUES = {"a": 1} | {word: n for n, word in enumerate(SMALL)} | {word: 10 * n for n, word in enumerate(TENS)}
IRREGULAR_ORDINALS = {
    "one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth", "nine": "ninth",
    "twelve": "twelfth",
}  # fmt: skip


def say(number: int) -> list[str]:
    """The plainest words for a number that is not negative."""
    for name, scale in SCALES.items():
        if number >= scale:
            head, rest = divmod(number, scale)
            return [*say(head), name, *(say(rest) if rest else [])]
    if number < 20:
        return [SMALL[number]]
    return [TENS[number // 10], *(say(number % 10) if number % 10 else [])]


def say_ordinal(number: int) -> list[str]:
    *words, last = say(number)
    return [*words, IRREGULAR_ORDINALS.get(last) or (last[:-1] + "ieth" if last[-1] == "y" else last + "th")]


def read_number(words: Sequence[str]) -> int:
    """The value of words that a range matched."""
    total = group = 0
    for word in words:
        if word == "hundred":
            group *= 100
        elif word in SCALES:
            total, group = total + group * SCALES[word], 0
        else:
            group += VALUES.get(word, 0)
    return -(total + group) if words[0] in ("minus", "negative") else total + group


def in_digits(words: Sequence[str]) -> str:
    """The number as it is typed; "point" and one digit may end it."""
    if "point" not in words:
        return str(read_number(words))
    sign = "-" if words[0] in ("minus", "negative") else ""
    return f"{sign}{abs(read_number(words[:-2]))}.{read_number(words[-1:])}"


def number_range(low: int, high: int, step: int, place: Place) -> Tagged:
    """Every way to say the numbers from `low` to `high`. Without a step, it grows only with the digits."""
    if low > high or step < 1:
        raise place.error("a number range goes from low to high, in steps of at least 1")
    if max(-low, high) > LARGEST:
        raise place.error(f"a number range cannot go past {LARGEST:,}")
    if step > 1 and (high - low) // step >= MAX_STEPS:
        raise place.error(f"a number range with a step cannot hold more than {MAX_STEPS:,} numbers")
    spans = [(low, high)] if step == 1 else [(n, n) for n in range(low, high + 1, step)]
    minus = Choice((Word("minus"), Word("negative")))
    items: list[Expression] = []
    for first, last in spans:
        if first < 0:
            items.append(Series((minus, _span(max(1, -last), -first, True))))
        if first <= 0 <= last:
            items.append(Word("zero"))
        if last > 0:
            items.append(_span(max(1, first), last, True))
    return Tagged(Choice(items), None, read_number, in_digits)


@lru_cache(maxsize=512)
def _span(low: int, high: int, leading: bool) -> Expression:
    """Positive numbers from `low` to `high`. Only the `leading` part may say "a hundred"."""
    if high < 100:
        return _under_a_hundred(low, high)
    name, scale = next(item for item in SCALES.items() if item[1] <= high)
    items = [_span(low, scale - 1, leading)] if low < scale else []
    (first, first_rest), (last, last_rest) = divmod(max(low, scale), scale), divmod(high, scale)

    # Heads (the "two" of "two hundred") that take the same range of remainders share it.
    groups = [(first, first, first_rest, last_rest if first == last else scale - 1)]
    if first + 1 < last:
        groups.append((first + 1, last - 1, 0, scale - 1))
    if first < last:
        groups.append((last, last, 0, last_rest))
    for head_low, head_high, rest_low, rest_high in groups:
        head = _span(head_low, head_high, leading)
        if leading and head_low == 1:
            head = Choice((head, Word("a")))
        items.append(Series((head, Word(name), _remainder(rest_low, rest_high))))
    return Choice(items)


@lru_cache(maxsize=512)
def _remainder(low: int, high: int) -> Expression:
    start = max(low, 1)
    items = [_span(start, high, False)] if high else []
    if start <= min(high, 99):
        items.append(Series((Word("and"), _span(start, min(high, 99), False))))
    return optional(Choice(items)) if low == 0 else Choice(items)


def _under_a_hundred(low: int, high: int) -> Expression:
    items = [phrase(say(n)) for n in range(low, high + 1) if n < 20 or n % 10 == 0]
    for tens in range(max(2, low // 10), high // 10 + 1):
        first, last = max(1, low - 10 * tens), min(9, high - 10 * tens)
        if first <= last:
            items.append(Series((Word(TENS[tens]), _span(first, last, False))))
    return Choice(items)
