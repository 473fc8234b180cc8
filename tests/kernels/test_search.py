"""The compiler and the search together, against a decoder that spells out every sentence."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recognizerd_ext.decoder.graph import Graph
from recognizerd_ext.decoder.search import Search
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import TableScorer
from support.senones import SENONES, tiny_model

from recognizerd.acoustic.model import OUTSIDE
from recognizerd.decoder.compiler import compile_graph, fixed_piece
from recognizerd.decoder.graphs import union
from recognizerd.decoder.offline import best_path
from recognizerd.decoder.paths import other_sentences, read_path
from recognizerd.language.grammar.compiled import parse_grammar
from recognizerd.language.wordgraph import WordGraph

SENTENCES = [("a",), ("ab",), ("a", "ca"), ("ab", "a"), ("ab", "a", "a"), ("cab", "a"), ("ca",)]
WORDS = parse_grammar(f"public <s> = {' | '.join(map(' '.join, SENTENCES))};", "s").graph


def pronunciations(model, word):
    return [model.pronounce(word, phones) for phones in model.lexicon.lookup(word)]


def compiled(model, words=WORDS):
    return compile_graph(words, lambda word: pronunciations(model, word), model)


def through_unit(unit, entering, table, combine):
    """From the scores of entering before each frame, those of leaving before each frame."""
    states, leaving = np.full(unit.topology.states, -np.inf), np.full(len(entering), -np.inf)
    for frame, scores in enumerate(table):
        fresh = np.full_like(states, -np.inf)
        for source, target, weight in unit.topology.arcs:
            if target != OUTSIDE:
                fresh[target] = combine(
                    fresh[target], weight + (entering[frame] if source == OUTSIDE else states[source])
                )
        states = fresh + scores[list(unit.emissions)]
        exits = [
            states[source] + weight for source, target, weight in unit.topology.arcs if target == OUTSIDE
        ]
        leaving[frame + 1] = combine.reduce(exits)
    return leaving


def sentence_score(model, sentence, table, combine):
    """Paths combine inside a unit; everything else takes the best. Pauses are one or more silences."""
    best, silence = -np.inf, fixed_piece(model, model.silence)
    for forms in itertools.product(*(pronunciations(model, word) for word in sentence)):
        for pauses in itertools.product((0, 1), repeat=len(sentence) + 1):
            pieces = [
                p
                for pause, form in zip(pauses, (*forms, ()), strict=True)
                for p in (*[silence] * pause, *form)
            ]
            edges = [model.silence, *(piece.first for piece in pieces), model.silence]
            scores = np.r_[0, np.full(len(table), -np.inf)]
            for i, piece in enumerate(pieces):
                unit = piece.key if piece is silence else model.unit(piece.key, edges[i], edges[i + 2])
                entering = scores - model.tuning.silence_penalty * (piece is silence)
                scores = through_unit(unit, entering, table, combine)
                while piece is silence and (scores - model.tuning.silence_penalty > entering + 1e-9).any():
                    entering = np.maximum(entering, scores - model.tuning.silence_penalty)
                    scores = through_unit(unit, entering, table, combine)
            best = max(best, scores[-1])
    return best - model.tuning.word_penalty * len(sentence)


def random_table(seed, frames):
    return np.random.default_rng(seed).normal(-5, 2, (frames, SENONES))


def frames_of(table):
    return Frames(np.zeros((len(table), 39)))


def test_viterbi_finds_the_best_sentence_and_real_alternatives():
    # The list is approximate: a hypothesis is lost with the path that beat it.
    assert sum(finds_runner_up(seed) for seed in range(6)) >= 5


def finds_runner_up(seed):
    """Checks the best sentence exactly, and that every alternative is real."""
    model, table = tiny_model(seed, skips=seed % 2), random_table(seed, 17)
    expected = {sentence: sentence_score(model, sentence, table, np.maximum) for sentence in SENTENCES}
    ranked, graph = sorted(expected, key=expected.get, reverse=True), compiled(model)
    search = Search(graph.kernel, 1000, 10000, viterbi=True, lattice_beam=100)
    removed = search.run(TableScorer(table), frames_of(table))
    score, record = search.best_sentence()
    assert score + removed == pytest.approx(expected[ranked[0]], abs=1e-3)
    assert read_path(graph, search.history, record).text == " ".join(ranked[0])
    others = [
        (score_gap, tuple(graph.words[w] for w in ids))
        for score_gap, ids in other_sentences(search.history, record, 4)
    ]
    assert len({sentence for _, sentence in others}) == len(others) > 1
    for score_gap, sentence in others:  # each is a path that exists, so it cannot beat its sentence's best
        assert score + removed - score_gap <= expected[sentence] + 1e-3
    return others[0][1] == ranked[1]


@pytest.mark.parametrize("seed", range(4))
def test_paths_add_inside_a_unit(seed):
    model, table = tiny_model(seed, skips=seed % 2), random_table(seed, 16)
    sentence = ("cab", "ca")
    forms = {word: pronunciations(model, word) for word in sentence}
    graph = compile_graph(WordGraph.sentence(sentence), forms.get, model, fillers=(), word_penalty=0)
    pieces = [*forms["cab"][0], *forms["ca"][0]]
    edges, scores = [0, *(piece.first for piece in pieces), 0], np.r_[0, np.full(len(table), -np.inf)]
    for i, piece in enumerate(pieces):
        scores = through_unit(model.unit(piece.key, edges[i], edges[i + 2]), scores, table, np.logaddexp)
    summed, _ = best_path(graph, TableScorer(table), frames_of(table), beam=1000)
    single, _ = best_path(graph, TableScorer(table), frames_of(table), beam=1000, viterbi=True)
    assert summed == pytest.approx(scores[-1], abs=0.05)
    assert summed > single


@pytest.mark.parametrize("seed", range(3))
def test_paths_compete_between_units(seed):
    model, table = tiny_model(seed), random_table(seed, 15)
    alone = [sentence_score(model, sentence, table, np.logaddexp) for sentence in SENTENCES]
    score, _ = best_path(compiled(model), TableScorer(table), frames_of(table), beam=1000)
    # Sentences that share a unit add inside it, but never more than the sum over all of them.
    assert max(alone) - 0.05 <= score <= np.logaddexp.reduce(alone) + 2


def spoken_table(model, sentence, seed=0):
    """Scores that favour one path, with two frames a state and a pause after every word; and that path."""
    units = []
    for word in sentence:
        pieces = pronunciations(model, word)[0]
        edges = [0, *(piece.first for piece in pieces), 0]
        units += [
            *(model.unit(p.key, edges[i], edges[i + 2]) for i, p in enumerate(pieces)),
            model.plain_unit(0),
        ]
    emissions = np.repeat([emission for unit in units for emission in unit.emissions], 2)
    table = random_table(seed, len(emissions)) - 10
    table[np.arange(len(table)), emissions] = 0
    return table, emissions.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_chain_scores_as_its_sentences_less_the_penalty(seed):
    model, table = tiny_model(seed), random_table(seed, 16)
    graph = compiled(model, parse_grammar("public <s> = a | ca;", "s").graph)

    def best(chain_penalty):
        search = Search(graph.kernel, 1000, 10000, viterbi=True, chain_penalty=chain_penalty)
        removed = search.run(TableScorer(table), frames_of(table))
        score, record = search.best_sentence()
        return score + removed, read_path(graph, search.history, record)

    def single(frames):
        return max(sentence_score(model, (word,), frames, np.maximum) for word in ("a", "ca"))

    up_to = [-np.inf]
    for end in range(
        1, len(table) + 1
    ):  # a sentence costs the penalty, and 4 nats for leaving the one before
        chained = [up_to[start] + single(table[start:end]) + 5 - 4 for start in range(1, end)]
        up_to.append(max([single(table[:end]), *chained]))
    (score, path), (alone, only) = best(-5), best(np.inf)
    assert (alone, only.breaks) == (pytest.approx(single(table), abs=1e-3), [])
    assert (score, len(path.breaks)) == (pytest.approx(up_to[-1], abs=1e-3), len(path.words) - 1)


def test_word_times_and_states():
    model = tiny_model()
    table, emissions = spoken_table(model, ("cab", "a"))
    _, path = best_path(compiled(model), TableScorer(table), frames_of(table), states=True)
    assert [(span.word, span.start, span.end) for span in path.words] == [("cab", 0, 18), ("a", 24, 30)]
    assert path.emissions == emissions


def test_a_small_history_is_collected_and_pruning_bounds_the_search():
    model, sentence = tiny_model(), ("cab", "ca", "ab") * 40
    graph = compiled(model, parse_grammar("public <s> = (a | ab | ca | cab)+;", "s").graph)
    table, _ = spoken_table(model, sentence)
    search = Search(graph.kernel, 60, 12, records=1500)
    search.run(TableScorer(table), frames_of(table))
    assert not search.history.overflowed
    assert read_path(graph, search.history, search.best_sentence()[1]).text == " ".join(sentence)
    assert len(sentence) - 2 <= search.stable_words() <= len(sentence)
    assert search.count < graph.kernel.unit_count / 2
    cramped = Search(graph.kernel, 60, 12, records=64)
    cramped.run(TableScorer(table), frames_of(table))
    assert cramped.history.overflowed


@given(st.integers(0, 1000), st.integers(5, 55))
def test_stable_words_never_change(seed, cut):
    model, table = tiny_model(), random_table(seed, 60) * 3
    search = Search(
        compiled(model, parse_grammar("public <s> = (a | ab | ca)+;", "s").graph).kernel, 12, 1000
    )
    search.run(TableScorer(table), frames_of(table[:cut]))
    stable = search.history.words(search.best_path()[1])[: search.stable_words()]
    search.run(TableScorer(table), frames_of(table))
    assert search.history.words(search.best_path()[1])[: len(stable)] == stable


def test_a_union_does_not_let_one_grammar_loop_into_another():
    model = tiny_model()
    loop = WordGraph.from_arcs([(0, 0, "ca", 0), (0, 1, "a", 0)], {1: 0})
    graph = compiled(model, union([loop, WordGraph.sentence(["cab"])]))
    for sentence, belongs in ((("ca", "ca", "a"), True), (("cab",), True), (("ca", "cab"), False)):
        table, _ = spoken_table(model, sentence)
        _, path = best_path(graph, TableScorer(table), frames_of(table), beam=1000)
        assert (path.text == " ".join(sentence)) == belongs


def test_a_graph_without_sentences_finds_none():
    table = random_table(0, 10)
    assert (
        best_path(
            compiled(tiny_model(), WordGraph.from_arcs([], {0: -np.inf})),
            TableScorer(table),
            frames_of(table),
        )
        is None
    )


@given(st.data())
def test_a_damaged_graph_is_refused_or_harmless(data):
    graph, table = compiled(tiny_model()), random_table(0, 12)
    name = data.draw(st.sampled_from([name for name, array in graph.arrays.items() if len(array)]))
    array = graph.arrays[name].copy()
    array[data.draw(st.integers(0, len(array) - 1))] = data.draw(
        st.sampled_from([-(2**31), -2, -1, 0, 3, 2**31 - 1])
    )
    try:
        search = Search(Graph(graph.arrays | {name: array}, len(graph.words)), 100, 100)
        search.run(TableScorer(table), frames_of(table))
    except ValueError:
        return
    assert set(search.history.words(search.best_path()[1])) <= set(range(len(graph.words)))
