"""The training kernels against plain NumPy, in every instruction set."""

import numpy as np
import pytest
from recognizerd_ext import cpu
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.gaussians import Densities, GaussianScorer, add_moments
from recognizerd_ext.scorers.labels import STEPS_PER_NAT, LabelScorer, Merger, Quantiser
from recognizerd_ext.scorers.vq import WEIGHT_STEP, Codebooks, pack
from recognizerd_ext.training.entropy import Clustering
from recognizerd_ext.training.tied import TiedScorer

every_simd = pytest.mark.parametrize("simd", cpu.supported())


@pytest.fixture
def random():
    return np.random.default_rng(0)


def log_densities(x, means, variances):
    return -0.5 * ((x[:, None] - means) ** 2 / variances + np.log(2 * np.pi * variances)).sum(axis=-1)


def moments_of(x, shares):
    return shares.T @ np.hstack([np.ones((len(x), 1)), x, x.astype(float) ** 2])


@every_simd
def test_labels_and_their_scores(random, simd):
    x, centres = random.normal(size=(50, 39)).astype(np.float32), random.normal(size=(2, 21, 13))
    costs = random.integers(0, 60000, (5, 2, 21)).astype(np.uint16)
    quantiser = Quantiser(centres, simd)
    labels = ((x[:, :26].reshape(50, 2, 1, 13) - centres) ** 2).sum(axis=-1).argmin(axis=-1)
    np.testing.assert_array_equal(quantiser.labels(x), labels)
    expected = costs[:, [0, 1], labels].sum(axis=-1).T / -STEPS_PER_NAT
    np.testing.assert_allclose(LabelScorer(quantiser, costs).score_all(Frames(x)), expected, rtol=1e-6)


def test_merged_distributions(random):
    parts, strengths = random.dirichlet(np.ones(10), (4, 3, 2)), random.uniform(size=(4, 3))
    floors, costs = np.array([0.1, 0.2, 0.3]), np.zeros((7, 2, 10), np.uint16)
    merger = Merger(parts, strengths, floors, costs)
    merger.merge((0, 3), 4)
    mixed = np.einsum("csvk,cs->svk", parts[[0, 3]], strengths[[0, 3]]) + floors[:, None, None] / 10
    np.testing.assert_allclose(
        np.exp(costs[4:] / -STEPS_PER_NAT), mixed / mixed.sum(-1, keepdims=True), rtol=1e-3
    )
    assert not costs[:4].any()
    for contexts, first in (((4,), 0), ((-1,), 0), ((0,), 5)):
        with pytest.raises(ValueError, match="no such"):
            merger.merge(contexts, first)


@every_simd
def test_mixtures_and_their_moments(random, simd):
    x, first = random.normal(size=(30, 39)).astype(np.float32), [0, 1, 4, 24]
    means, variances = random.normal(0, 0.2, (24, 39)), random.uniform(0.8, 1.2, (24, 39))
    weights, owner = random.uniform(0.1, 1, 24), np.arange(3).repeat(np.diff(first))
    scorer = GaussianScorer(Densities(first, weights, means, variances, simd=simd))
    parts = log_densities(x, means, variances) + np.log(weights)
    totals = np.logaddexp.reduceat(parts, first[:-1], axis=1)
    np.testing.assert_allclose(scorer.score_all(Frames(x)), totals, atol=1e-3)

    emissions, posteriors, moments = random.integers(0, 3, 30), random.uniform(size=30), np.zeros((24, 79))
    scorer.accumulate(x, np.arange(30), emissions, posteriors, moments)
    shares = np.exp(parts - totals[:, owner]) * (owner == emissions[:, None]) * posteriors[:, None]
    np.testing.assert_allclose(moments, moments_of(x, shares), atol=2e-3)


@every_simd
def test_full_covariances_as_spaces(random, simd):
    x, means, space = random.normal(size=(9, 39)).astype(np.float32), random.normal(size=(3, 39)), [1, 0, 1]
    covariances = np.array([np.cov(random.normal(size=(39, 200))) for _ in range(2)])
    spaces = np.linalg.inv(np.linalg.cholesky(covariances)).swapaxes(1, 2)
    whitened = np.einsum("ed,edk->ek", means, spaces[space])
    densities = Densities(np.arange(4), np.ones(3), whitened, np.ones((3, 39)), spaces, space, simd)
    apart = x[:, None] - means
    distances = np.einsum("ted,edk,tek->te", apart, np.linalg.inv(covariances)[space], apart)
    expected = -0.5 * (distances + np.linalg.slogdet(2 * np.pi * covariances)[1][space])
    np.testing.assert_allclose(GaussianScorer(densities).score_all(Frames(x)), expected, atol=1e-3)


