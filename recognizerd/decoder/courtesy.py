"""Words around a command that are no part of it: politeness, and what joins the sentences of a chain."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np

from recognizerd.acoustic.model import ModelPronunciation
from recognizerd.language.wordgraph import WordGraph

# Each phrase is searched as one word. The space keeps it apart from any word of a grammar.
BEFORE = (" please", " can you", " could you", " would you")
AFTER = (" please", " thanks", " thank you")
JOINERS = (" and", " then", " and then")
COURTESY = frozenset((*BEFORE, *AFTER, *JOINERS))
COURTESY_WORDS = sorted({word for phrase in COURTESY for word in phrase.split()})
WEIGHT = -4.0  # so that a grammar's own "please" wins

Pronunciations = Mapping[str, Sequence[ModelPronunciation]]


def pronounce_courtesy(words: Pronunciations) -> dict[str, list[ModelPronunciation]]:
    """From the forms of those COURTESY_WORDS that the model knows."""
    return {
        phrase: [sum(forms, ()) for forms in product(*(words.get(word, ()) for word in phrase.split()))]
        for phrase in COURTESY
    }


def with_courtesy(graph: WordGraph, can_say: Callable[[str], object], polite: bool, chain: bool) -> WordGraph:
    """Politeness loops at the start. The search jumps from a sentence's end to the joint or the coda."""
    joint, coda, end = range(len(graph.final), len(graph.final) + 3)
    groups = [
        (0, 0, BEFORE if polite else ()),
        (coda, end, AFTER if polite else ()),
        (joint, 0, JOINERS if chain else ()),
    ]
    arcs = [
        (source, target, phrase) for source, target, group in groups for phrase in group if can_say(phrase)
    ]
    if not arcs:
        return graph
    source, target, phrases = zip(*arcs, strict=True)
    added = sorted(set(phrases))
    return WordGraph(
        [*graph.words, *added],
        np.append(graph.source, np.array(source, np.int32)),
        np.append(graph.target, np.array(target, np.int32)),
        np.append(graph.word, np.array([len(graph.words) + added.index(each) for each in phrases], np.int32)),
        np.append(graph.weight, np.full(len(arcs), WEIGHT, np.float32)),
        np.append(graph.final, np.array([-np.inf, -np.inf, 0], np.float32)),
        joint=joint if joint in source else None,
        coda=coda if coda in source else None,
    )
