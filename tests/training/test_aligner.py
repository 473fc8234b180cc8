"""Forward-backward and Viterbi against a list of every path, and the search's joins against them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.labels import LabelScorer, Quantiser
from recognizerd_ext.scorers.scorer import TableScorer
from recognizerd_ext.training.aligner import Aligner
from recognizerd_ext.training.states import StateGraph, UnitTable

from recognizerd.acoustic.model import OUTSIDE, Joins

STATES, UNITS = 2, 3
ARCS = [(OUTSIDE, 0), (OUTSIDE, 1), (0, 0), (0, 1), (1, 0), (1, 1), (0, OUTSIDE), (1, OUTSIDE)]
EDGES = [(OUTSIDE, 0), (OUTSIDE, 1), (0, 1), (0, 2), (1, 1), (1, 2), (2, OUTSIDE), (1, OUTSIDE)]
JOINS = [(0, 3), (1, 2), (1, 5), (3, 2)]


def table_arrays(arc_weights):
    return {
        "topology_states": np.full(UNITS, STATES),
        "first_arc": np.arange(UNITS + 1) * len(ARCS),
        "arc_source": np.tile([arc[0] for arc in ARCS], UNITS),
        "arc_target": np.tile([arc[1] for arc in ARCS], UNITS),
        "arc_weight": arc_weights.ravel(),
        "model_topology": np.arange(UNITS),
        "emissions": np.arange(UNITS * STATES),
    }


class Example:
    def __init__(self, seed, joined=False):
        random = np.random.default_rng(seed)
        self.arcs, self.edges = (
            -random.exponential(size=(UNITS, len(ARCS))),
            -random.exponential(size=len(EDGES)),
        )
        self.joins = dict(zip(JOINS, -random.exponential(size=len(JOINS)), strict=True)) if joined else {}
        joins = Joins(*np.array(JOINS).T, np.array(list(self.joins.values()))) if joined else None
        self.graph = StateGraph(UnitTable(table_arrays(self.arcs), joins), range(UNITS), EDGES, self.edges)

    def moves(self, state):
        """(next state, log probability, arcs used) from a state or from OUTSIDE."""
        unit, own = divmod(state, STATES)

        def arc(unit, pair):
            return self.arcs[unit, ARCS.index(pair)], [unit * len(ARCS) + ARCS.index(pair)]

        leaving, left_by = (0, []) if state == OUTSIDE else arc(unit, (own, OUTSIDE))
        for target in range(STATES if state != OUTSIDE else 0):
            yield unit * STATES + target, *arc(unit, (own, target))
        for (before, after), weight in zip(EDGES, self.edges, strict=True):
            if before == unit and after == OUTSIDE:
                yield OUTSIDE, leaving + weight, left_by
            for target in range(STATES if before == unit and after != OUTSIDE else 0):
                entering, entered_by = arc(after, (OUTSIDE, target))
                yield after * STATES + target, leaving + weight + entering, left_by + entered_by
                if (state, after * STATES + target) in self.joins:
                    yield after * STATES + target, weight + self.joins[state, after * STATES + target], []

    def paths(self, scores, state=OUTSIDE):
        """Every (log probability, states, arcs used)."""
        for target, weight, used in self.moves(state):
            if target == OUTSIDE and not len(scores):
                yield weight, [], used
            elif target != OUTSIDE and len(scores):
                for rest, states, arcs in self.paths(scores[1:], target):
                    yield weight + scores[0, target] + rest, [target, *states], used + arcs

    def align(self, scorer, frames, beam=1e3, **options):
        counts = np.zeros(self.arcs.size)
        found = Aligner().align(self.graph, scorer, frames, counts, beam, least=1e-12, **options)
        if found is None:
            return None
        posteriors = np.zeros((frames.count, UNITS * STATES))
        posteriors[found[1], found[2]] = found[3]
        return found[0], posteriors, counts


def blank(count):
    return Frames(np.zeros((count, 39), np.float32))


def some_scores(seed, frames):
    return np.random.default_rng(seed + 1).normal(0, 2, (frames, UNITS * STATES)).astype(np.float32)


@given(st.integers(0, 10**6), st.integers(1, 4), st.booleans(), st.booleans())
def test_it_equals_brute_force(seed, frames, joined, viterbi):
    example, scores = Example(seed, joined), some_scores(seed, frames)
    paths = list(example.paths(scores.astype(np.float64)))
    paths = [max(paths)] if viterbi else paths
    total = np.logaddexp.reduce([path[0] for path in paths])
    posteriors, counts = np.zeros(scores.shape), np.zeros(example.arcs.size)
    for score, states, arcs in paths:
        posteriors[np.arange(frames), states] += np.exp(score - total)
        np.add.at(counts, arcs, np.exp(score - total))

    found = example.align(TableScorer(scores), blank(frames), viterbi=viterbi)
    assert found[0] == pytest.approx(total, abs=1e-9)
    np.testing.assert_allclose(found[1], posteriors, atol=1e-6)
    np.testing.assert_allclose(found[2], counts, atol=1e-6)


def test_pruning_loses_a_little_likelihood_and_keeps_posteriors_whole():
    example, scorer = Example(1), TableScorer(3 * some_scores(1, 200))
    exact, pruned = (example.align(scorer, blank(200), beam) for beam in (1e4, 25))
    assert pruned[0] < exact[0]
    np.testing.assert_allclose(pruned[1].sum(axis=1), 1, atol=1e-4)


def test_the_acoustic_scale_scales_the_scores():
    example, scores = Example(2), some_scores(2, 20)
    soft = example.align(TableScorer(scores), blank(20), acoustic_scale=0.25)
    np.testing.assert_allclose(soft[1], example.align(TableScorer(scores / 4), blank(20))[1], atol=1e-6)


def test_no_frames_or_impossible_ones_give_no_alignment():
    assert Example(0).align(TableScorer(some_scores(0, 1)), blank(0)) is None
    assert Example(0).align(TableScorer(np.full((3, 6), -np.inf)), blank(3)) is None


def test_a_variable_frame_rate_is_the_same_as_dropping_repeats():
    labels, kept = np.array([0, 0, 0, 0, 0, 1, 2, 2, 1, 1, 1]), [0, 3, 5, 6, 8]
    features = np.repeat(labels[:, None], 39, axis=1).astype(np.float32)
    quantiser = Quantiser(np.repeat(np.arange(3.0)[None, :, None], 13, axis=2))
    costs = np.random.default_rng(0).integers(0, 9000, (UNITS * STATES, 1, 3)).astype(np.uint16)
    skipped = Example(3).align(LabelScorer(quantiser, costs, True), Frames(features))
    dropped = Example(3).align(LabelScorer(quantiser, costs), Frames(features[kept]))
    assert skipped[0] == dropped[0]
    np.testing.assert_array_equal(skipped[1][kept], dropped[1])
    assert not np.delete(skipped[1], kept, axis=0).any()


@pytest.mark.parametrize(
    "name", ["first_arc", "arc_source", "arc_target", "model_topology", "topology_states"]
)
def test_a_table_that_points_outside_itself_is_refused(name):
    arrays = table_arrays(np.zeros((UNITS, len(ARCS))))
    arrays[name][-1] = 99
    with pytest.raises(ValueError, match=r"outside|order|shape|touch"):
        UnitTable(arrays)


def test_graphs_scorers_and_counts_must_fit_the_table():
    graph = Example(0).graph
    for models, edges in (([3], [(0, 0)]), ([0], [(0, 1)])):
        with pytest.raises(ValueError, match="outside"):
            StateGraph(graph.table, models, edges, [0.0])
    for emissions, arcs in ((5, 24), (6, 23)):
        with pytest.raises(ValueError, match="fit"):
            Aligner().align(graph, TableScorer(np.zeros((1, emissions))), blank(1), np.zeros(arcs), 10)
