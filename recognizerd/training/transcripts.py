"""Every transcript's graph, compiled once and kept on disk, with the HMMs left open for each pass to fill."""

from collections.abc import Hashable
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.training.states import StateGraph, UnitTable

from recognizerd.acoustic.model import OUTSIDE, AcousticModel, ModelPronunciation, Piece, Topology, Unit
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.phonetree import spread
from recognizerd.language.wordgraph import WordGraph
from recognizerd.storage.arrays import Arrays
from recognizerd.training.corpus import Corpus, Recording
from recognizerd.training.spool import Spool

PAUSE_WEIGHT = -1.0  # of a filler between words, or at either end
PLACEHOLDER = Topology(1, ((OUTSIDE, 0, 0.0), (0, OUTSIDE, 0.0)))

Pronunciations = dict[str, list[ModelPronunciation]]


class Filler(NamedTuple):
    phone: int


class Context(NamedTuple):
    """The key of a piece or a Filler, between two phones."""

    key: Any
    left: int
    right: int


def pronounce_all(model: AcousticModel, words: list[str]) -> Pronunciations:
    known = frozenset(model.phones).issuperset
    return {
        word: [model.pronounce(word, way) for way in ways if known(way)]
        for word, ways in zip(words, model.lexicon.lookup_all(words), strict=True)
    }


class _ContextRecorder:
    """Stands in for the model in the graph compiler: a unit's one emission is the number of its context."""

    def __init__(self, model: AcousticModel) -> None:
        self.silence, self.speech_phones = model.silence, model.speech_phones
        self.numbers: dict[Context, int] = {}

    def unit(self, wrapped: tuple[Hashable], left: int, right: int) -> Unit:
        if isinstance(wrapped[0], (Filler, Unit)):
            left = right = self.silence
        return Unit(
            PLACEHOLDER, (self.numbers.setdefault(Context(*wrapped, left, right), len(self.numbers)),)
        )


class Transcripts:
    """Serves every model that pronounces the words as `pronunciations` does."""

    def __init__(self, corpus: Corpus, model: AcousticModel, pronunciations: Pronunciations) -> None:
        self.pronunciations, self._spool = pronunciations, Spool(corpus.folder, np.int32)
        recorder, pause = _ContextRecorder(model), model.silence
        fillers = [(Piece((Filler(phone),), pause, pause), PAUSE_WEIGHT) for phone in model.metadata.fillers]

        @cache
        def pronounce(word: str) -> list[ModelPronunciation]:
            return [tuple(piece._replace(key=(piece.key,)) for piece in way) for way in pronunciations[word]]

        self._numbers: dict[tuple[str, ...], int] = {}
        for words in dict.fromkeys(recording.words for recording in corpus.recordings):
            graph = compile_graph(
                WordGraph.sentence(words),
                pronounce,
                cast(AcousticModel, recorder),
                word_penalty=0,
                fillers=fillers,
            )
            self._numbers[words] = self._spool.append(_packed(graph.arrays))
        self.contexts = list(recorder.numbers)
        self.occurrences = np.zeros(len(self.contexts), np.int64)  # counting every way to say a transcript
        for recording in corpus.recordings:
            np.add.at(self.occurrences, self._read(recording)[0], 1)

    def units(self, model: AcousticModel) -> list[Unit]:
        """The model's HMM for each context."""

        def unit(key: Any, left: int, right: int) -> Unit:
            if isinstance(key, Filler):
                return model.plain_unit(key.phone)
            return key if isinstance(key, Unit) else model.unit(key, left, right)

        return [unit(*context) for context in self.contexts]

    def state_graph(self, recording: Recording, table: UnitTable) -> StateGraph:
        """`table` holds one HMM per context."""
        contexts, edges = self._read(recording)
        return StateGraph(table, contexts, edges[:2].T, edges[2].view(np.float32))

    def _read(self, recording: Recording) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        packed = self._spool.read(self._numbers[recording.words])
        return packed[1 : 1 + packed[0]], packed[1 + packed[0] :].reshape(3, -1)


def _packed(graph: Arrays) -> NDArray[np.int32]:
    """The number of units, their contexts, and the sources, targets and weights of edges between them."""
    unit, exit_ = spread(np.arange(len(graph["unit_model"])), graph["first_exit"])
    source = np.concatenate([np.full(len(graph["starts"]), OUTSIDE), unit])
    junction = np.concatenate([graph["starts"], graph["exits"][exit_]])
    weight = np.zeros(len(source), np.float32)
    edges = []
    while len(junction):
        ends = graph["final"][junction] > -np.inf
        edges.append((source[ends], np.full(ends.sum(), OUTSIDE), (weight + graph["final"][junction])[ends]))
        row, link = spread(junction, graph["first_link"])
        source, target, weight = (
            source[row],
            graph["link_target"][link],
            weight[row] + graph["link_weight"][link],
        )
        arrives = target >= 0
        edges.append((source[arrives], target[arrives], weight[arrives]))
        source, junction, weight = source[~arrives], ~target[~arrives], weight[~arrives]
    sources, targets, weights = (np.concatenate(column) for column in zip(*edges, strict=True))
    contexts = graph["emissions"][graph["unit_model"]]
    return np.concatenate(
        [[len(contexts)], contexts, sources, targets, weights.view(np.int32)], dtype=np.int32
    )
