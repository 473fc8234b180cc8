"""A back-off n-gram model as flat arrays. A state is a history; state 0 is the empty one.

    first_arc -> label, cost, target    the words listed after a history, in order of label
    backoff, shorter                    by state: the weight for any other word, and where to look for it

State 0 lists every word. Costs are 16-bit, exact to a thousandth of a nat.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.checks import require
from recognizerd_ext.decoder.ngram import NGramTable

from recognizerd.errors import ModelError
from recognizerd.storage.arrays import Arrays, load_arrays, save_arrays

FORMAT, VERSION = "recognizerd-ngram", 1
START, END = "<s>", "</s>"


@dataclass(frozen=True, eq=False)
class NGram:
    words: Sequence[str]
    arrays: Arrays

    @cached_property
    def table(self) -> NGramTable:
        return NGramTable(self.arrays)

    @cached_property
    def index(self) -> dict[str, int]:
        return {word: label for label, word in enumerate(self.words)}

    def state_after(self, history: Sequence[str]) -> int:
        state = 0
        for word in history:
            state = self.table.step(state, self.index[word])[1] if word in self.index else 0
        return state

    def score(self, word: str, history: Sequence[str] = ()) -> float:
        """The natural log of the word's probability after `history`, which is in spoken order."""
        return self.table.step(self.state_after(history), self.index[word])[0]

    def write(self, path: Path) -> None:
        save_arrays(path, FORMAT, VERSION, {}, self.arrays | {"words": pack_words(self.words)})

    @classmethod
    def read(cls, path: Path) -> "NGram":
        _, arrays = load_arrays(path, FORMAT, VERSION)
        try:
            model = cls(unpack_words(arrays.pop("words")), arrays)
            require(model.table.label_count == len(model.words), "the words do not fit the arcs")
        except (KeyError, ValueError) as error:
            raise ModelError(f"{path}: damaged: {error}") from error
        return model


def pack_words(words: Sequence[str]) -> NDArray[np.uint8]:
    return np.frombuffer("\n".join(words).encode(), np.uint8)


def unpack_words(packed: NDArray[np.uint8]) -> list[str]:
    return packed.tobytes().decode().split("\n")
