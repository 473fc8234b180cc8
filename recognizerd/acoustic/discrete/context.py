"""Schwartz et al.'s combined model: a phone's distributions in several contexts, interpolated."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.checks import indices, require, shaped
from recognizerd_ext.scorers.labels import LabelScorer, Merger, Quantiser

from recognizerd.acoustic.model import ModelMetadata, ModelPronunciation, Piece, Unit
from recognizerd.acoustic.phones import PhoneModel
from recognizerd.errors import GrammarError
from recognizerd.storage.arrays import Arrays

LEVELS = ("PH", "L", "R", "T", "W")  # the phone alone, after a phone, before one, between two, in a word
PHONE, LEFT, RIGHT, TRIPHONE, WORD = range(len(LEVELS))
NO_WORD = (-1, -1)
COUNT_CLASSES = 14  # frames of training: under 2, under 4, under 8...
MAX_UNITS = 1 << 17

Key = tuple[int, int, int, int]  # a level, a phone, and two neighbours or a pronunciation and a position


def count_class(frames: NDArray[np.floating]) -> NDArray[np.intp]:
    return np.asarray(np.log2(np.clip(frames, 1, 2 ** (COUNT_CLASSES - 1))), np.intp)


class ContextModel(PhoneModel):
    """Each row of `keys` is a context, with `parts` [contexts, states, streams, codewords] and `occupancy`.

    A part weighs `weights` [level, state, count class], and the uniform distribution `floors` [state].
    The details are `levels`, `skipping`, and `words`: the pronunciations that have models of their own.
    A unit's parts are merged when a graph first asks for it, so that decoding reads one distribution a state.
    """

    kind = "context"

    def __init__(
        self, metadata: ModelMetadata, arrays: Arrays, details: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(metadata, arrays, details)
        self.states = states = self.topologies[0].states
        require(all(each.states == states for each in self.topologies), "the phones differ in length")
        self.levels = [LEVELS.index(name) for name in self.details["levels"]]
        self.quantiser = Quantiser(arrays["centres"])
        keys = shaped("keys", arrays["keys"], np.int32, None, 4)
        self.rows: dict[Key, int] = {tuple(key): row for row, key in enumerate(keys.tolist())}
        require(all((PHONE, p, 0, 0) in self.rows for p in range(len(self.phones))), "a phone has no model")
        occupancy = shaped("occupancy", arrays["occupancy"], np.float32, len(keys), states)
        weights = shaped("weights", arrays["weights"], np.float32, len(LEVELS), states, COUNT_CLASSES)
        level = indices("levels", keys[:, 0], 0, len(LEVELS))[:, None]
        self.strengths = weights[level, np.arange(states), count_class(occupancy)] * (occupancy > 0)
        self._words = {name: number for number, name in enumerate(self.details["words"])}
        # Pages of zeros cost no memory until they are written.
        self.costs = np.zeros(
            (MAX_UNITS * states, self.quantiser.streams, self.quantiser.codewords), np.uint16
        )
        self._merger = Merger(arrays["parts"], self.strengths, arrays["floors"], self.costs)
        self._units: dict[tuple[int, ...], Unit] = {}
        self._lock = threading.Lock()

    def create_scorer(self) -> LabelScorer:
        return LabelScorer(self.quantiser, self.costs, self.details["folding"])

    def pronounce(self, word: str, phones: Sequence[str]) -> ModelPronunciation:
        number = self._words.get(" ".join([word, *phones]))
        has_neighbours = not {LEFT, RIGHT, TRIPHONE}.isdisjoint(self.levels)
        pieces = []
        for position, phone in enumerate(self.phone_ids(word, phones)):
            seen_as = phone if has_neighbours else self.silence
            pieces.append(Piece((phone, NO_WORD if number is None else (number, position)), seen_as, seen_as))
        return tuple(pieces)

    def keys_of(self, key: tuple[int, tuple[int, int]], left: int, right: int) -> list[Key]:
        """The contexts of a piece at the model's levels, whether or not they were met in training."""
        phone, place = key
        details = ((0, 0), (left, 0), (0, right), (left, right), place)
        return [(level, phone, *details[level]) for level in self.levels if details[level] != NO_WORD]

    def unit(self, key: Any, left: int, right: int) -> Unit:
        rows = tuple([self.rows[each] for each in self.keys_of(key, left, right) if each in self.rows])
        return self._merged(key[0], rows) if rows else self.plain_unit(key[0])

    def plain_unit(self, phone: int) -> Unit:
        return self._merged(phone, (self.rows[PHONE, phone, 0, 0],))

    def _merged(self, phone: int, rows: tuple[int, ...]) -> Unit:
        with self._lock:
            if rows not in self._units:
                if len(self._units) == MAX_UNITS:
                    raise GrammarError(f"a context model serves at most {MAX_UNITS:,} phones in context")
                first = self.states * len(self._units)
                self._merger.merge(rows, first)
                self._units[rows] = Unit(self.topologies[phone], tuple(range(first, first + self.states)))
            return self._units[rows]
