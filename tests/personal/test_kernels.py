"""The kernels and the stack search, against the papers' equations written out plainly."""

from itertools import product

import numpy as np
import pytest
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.baseforms import BaseformScorer
from recognizerd_ext.scorers.scorer import TableScorer
from recognizerd_ext.training.fenones import AcousticMatch
from recognizerd_ext.training.trellis import forward_backward, warp

from recognizerd.acoustic.fenonic.chains import Link, chain_topology
from recognizerd.acoustic.fenonic.fenones import Fenones
from recognizerd.personal.stack import multi_sample_baseform, stack_search


def made_up_fenones(random, count, expected=0.0):
    stay, skip = random.uniform(0.1, 0.4, (2, count)).astype(np.float32)
    return Fenones(np.zeros((4, 39)), np.ones(39), np.full((count, 4), 0.25), stay, skip, expected)


def match_vector(baseform, outputs, fenones):
    """Equations 6 to 9, one fenone after another."""
    match = np.eye(len(outputs) + 1)[0]
    for f in baseform:
        loop, null = float(fenones.stay[f]), float(fenones.skip[f])
        first = match.copy()
        for t, output in enumerate(outputs[:, f], 1):
            first[t] += first[t - 1] * loop * output
        match = first * null + np.r_[0, first[:-1] * (1 - loop - null) * outputs[:, f]]
    return match


@pytest.mark.parametrize("seed", range(4))
def test_forward_backward_sums_over_every_path(seed):
    random = np.random.default_rng(seed)
    arcs = chain_topology([Link(0, *random.uniform(0.1, 0.5, 2)) for _ in range(4)], 1).arcs
    scores, numbers = random.normal(size=(4, 4)), {arc[:2]: i for i, arc in enumerate(arcs)}
    total, occupancy, counts = 0, np.zeros((4, 4)), np.zeros(len(arcs))
    for path in product(range(4), repeat=4):
        used = [numbers.get(step) for step in zip((-1, *path), (*path, -1), strict=True)]
        if None not in used:
            chance = np.exp(sum(arcs[i][2] for i in used) + scores[range(4), path].sum())
            total += chance
            occupancy[range(4), path] += chance
            np.add.at(counts, used, chance)
    found = forward_backward(arcs, scores)
    assert found[0] == pytest.approx(np.log(total))
    assert found[1] == pytest.approx(occupancy / total)
    assert found[2] == pytest.approx(counts / total)


def test_too_few_frames_have_no_path():
    total, occupancy, _ = forward_backward(chain_topology([Link(0, 0.3, 0.1)] * 9, 1).arcs, np.zeros((2, 9)))
    assert total == -np.inf and not occupancy.any()


def test_skip_arcs_are_the_papers_null_arcs():
    random = np.random.default_rng(0)
    fenones, baseform, outputs = made_up_fenones(random, 3), [2, 0, 0, 1, 2], random.uniform(size=(6, 3))
    arcs = chain_topology(fenones.links(baseform), len(baseform)).arcs
    expected = np.log(match_vector(baseform, outputs, fenones)[-1])
    assert forward_backward(arcs, np.log(outputs[:, baseform]))[0] == pytest.approx(expected)


