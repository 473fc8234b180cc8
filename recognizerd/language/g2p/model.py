"""Trained G2P rules and their file."""

from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.decoder.graphones import MAX_LETTERS, NO_GRAPHONE, GraphoneSearch

from recognizerd.errors import ModelError
from recognizerd.language.lexicon.dictionary import Pronunciation
from recognizerd.storage.arrays import load_arrays, save_arrays

FORMAT, VERSION = "letter-to-sound", 1
STEPS_PER_NAT = 12  # costs are stored as bytes
BEAM = 7 * STEPS_PER_NAT
END_MARK = ("", ())

Graphone = tuple[str, Pronunciation]  # a letter and the phones that it gives, perhaps none


class G2PModel:
    """Words are read from their last letter, since an ending decides the vowels before it."""

    def __init__(self, graphones: Sequence[Graphone], trie: Mapping[str, NDArray[Any]]) -> None:
        """`graphones` are sorted, so END_MARK is first; `trie` holds the arrays of GraphoneSearch."""
        self._graphones, self._trie = graphones, trie
        if not graphones or graphones[0] != END_MARK:
            raise ValueError("the first graphone is not the end mark")
        firsts: dict[str, int] = {}
        for index, (letter, _) in enumerate(graphones):
            firsts.setdefault(letter, index)
        self._letter_ids = {letter: number for number, letter in enumerate(firsts)}
        self._search = GraphoneSearch(
            first_graphone=np.array([*firsts.values(), len(graphones)], np.int32), **trie
        )
        self._sounds = {index: sound for index, (_, sound) in enumerate(graphones)} | {NO_GRAPHONE: ()}
        self._allowed: dict[frozenset[str], NDArray[np.uint8]] = {}
        self.letters = frozenset(firsts) - {""}
        self.phones = frozenset(phone for _, sound in graphones for phone in sound)

    @classmethod
    def load(cls, path: Path) -> "G2PModel":
        metadata, trie = load_arrays(path, FORMAT, VERSION)
        try:
            return cls([(text[:1], tuple(text[1:].split())) for text in metadata["graphones"]], trie)
        except (AttributeError, KeyError, TypeError, ValueError) as cause:
            raise ModelError(f"{path}: the letter-to-sound rules are damaged: {cause}") from None

    def save(self, path: Path) -> None:
        graphones = [letter + " ".join(phones) for letter, phones in self._graphones]
        save_arrays(path, FORMAT, VERSION, {"graphones": graphones}, self._trie)

    def guess(self, words: Sequence[str], phones: frozenset[str] | None = None) -> list[Pronunciation]:
        """One pronunciation a word, within `phones` if given; empty if the rules cannot spell it."""
        spellable = [
            word if len(word) < MAX_LETTERS and self.letters.issuperset(word) else "" for word in words
        ]
        ids = self._letter_ids
        letters = np.array([ids[letter] for word in spellable for letter in (*word[::-1], "")], np.int32)
        usable = self.phones if phones is None else phones
        if usable not in self._allowed:
            self._allowed[usable] = np.array(
                [usable.issuperset(sound) for _, sound in self._graphones], np.uint8
            )
        chosen = np.empty(len(letters), np.uint16)
        self._search.decode(letters, self._allowed[usable], BEAM, chosen)

        pieces = [self._sounds[index] for index in chosen.tolist()]
        guesses, start = [], 0
        for word in spellable:
            guesses.append(tuple(chain.from_iterable(pieces[start : start + len(word)][::-1])))
            start += len(word) + 1
        return guesses
