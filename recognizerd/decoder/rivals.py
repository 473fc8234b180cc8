"""Words from outside the grammar that a user may have said instead: the common ones, and opposites."""

import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from recognizerd_ext.decoder.fastmatch import LONGEST_RIVAL, Rivals

from recognizerd.acoustic.model import AcousticModel
from recognizerd.errors import ModelError
from recognizerd.language.slurs import slurs
from recognizerd.storage.arrays import Arrays, load_arrays, save_arrays
from recognizerd.storage.cache import cached, cmu_folder

FORMAT, VERSION = "recognizerd-rivals", 1
COMMON_WORDS = 20_000
FREE_BELOW = 5.0  # nats of surprise; commoner words cost nothing
PRIOR_WEIGHT = 1.5
CACHE_FROM_WORDS = 5000
RELATIVES_KEPT = 4096
OPPOSITES = {"un": ("AH", "N"), "de": ("D", "IY"), "dis": ("D", "IH", "S")}
PARTICLES = ("on", "off", "up", "down")  # short and unstressed, yet each undoes another
ENDINGS = (("S",), ("Z",), ("IH", "Z"), ("AH", "Z"))


class Relatives(NamedTuple):
    """Forms are bytes: the places of their phones among the model's speech phones."""

    harmless: frozenset[bytes]  # the word itself, with or without a plural's ending
    opposites: tuple[bytes, ...]
    spellings: tuple[str, ...]  # of the opposites


class RivalWords:
    def __init__(self, model: AcousticModel, states: int) -> None:
        self._lexicon = model.lexicon
        self._numbers = {model.phones[phone]: number for number, phone in enumerate(model.speech_phones)}
        self.numbers = {phone: number for number, phone in enumerate(model.speech_phones)}
        source = cmu_folder() / "en-us.lm.bin"
        if len(self._lexicon) < CACHE_FROM_WORDS:
            self._arrays = self._tree(source)
        else:
            records = self._lexicon.to_arrays()["lexicon_records"]
            checksum = zlib.crc32(ascii([len(records), self._numbers]).encode() + records[::997].tobytes())
            name = f"rivals-{VERSION}-{checksum:08x}"
            self._arrays = cached(name, [source], lambda: self._tree(source), _write, _read)
        try:
            self.kernel = Rivals(self._arrays, len(self._numbers), states)
        except (KeyError, ValueError) as error:
            raise ModelError(f"the cached rival words are damaged; empty the cache: {error}") from error
        self._known: dict[tuple[str, bytes, bool], Relatives] = {}

    def spelling(self, word: int) -> str:
        start, end = self._arrays["first_letter"][word : word + 2]
        return self._arrays["letters"][start : end - 1].tobytes().decode()

    def relatives(self, word: str, said: bytes, is_verb: bool) -> Relatives:
        if (found := self._known.get(key := (word, said, is_verb))) is None:
            if len(self._known) >= RELATIVES_KEPT:
                self._known.clear()
            found = self._known[key] = self._relatives(*key)
        return found

    def _relatives(self, word: str, said: bytes, is_verb: bool) -> Relatives:
        """Any verb can be undone, whether the lexicon knows it or not: "unpin"."""
        own = {said, *self._forms(self._lexicon.lookup(word))}
        endings = self._forms(ENDINGS)
        kin = {each for form in own for end in endings for each in (form + end, form.removesuffix(end))}
        opposites = {}
        for prefix, phones in OPPOSITES.items():
            for form in self._forms([phones]):
                if (is_verb and prefix == "un") or self._lexicon.lookup(prefix + word):
                    opposites[form + said] = prefix + word
                if word.startswith(prefix) and len(said) > len(form) + 1 and len(word) > len(prefix) + 2:
                    opposites[said[len(form) :]] = word.removeprefix(prefix)
        for other in PARTICLES if word in PARTICLES else ():
            opposites |= {form: other for form in self._forms(self._lexicon.lookup(other)) if form not in own}
        return Relatives(frozenset(own | kin), tuple(opposites), tuple(opposites.values()))

    def _forms(self, pronunciations: Iterable[Sequence[str]]) -> list[bytes]:
        known = self._numbers
        return [bytes(map(known.__getitem__, each)) for each in pronunciations if set(each) <= known.keys()]

    def _tree(self, source: Path) -> Arrays:
        """Where words sound alike, the commonest stands for them."""
        from recognizerd.language.ngram.model import pack_words
        from recognizerd.language.ngram.sphinx import read_unigrams

        spellings, scores = read_unigrams(source)
        commonest = np.argsort(-scores, kind="stable")[:COMMON_WORDS]
        order = [index for index in commonest if spellings[index] not in slurs()]
        words = [spellings[index] for index in order]
        costs = PRIOR_WEIGHT * np.maximum(-scores[order] - FREE_BELOW, 0)
        ending: dict[bytes, int] = {}
        first_below = {b"": 0}
        for number, found in enumerate(self._lexicon.lookup_all(words)):
            for form in self._forms(each for each in found if len(each) <= LONGEST_RIVAL):
                ending.setdefault(form, number)
                for length in range(1, len(form) + 1):
                    first_below.setdefault(form[:length], number)
        nodes = sorted(first_below, key=lambda prefix: (len(prefix), prefix))
        place = {prefix: number for number, prefix in enumerate(nodes)}
        parents = np.array([place[prefix[:-1]] for prefix in nodes[1:]], np.int32)
        word = np.array([ending.get(prefix, -1) for prefix in nodes], np.int32)
        return {
            "first_child": np.searchsorted(parents, np.arange(len(nodes) + 1)).astype(np.int32),
            "phone": np.array([prefix[-1] if prefix else 0 for prefix in nodes], np.int32),
            "word": word,
            "cost": costs[word].astype(np.float32),
            "least": costs[[first_below[prefix] for prefix in nodes]].astype(np.float32),
            "letters": pack_words(words),
            "first_letter": np.cumsum([0, *(len(each.encode()) + 1 for each in words)], dtype=np.int32),
        }


def _write(arrays: Arrays, path: Path) -> None:
    save_arrays(path, FORMAT, VERSION, {}, arrays)


def _read(path: Path) -> Arrays:
    return load_arrays(path, FORMAT, VERSION)[1]
