"""CMU's dictionary, and a made-up language with regular spelling."""

import random
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from recognizerd.language.lexicon.dictionary import Lexicon


@cache
def cmu_lexicon():
    package = Path(find_spec("pocketsphinx").origin).parent
    return Lexicon.read(package / "model/en-us/cmudict-en-us.dict")


def made_up_words(count, seed):
    """(word, phones) pairs in which c depends on its vowel, h is silent and x is two phones."""
    chance = random.Random(seed)
    for _ in range(count):
        word, phones = "", []
        for _ in range(chance.randint(1, 4)):
            consonant, vowel = chance.choice("chxmtñ"), chance.choice("aeio")
            sounds = {"c": "s" if vowel in "ei" else "k", "h": "", "x": "k s", "ñ": "J"}.get(
                consonant, consonant
            )
            word += consonant + vowel
            phones += [*sounds.split(), vowel]
        yield word, tuple(phones)