def test_the_acoustic_match_gives_equations_12_and_13():
    random = np.random.default_rng(1)
    fenones, takes = made_up_fenones(random, 5), [random.uniform(size=(frames, 5)) for frames in (3, 6)]
    acoustic_match = AcousticMatch(
        np.vstack(takes), [0, 3, 9], [fenones.stay, 1 - fenones.stay - fenones.skip, fenones.skip]
    )
    match, value, baseform = np.r_[np.eye(4)[0], np.eye(7)[0]], 0, []
    for fenone in (3, 1, 4):
        partial = [[match_vector([*baseform, f], take, fenones).sum() for take in takes] for f in range(5)]
        values = value + acoustic_match.successors(match)
        assert values == pytest.approx(np.log(partial).sum(axis=1), abs=1e-5)
        (match, complete), value = acoustic_match.extend(match, fenone), values[fenone]
        baseform.append(fenone)
        whole = sum(np.log(match_vector(baseform, take, fenones)[-1]) for take in takes)
        assert value + complete == pytest.approx(whole, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_stack_with_a_generous_estimate_finds_the_optimum(seed):
    random = np.random.default_rng(seed)
    fenones, takes = made_up_fenones(random, 3), [-random.exponential(2, (frames, 3)) for frames in (2, 3, 3)]
    best = max(
        (sum(np.log(match_vector(baseform, np.exp(take), fenones)[-1]) for take in takes), list(baseform))
        for length in range(1, 6)
        for baseform in product(range(3), repeat=length)
    )
    assert stack_search(takes, fenones, 0.0, width=1000) == (pytest.approx(best[0], abs=1e-4), best[1])


def test_a_multi_sample_baseform_outvotes_each_takes_slip():
    said = [[0, 1, 2, 5, 4], [0, 6, 2, 3, 4], [7, 1, 2, 3, 4], [0, 1, 2, 3, 8]]
    takes = [np.where(np.eye(9)[labels], 0.0, -3.0) for labels in said]
    fenones = made_up_fenones(np.random.default_rng(0), 9, expected=-1.0)
    assert multi_sample_baseform(takes, fenones) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (4, 1), (6, 9)])
def test_warp(shape):
    local = np.random.default_rng(0).uniform(size=shape)
    cost = np.pad(np.zeros((1, 1)), ((0, shape[0]), (0, shape[1])), constant_values=np.inf)
    for (i, j), here in np.ndenumerate(local):
        cost[i + 1, j + 1] = min(cost[i, j] + 2 * here, cost[i, j + 1] + here, cost[i + 1, j] + here)
    distance, path = warp(local)
    assert distance == pytest.approx(cost[-1, -1] / sum(shape))
    assert local[*path.T] @ np.diff(path, axis=0, prepend=-1).sum(axis=1) == pytest.approx(cost[-1, -1])


@pytest.mark.parametrize("active", [range(10), [9, 2, 7], [6, 8], [3]])
def test_blended_scores(active):
    random, active = np.random.default_rng(0), np.array(active)
    base, of_fenones, features = (random.normal(size=(5, n)).astype(np.float32) for n in (6, 3, 39))
    senones, fenones = random.integers(0, 6, (4, 2)), np.array([-1, 2, -1, 0])
    means, metric = random.normal(size=(4, 39)), random.uniform(size=39)
    rows = active[active >= 6] - 6
    paired = rows[fenones[rows] >= 0]
    own = base[:, senones].mean(axis=2)
    distances = np.linalg.norm((features[:, None] - means) * metric, axis=2)
    own -= distances - distances[:, rows].min(axis=1, keepdims=True, initial=1e9)
    matches = of_fenones[:, fenones[paired]]
    own[:, paired] += 0.5 * (matches - matches.max(axis=1, keepdims=True, initial=-1e9))
    scorer = BaseformScorer(TableScorer(base), senones, means, metric, fenones, TableScorer(of_fenones), 0.5)
    assert scorer.score_all(Frames(features), active) == pytest.approx(np.c_[base, own][:, active], abs=1e-4)


def blend(senone=0, fenone=-1, means=1):
    return BaseformScorer(
        TableScorer(np.zeros((1, 2))), [[senone]], np.zeros((means, 39)), np.ones(39), [fenone]
    )


def acoustic_match(starts=(0, 2)):
    return AcousticMatch(np.ones((2, 3)), starts, np.ones((3, 3)))


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: forward_backward([(0, 2, 0.0)], np.zeros((3, 2))),
        lambda: forward_backward([(-1, 0, 0.0)], np.full((3, 2), np.nan)),
        lambda: warp(np.zeros((0, 3))),
        lambda: acoustic_match([0, 5]),
        lambda: acoustic_match().successors(np.ones(2)),
        lambda: acoustic_match().extend(np.ones(3), 3),
        lambda: blend(senone=2),
        lambda: blend(fenone=0),
        lambda: blend(means=2),
    ],
)
def test_kernels_refuse_arrays_that_do_not_fit(misuse):
    with pytest.raises(ValueError):
        misuse()
