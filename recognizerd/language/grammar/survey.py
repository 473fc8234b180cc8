"""Counts and draws the sentences of a word graph."""

import math
import random
from collections.abc import Iterator

import numpy as np

from recognizerd.language.wordgraph import WordGraph

Sentence = tuple[str, ...]
WANDER = 40  # words, after which a random walk heads for the nearest end


class Survey:
    def __init__(self, graph: WordGraph) -> None:
        self.is_final: list[bool] = np.isfinite(graph.final).tolist()
        self.leaving: list[list[tuple[str, int]]] = [[] for _ in self.is_final]
        self._sources: list[list[int]] = [[] for _ in self.is_final]
        for source, word, target in zip(
            graph.source.tolist(), graph.word.tolist(), graph.target.tolist(), strict=True
        ):
            self.leaving[source].append((graph.words[word], target))
            self._sources[target].append(source)

        self.words_to_end = {node: 0 for node, final in enumerate(self.is_final) if final}
        nodes = list(self.words_to_end)
        for node in nodes:  # grows, breadth first
            for source in self._sources[node]:
                if source not in self.words_to_end:
                    self.words_to_end[source] = self.words_to_end[node] + 1
                    nodes.append(source)

    def count(self) -> float:
        """The number of sentences, counting free text as one word; infinite if there is a loop."""
        counts = [int(final) for final in self.is_final]
        waiting = [len(arcs) for arcs in self.leaving]
        done = [node for node, arcs in enumerate(waiting) if not arcs]
        for node in done:  # grows
            for source in self._sources[node]:
                counts[source] += counts[node]
                waiting[source] -= 1
                if not waiting[source]:
                    done.append(source)
        return math.inf if waiting[0] else counts[0]

    def shortest_first(self) -> Iterator[Sentence]:
        """Every sentence, by length and then in the grammar's order."""
        exactly = [{node for node, final in enumerate(self.is_final) if final}]  # n words from an end
        while exactly[-1]:
            pending: list[tuple[int, Sentence]] = [(0, ())] if 0 in exactly[-1] else []
            while pending:
                node, words = pending.pop()
                left = len(exactly) - 1 - len(words)
                if left:
                    arcs = reversed(self.leaving[node])
                    pending += [(to, (*words, word)) for word, to in arcs if to in exactly[left - 1]]
                else:
                    yield words
            exactly.append({source for node in exactly[-1] for source in self._sources[node]})

    def draw(self, chance: random.Random) -> Sentence:
        """One sentence, by a walk that takes each word equally often. The graph must not be empty."""
        node = 0
        words: list[str] = []
        while True:
            arcs = self.leaving[node]
            if len(words) >= WANDER:
                arcs = [arc for arc in arcs if self.words_to_end[arc[1]] < self.words_to_end[node]]
            if not arcs or (self.is_final[node] and chance.random() < 0.5):
                return tuple(words)
            word, node = chance.choice(arcs)
            words.append(word)