def test_moments_by_row(random):
    x, rows, weights = (
        random.normal(size=(40, 5)).astype(np.float32),
        random.integers(0, 3, 40),
        random.random(40),
    )
    add_moments(x, rows, weights, moments := np.zeros((3, 11)))
    np.testing.assert_allclose(moments, moments_of(x, np.eye(3)[rows] * weights[:, None]), atol=1e-5)
    with pytest.raises(ValueError, match="outside"):
        add_moments(x, rows + 1, weights, moments)


def test_semi_continuous_likelihoods_and_counts(random):
    x, book = random.normal(size=(20, 39)).astype(np.float32), np.array([0, 1, 1], np.int32)
    means, variances = random.normal(0, 0.3, (2, 1, 9, 39)), random.uniform(0.9, 1.1, (2, 1, 9, 39))
    steps = random.integers(0, 40, (3, 1, 9)).astype(np.uint8)
    constant = -0.5 * np.log(2 * np.pi * variances).sum(axis=-1).min()
    scorer = TiedScorer(Codebooks(pack(means, variances), steps, book, 80), constant)
    densities = np.exp([log_densities(x, means[b, 0], variances[b, 0]) for b in book])
    densities[densities < np.sort(densities)[..., -4:-3]] = 0
    parts = densities * np.exp(-WEIGHT_STEP * steps)
    np.testing.assert_allclose(scorer.score_all(Frames(x)), np.log(parts.sum(axis=-1)).T, atol=5e-3)

    counts, moments = np.zeros((4, 1, 9)), np.zeros((2, 1, 9, 79))
    senones = np.tile([0, 1, 2], 20)
    scorer.accumulate(x, np.arange(20).repeat(3), senones, senones + 1, np.full(60, 0.5), counts, moments)
    shares = 0.5 * parts / parts.sum(axis=-1, keepdims=True)
    np.testing.assert_allclose(counts[1:, 0], shares.sum(axis=1), atol=0.01)
    np.testing.assert_allclose(moments[1, 0], moments_of(x, shares[1] + shares[2]), atol=0.02)


def entropy(counts, owners):
    """Of a whole clustering, weighted by counts."""
    totals = np.array([counts[owners == cluster].sum(axis=0) for cluster in np.unique(owners)])
    return -(totals * np.log(totals / totals.sum(axis=-1, keepdims=True))).sum()


def merges_of(owners):
    return [np.where(owners == b, a, owners) for a in range(owners.max() + 1) for b in range(a)]


@every_simd
def test_clustering_merges_the_pair_with_the_least_rise_in_entropy(random, simd):
    counts = random.gamma(1, 5, (9, 2, 7))
    clustering = Clustering(counts, moving=False, simd=simd)
    while clustering.count > 1:
        before = entropy(counts, clustering.owners)
        best = min(entropy(counts, owners) for owners in merges_of(clustering.owners))
        assert clustering.next_cost() == pytest.approx(best - before, abs=0.01)
        clustering.merge()
        assert entropy(counts, clustering.owners) == pytest.approx(best)
    assert clustering.next_cost() == np.inf


def test_after_moving_no_element_would_rather_be_elsewhere(random):
    counts = random.gamma(1, 5, (40, 1, 5))
    moving, plain = Clustering(counts), Clustering(counts, moving=False)
    while moving.count > 4:
        moving.merge()
        plain.merge()
    owners, reached = moving.owners, entropy(counts, moving.owners)
    moves = [
        np.where(np.arange(40) == element, cluster, owners) for element in range(40) for cluster in range(4)
    ]
    assert min(entropy(counts, moved) for moved in moves) > reached - 0.05
    assert reached < entropy(counts, plain.owners) - 1
    best = min(entropy(counts, merged) for merged in merges_of(owners))
    assert moving.next_cost() == pytest.approx(best - reached, abs=0.01)
