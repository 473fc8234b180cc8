"""Reads the search's history: the words of a path with their units, and the sentences that lost to it."""

import heapq
from dataclasses import dataclass, field
from typing import NamedTuple

from recognizerd_ext.decoder.graph import Role
from recognizerd_ext.decoder.history import History, Kind

from recognizerd.decoder.compiler import SearchGraph

MAX_ARCS_FOLLOWED = 40


class Stretch(NamedTuple):
    """The frames start..end-1 spent in one unit, and what they added to the path's score."""

    unit: int
    start: int
    end: int
    score: float


class WordSpan(NamedTuple):
    word: str
    units: list[Stretch]
    is_free: bool = False  # from a language model, not a grammar

    @property
    def start(self) -> int:
        return self.units[0].start

    @property
    def end(self) -> int:
        return self.units[-1].end


@dataclass
class Path:
    words: list[WordSpan] = field(default_factory=list)
    pauses: list[Stretch] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)  # the words before each later sentence of a chain
    emissions: list[int] = field(default_factory=list)  # per frame, if the search kept states

    @property
    def text(self) -> str:
        return " ".join(span.word for span in self.words)


def read_path(graph: SearchGraph, history: History, record: int) -> Path:
    (_, _, start, before), *steps = history.trace(record)
    path, roles = Path(), graph.arrays["unit_role"]
    word, is_free = "", False
    units: list[Stretch] = []
    for kind, item, frame, score in steps:
        if kind == Kind.WORD:
            word, is_free = graph.words[item], item < graph.free_words
        elif kind == Kind.BOUNDARY:
            path.breaks.append(len(path.words))
            before = score
        elif kind == Kind.STATE:
            path.emissions.append(item)
        elif kind == Kind.UNIT:
            role = roles.item(item)
            (path.pauses if role >= Role.PAUSE else units).append(Stretch(item, start, frame, score - before))
            start, before = frame, score
            if role == Role.WORD_END:
                path.words.append(WordSpan(word, units, is_free))
                units = []
    return path


def other_sentences(history: History, record: int, count: int) -> list[tuple[float, tuple[int, ...]]]:
    """The next best word sequences, each with its score gap to the path of `record`."""
    found: dict[tuple[int, ...], float] = {}
    queue: list[tuple[float, int, tuple[int, ...]]] = [(0.0, record, ())]
    for _ in range(MAX_ARCS_FOLLOWED):
        if not queue or len(found) > count:
            break
        score_gap, record, words = heapq.heappop(queue)
        if (*history.words(record), *words) in found:
            continue
        for kind, item, _, score in reversed(history.trace(record)):
            if kind == Kind.WORD:
                words = (item, *words)
            elif kind == Kind.LATTICE_ARC:
                heapq.heappush(queue, (score_gap + score, item, words))
        found[words] = score_gap
    return [(score_gap, words) for words, score_gap in found.items()][1:]
