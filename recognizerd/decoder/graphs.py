"""Graphs other than one grammar's: phones, wake phrases, several grammars."""

from collections.abc import Mapping, Sequence

import numpy as np

from recognizerd.acoustic.model import AcousticModel, ModelPronunciation
from recognizerd.decoder.compiler import SearchGraph, compile_graph, fixed_piece
from recognizerd.language.wordgraph import WordGraph

GAP = " "  # the word for an optional pause inside a wake phrase


def _loop(words: Sequence[str]) -> WordGraph:
    return WordGraph.from_arcs([(0, 0, word, 0.0) for word in words], {0: 0.0})


def plain_phone_loop(model: AcousticModel, penalty: float) -> SearchGraph:
    """Any plain phone after any other, each as a word that costs `penalty`."""
    pieces = {model.phones[phone]: [(fixed_piece(model, phone),)] for phone in model.speech_phones}
    return compile_graph(_loop(list(pieces)), pieces.__getitem__, model, word_penalty=penalty)


def phone_graph(model: AcousticModel) -> SearchGraph:
    """The same loop with phones in context, each reported as a word."""
    names = [model.phones[phone] for phone in model.speech_phones]
    inside = {name: [(model.pronounce("", [name] * 3)[1],)] for name in names}
    return compile_graph(
        _loop(names), inside.__getitem__, model, word_penalty=2 * model.tuning.background_penalty
    )


def wake_graph(
    phrases: Sequence[Sequence[str]],
    pronunciations: Mapping[str, Sequence[ModelPronunciation]],
    model: AcousticModel,
) -> SearchGraph:
    arcs, finals, nodes = [], {}, 0
    for words in phrases:
        for position, word in enumerate(words):
            if position:
                arcs.append((nodes, nodes, GAP, -model.tuning.silence_penalty))
            arcs.append((nodes if position else 0, nodes + 1, word, 0.0))
            nodes += 1
        finals[nodes] = 0.0
    forms = {**pronunciations, GAP: [(fixed_piece(model, model.silence),)]}
    return compile_graph(
        WordGraph.from_arcs(arcs, finals), forms.__getitem__, model, word_penalty=0, fillers=()
    )


def union(graphs: Sequence[WordGraph]) -> WordGraph:
    """A sentence of any of them."""
    if len(graphs) == 1:
        return graphs[0]
    index: dict[str, int] = {}
    columns, finals, offset = [], [np.full(1, -np.inf, np.float32)], 1
    for graph in graphs:
        word = np.array([index.setdefault(each, len(index)) for each in graph.words], np.int32)[graph.word]
        opens = graph.source == 0
        # A start node that no arc returns to needs no copy of its own.
        kept = ~opens | bool((graph.target == 0).any())
        target = graph.target + offset
        columns.append((graph.source[opens], target[opens], word[opens], graph.weight[opens]))
        columns.append((graph.source[kept] + offset, target[kept], word[kept], graph.weight[kept]))
        finals.append(graph.final)
        offset += len(graph.final)
    source, target, word, weight = (np.concatenate(column) for column in zip(*columns, strict=True))
    return WordGraph(list(index), source, target, word, weight, np.concatenate(finals))
