"""Number words as figures: amounts, decimals, per cent, times of day, years and runs of digits."""

import re
from collections.abc import Sequence

from recognizerd.language.grammar.numbers import SCALES, SMALL, TENS, read_number, say, say_ordinal

DIGITS = {word: str(value) for value, word in enumerate(SMALL[:10])} | {"oh": "0"}
NUMBER_WORDS = {*SMALL, *TENS[2:], *SCALES, "and", "a"}
ORDINAL_ONES = {say_ordinal(value)[0]: value for value in range(1, 10)}
ORDINAL_ENDINGS = {1: "st", 2: "nd", 3: "rd"}
UNITS = {("percent",): "{}%", ("per", "cent"): "{}%", ("dollars",): "${}", ("dollar",): "${}"}
BEFORE_A_TIME = {"at", "by", "until", "till", "from", "to", "around", "before", "after", "it's", "is"}
LONGEST = 24  # words of one number

Words = Sequence[str]
Found = tuple[str, int] | None  # the figures, and how many words they stand for


def with_numerals(words: Words) -> list[str]:
    """A number under ten stays a word unless it measures something, as "one of them" must."""
    written: list[str] = []
    at = 0
    while at < len(words):
        rest, found = words[at : at + LONGEST], None
        if rest[0] in NUMBER_WORDS:
            cued = at > 0 and words[at - 1] in BEFORE_A_TIME
            found = _time(rest, cued) or _year(rest) or _digits(rest) or _amount(rest)
        text, count = found or (rest[0], 1)
        written.append(text)
        at += count
    return written


def _cardinal(words: Words, below: int = 10**12) -> tuple[int, int]:
    """The longest number that the words begin with, and its length, which is 0 if there is none."""
    end = next((at for at, word in enumerate(words) if word not in NUMBER_WORDS), len(words))
    for count in range(end, 0, -1):
        said = [word for at, word in enumerate(words[:count]) if word != "and" or words[at - 1] not in SCALES]
        if said[:1] == ["a"] and said[1:2] in (["hundred"], ["thousand"]):
            said[0] = "one"
        if said and words[count - 1] != "and" and (value := read_number(said)) < below:
            hundreds = [*say(value // 100), "hundred", *(say(value % 100) if value % 100 else ())]
            if said in (say(value), hundreds):
                return value, count
    return 0, 0


def _two_digits(words: Words, below: int) -> tuple[int, int]:
    """As in "nine oh five" and "nineteen eighty"."""
    if len(words) > 1 and words[0] == "oh" and words[1] in DIGITS:
        return int(DIGITS[words[1]]), 2
    value, count = _cardinal(words, below)
    return (value, count) if value >= 10 else (0, 0)


def _time(words: Words, cued: bool) -> Found:
    hour, count = _cardinal(words, 13)
    if not hour:
        return None
    minute, more = _two_digits(words[count:], 60)
    clock, rest = f"{hour}:{minute:02}" if more else str(hour), words[count + more :]
    for length in (1, 2):
        if re.fullmatch("[ap]m", half := "".join(rest[:length]).replace(".", "")):
            return f"{clock} {half.upper()}", count + more + length
    return (clock, count + more) if (more and cued) or rest[:1] == ["o'clock"] else None


def _year(words: Words) -> Found:
    century, count = _cardinal(words[:1])
    year, more = _two_digits(words[1:], 100)
    return (f"{century}{year:02}", count + more) if 15 <= century <= 20 and more else None


def _digits(words: Words) -> Found:
    count = next((at for at, word in enumerate(words) if word not in DIGITS), len(words))
    return ("".join(DIGITS[word] for word in words[:count]), count) if count >= 3 else None


def _amount(words: Words) -> Found:
    value, count = _cardinal(words)
    if not count:
        return None
    ones = ORDINAL_ONES.get(words[count]) if count < len(words) and words[count - 1] in TENS else None
    # "A thirty second pause" is the commoner reading, but for the days of a month.
    if ones and (ones != 2 or value == 20):
        return f"{value + ones}{ORDINAL_ENDINGS.get(ones, 'th')}", count + 1
    text, scale = f"{value:,}" if value >= 10_000 else str(value), words[count - 1]
    if scale in ("million", "billion") and value < 1000 * SCALES[scale]:
        text = f"{value // SCALES[scale]} {scale}"
    elif words[count : count + 1] == ["point"]:
        rest = words[count + 1 :]
        places = next((at for at, word in enumerate(rest) if word not in DIGITS), len(rest))
        if places:
            text, count = f"{text}.{''.join(DIGITS[word] for word in rest[:places])}", count + 1 + places
    for unit, form in UNITS.items():
        if tuple(words[count : count + len(unit)]) == unit:
            return form.format(text), count + len(unit)
    return (text, count) if value >= 10 or count > 1 else None
