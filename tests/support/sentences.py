"""Plain ways to ask a word graph and a grammar about sentences."""

import math

from recognizerd.language.grammar.compiled import parse_grammar


def compiled(rules):
    return parse_grammar(f"#JSGF V1.0;\ngrammar test;\n{rules}", "test")


def slots(grammar, text):
    return grammar.parse(text.split()).slots


def arcs_of(graph):
    """{(source, word): (target, weight)}; the graph must be deterministic."""
    arcs = {
        (int(source), graph.words[word]): (int(target), float(weight))
        for source, word, target, weight in zip(
            graph.source, graph.word, graph.target, graph.weight, strict=True
        )
    }
    assert len(arcs) == len(graph.source)
    return arcs


def weighted_sentences(graph, longest=8):
    arcs, found = arcs_of(graph), {}
    paths = [(0, (), 0.0)]
    for node, words, total in paths:
        if graph.final[node] > -math.inf:
            found[" ".join(words)] = total + float(graph.final[node])
        if len(words) < longest:
            paths += [(to, (*words, w), total + step) for (at, w), (to, step) in arcs.items() if at == node]
    return found


def sentences(grammar, longest=8):
    return set(weighted_sentences(grammar.graph, longest))
