"""The word graph: what every source of sentences hands to the graph compiler."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FREE_TEXT = "<dictation>"  # an arc with this word stands for one or more words of the dictation model


@dataclass(frozen=True, eq=False)
class WordGraph:
    """An acceptor without empty arcs. Node 0 is the start; weights are natural logs, at most 0."""

    words: Sequence[str]
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    word: NDArray[np.int32]  # index into `words`
    weight: NDArray[np.float32]
    final: NDArray[np.float32]  # per node; -inf where a sentence cannot end
    # Nodes that no arc leads to. The search jumps there from the end of a sentence.
    joint: int | None = None  # before the next sentence of a chain
    coda: int | None = None  # before closing words

    @property
    def fixed_words(self) -> list[str]:
        """Those that need a pronunciation: all but FREE_TEXT."""
        return [word for word in self.words if word != FREE_TEXT]

    @classmethod
    def from_arcs(cls, arcs: Sequence[tuple[int, int, str, float]], finals: dict[int, float]) -> "WordGraph":
        """Build from (source, target, word, weight) arcs and the weights of the final nodes."""
        index: dict[str, int] = {}
        word = np.array([index.setdefault(arc[2], len(index)) for arc in arcs], np.int32)
        source, target = (np.array([arc[side] for arc in arcs], np.int32) for side in (0, 1))
        last_node = max(int(source.max(initial=0)), int(target.max(initial=0)), *finals)
        final = np.full(last_node + 1, -np.inf, np.float32)
        final[list(finals)] = list(finals.values())
        return cls(list(index), source, target, word, np.array([arc[3] for arc in arcs], np.float32), final)

    @classmethod
    def sentence(cls, words: Sequence[str]) -> "WordGraph":
        """The graph of one transcript."""
        return cls.from_arcs([(i, i + 1, word, 0.0) for i, word in enumerate(words)], {len(words): 0.0})
