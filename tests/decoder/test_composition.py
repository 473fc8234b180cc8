"""The search with an n-gram, against the same search over a graph with every history written out."""

import itertools

import numpy as np
import pytest
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import TableScorer
from support.ngrams import random_model, reference_score, write_arpa

from recognizerd.acoustic import load_model
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.dictation import load_dictation
from recognizerd.decoder.offline import best_path
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.wordgraph import FREE_TEXT, WordGraph

# Shared beginnings, a word inside another, one of a single phone, and several pronunciations.
WORDS = ["a", "at", "atom", "the", "then", "tea"]
FRAMES = 70


@pytest.fixture(scope="module")
def model():
    return load_model("vq")


def pronouncing(model):
    return lambda word: [model.pronounce(word, phones) for phones in model.lexicon.lookup(word)]


def written_out(model, lm, order, arcs, finals, sentences):
    """A plain word graph in which each free arc is replaced by the whole language model."""
    tuning, nodes, plain = model.tuning, {node: node for node in range(10)}, []
    free = [(source, target, ()) for source, target, word in arcs if word == FREE_TEXT]
    plain += [
        (source, target, word, -tuning.word_penalty) for source, target, word in arcs if word != FREE_TEXT
    ]
    for source, target, opening in [*free, *([(0, 9, ("<s>",))] if sentences else [])]:
        waiting = [(source, opening)]
        for (node, history), word in ((each, word) for each in waiting for word in WORDS):
            score, after = reference_score(lm, word, history), (*history, word)[-max(order - 1, 1) :]
            if (target, after) not in nodes:
                waiting.append((nodes.setdefault((target, after), len(nodes)), after))
            ending = reference_score(lm, "</s>", after) if opening else 0
            for to, total in ((nodes[target, after], score), (target, score + ending)):
                plain.append((node, to, word, tuning.lm_weight * total - tuning.lm_word_penalty))
    graph = WordGraph.from_arcs(plain, dict.fromkeys([*finals, *([0, 9] if sentences else [])], 0.0))
    return compile_graph(graph, pronouncing(model), model, word_penalty=0)


CASES = {
    "sentences": ([], [], True, (1, 2, 3)),
    "free text last": ([(0, 1, "go"), (1, 2, FREE_TEXT), (0, 2, "oh")], [2], False, (1, 3)),
    "beside sentences": ([(0, 1, "oh"), (1, 2, FREE_TEXT)], [2], True, (2,)),
    "two ways back": (
        [(0, 1, FREE_TEXT), (1, 4, "go"), (0, 2, "oh"), (2, 3, FREE_TEXT), (3, 4, "i")], [4], False, (2,),
    ),
    "twice in a row": ([(0, 1, FREE_TEXT), (1, 2, FREE_TEXT), (2, 0, "oh")], [2], False, (2,)),
}  # fmt: skip


@pytest.mark.parametrize(("case", "order"), [(name, n) for name, case in CASES.items() for n in case[3]])
def test_the_best_path_and_its_score_are_exact(model, tmp_path, case, order):
    arcs, finals, sentences, _ = CASES[case]
    grammar = WordGraph.from_arcs([(*arc, 0.0) for arc in arcs], dict.fromkeys(finals or [0], 0.0))
    pronouncer, frames, heard = Pronouncer(model.lexicon, model.phones), Frames(np.zeros((FRAMES, 39))), set()
    for seed in range(2):
        lm = random_model(seed, WORDS, order)
        dictation = load_dictation(write_arpa(tmp_path, lm), model, pronouncer, {})
        composed = dictation.compile(grammar, pronouncing(model), sentences=sentences)
        plain = written_out(model, lm, order, arcs, finals, sentences)
        for take in range(4):
            scores = np.random.default_rng([seed, take]).normal(0, 14, (FRAMES, model.inventory.count))
            scores[:, [e for phone in model.metadata.fillers for e in model.plain_unit(phone).emissions]] -= 3
            (score, path), (expected, expected_path) = (
                best_path(graph, TableScorer(scores), frames, beam=900, max_active=50_000, viterbi=True)
                for graph in (composed, plain)
            )
            assert (score, path.text) == (pytest.approx(expected, abs=0.15), expected_path.text)
            assert all(span.is_free == (span.word in WORDS) for span in path.words)
            assert all(a.end <= b.start for a, b in itertools.pairwise(path.words))
            heard.add(path.text)
    assert len(heard) > 4 and max(len(text.split()) for text in heard) >= 3
