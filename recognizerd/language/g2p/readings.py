"""Ways to read out a written word that no lexicon holds: its parts, its digits, its letters."""

import re
import unicodedata

from recognizerd.language.grammar import numbers
from recognizerd.language.text import SYMBOLS, fold, ungarbled, without_signs

Reading = list[str]  # simpler words, said in order

PIECE = re.compile(
    r"""(?P<ordinal>[0-9]{1,9})(?:st|nd|rd|th)(?![a-z])
      | (?P<whole>[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+) (?:\.(?P<decimals>[0-9]+))?
      | (?P<dot>(?<=\w\w)\.(?=\w\w))
      | (?P<sign>\#(?=[0-9]) | \bw/o\b | \bw/)
      | (?P<initials>[a-z]{2,3}(?=[0-9]))
      | (?P<letters>[^\x00-\x26\x28-\x60\x7b-\xbf\u2012-\u2027]+)
      | .""",
    re.VERBOSE,
)
SIGNS: dict[str, list[Reading]] = {"#": [["number"], []], "w/": [["with"]], "w/o": [["without"]]}
UNACCENTED = str.maketrans(
    {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "th", "þ": "th", "\u0131": "i"}
)
ACCENT_SOUNDS = str.maketrans({"ñ": "ny", "ç": "s", "š": "sh", "ş": "sh", "č": "ch", "ć": "ch", "ž": "zh"})
NO_VOWEL = re.compile(r"[b-df-hj-np-tv-xz]+")
# Three letters at most, or up to five with consonants that English does not put together at an end.
MAYBE_ACRONYM = re.compile(
    r"[a-z]{2,3}|(?=[a-z]{4,5}$)(?:[^aeiouy]{2}[^aeiouylr].*|[^aeiouys][^aeiouyhlrw].*|[aeiou][^aeiouy]+)"
)


def pieces(word: str) -> list[list[Reading]]:
    """The word cut at hyphens, digits and symbols, with the readings of each piece, likeliest first."""
    if not word.isascii():
        word = fold(without_signs(ungarbled(word)))
    if word.isalpha():
        return [[[word]]]
    found = []
    for piece in PIECE.finditer(word):
        if piece["ordinal"]:
            found.append([numbers.say_ordinal(int(piece["ordinal"]))])
        elif piece["whole"]:
            found.append(_number_readings(piece["whole"].replace(",", "")))
            if piece["decimals"]:
                found.append([["point", *_digits(piece["decimals"])]])
        elif piece["dot"]:
            found.append([["dot"], []])
        elif piece["sign"]:
            found.append(SIGNS[piece["sign"]])
        elif piece["initials"]:
            found.append([[piece[0]], list(piece[0])])
        elif piece["letters"] and piece["letters"].strip("'"):
            found.append([[piece["letters"]]])
        elif piece[0] in SYMBOLS:
            found.append([[SYMBOLS[piece[0]]]])
    return found


def unaccented(word: str) -> str:
    if word.isascii():
        return word
    letters = unicodedata.normalize("NFKD", word.translate(UNACCENTED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def respelt(word: str) -> str:
    """Without accents, but keeping the sounds that they mark where English has a spelling for them."""
    return unaccented(re.sub("ée?$", "ay", word).translate(ACCENT_SOUNDS))


def _digits(digits: str) -> Reading:
    return [numbers.SMALL[int(digit)] for digit in digits]


def _number_readings(digits: str) -> list[Reading]:
    if len(digits) > 12 or digits[0] == "0":
        one_by_one = _digits(digits)
        return [one_by_one, [word.replace("zero", "oh") for word in one_by_one]]
    number = int(digits)
    readings = [numbers.say(number)]
    if len(digits) in (3, 4) and number % 1000:
        head, tail = divmod(number, 100)  # as years and rooms are said
        ending = numbers.say(tail) if tail > 9 else ["oh", numbers.SMALL[tail]] if tail else ["hundred"]
        readings.append([*numbers.say(head), *ending])
    return [*readings, _digits(digits)] if len(digits) > 2 else readings
