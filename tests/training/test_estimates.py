"""Known parameters come back from synthetic features, and the likelihood never falls."""

from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from recognizerd_ext.features.frames import Frames

from recognizerd.acoustic.continuous.gaussian import PULL
from recognizerd.acoustic.discrete.context import LEFT, PHONE
from recognizerd.acoustic.model import Tuning
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.features.settings import FrontEndSettings
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.language.wordgraph import WordGraph
from recognizerd.training import codebooks, deng, tying
from recognizerd.training.base_functions import base_functions, supervectors
from recognizerd.training.corpus import Corpus, Recording
from recognizerd.training.em import Trainer
from recognizerd.training.interpolation_weights import HeldOut, fit_weights
from recognizerd.training.kinds import KINDS
from recognizerd.training.recipe import Checkpoints, Step, follow
from recognizerd.training.spool import Spool
from recognizerd.training.vocabulary import metadata_for
from recognizerd.training.wolfertstetter import StructureEstimator

PHONES = ["SIL", "a", "i", "k", "p", "t"]
WORDS = ["pat", "tip", "kak", "pik", "tap", "kat", "it"]  # k never precedes i
LEXICON = Lexicon.from_entries((word, tuple(word)) for word in [*WORDS, "kip"])
STAY = 0.7
SMALL = {
    "discrete": {"states": 3, "codewords": 24},
    "context": {"states": 3, "codewords": 24, "context_passes": 3},
    "senone": {"states": 3, "codewords": 24, "phone_codewords": 8, "senones": 20},
    "gaussian": {"covariance": "split"},
    "interpolation": {"covariance": "split", "context_passes": 3},
    "mixture": {"states": 3, "gaussians": 30},
    "structured": {"states": 3, "gaussians": 18},
}


def synthesise(means_of, count=120, noise=2.0):
    """`means_of(word, random)` lists the mean of each state on the way through a word."""
    random, spool, recordings = np.random.default_rng(0), Spool(None, np.float32), []
    for number in range(count):
        words, pause = tuple(random.choice(WORDS, 2).tolist()), np.zeros((6, 39))
        means = np.vstack([pause, *(means_of(word, random) for word in words), pause])
        features = means.repeat(random.geometric(1 - STAY, len(means)), axis=0)
        features += random.normal(0, noise, features.shape)
        recordings.append(
            Recording(words, str(number // 10), f"line {number}", len(features), spool.append(features))
        )
    return Corpus(FrontEndSettings(), recordings, spool, None, "")


def recipe(trainer, kind, **settings):
    metadata = metadata_for(trainer.corpus, LEXICON, Tuning(beam=400))
    return KINDS[kind].recipe(trainer, metadata, KINDS[kind].settings(**SMALL[kind] | settings))


def trained_on(corpus, kind, **settings):
    trainer = Trainer(corpus, jobs=1)
    return follow(trainer, recipe(trainer, kind, **settings))


MEANS = np.random.default_rng(1).normal(0, 2, (len(PHONES), 3, 39))


@pytest.fixture(scope="module")
def plain():
    return synthesise(lambda word, _: MEANS[[PHONES.index(phone) for phone in word]].reshape(-1, 39))


@pytest.mark.parametrize("viterbi", [False, True])
def test_a_flat_start_finds_the_means_variances_and_durations(plain, viterbi):
    trainer = Trainer(plain, jobs=1, viterbi=viterbi)
    model = follow(trainer, recipe(trainer, "mixture", gaussians=1, passes=3))
    assert list(model.phones) == PHONES
    assert np.abs(model.arrays["means"][3:] - MEANS[1:].reshape(-1, 39)).max() < 0.6
    assert model.arrays["variances"].mean() == pytest.approx(4, rel=0.03)
    stay = model.arrays["transitions"][1:].diagonal(axis1=1, axis2=2)
    np.testing.assert_allclose(stay, STAY, atol=0.08)


def test_the_likelihood_never_falls(kind):
    overlapping = synthesise(lambda word, _: 0.4 * MEANS[[PHONES.index(p) for p in word]].reshape(-1, 39), 80)
    trainer, model, history = Trainer(overlapping, jobs=1), None, []
    for step in recipe(trainer, kind, passes=3):
        model = step.run(model)
        history.append((step, trainer.likelihood))
    rises = [after[1] - before[1] for before, after in pairwise(history) if before[0] == after[0]]
    assert len(rises) >= 2
    assert min(rises) > -1e-3  # smoothing and rounded weights are not quite the maximum
    assert max(rises) > 0
    if kind == "context":  # its weights are not chosen for this likelihood, but contexts must still raise it
        assert history[-1][1] > history[-3][1]


@pytest.mark.parametrize("interrupted_at", [None, 1, 2, 3, 4])
def test_passes_stop_on_convergence_even_in_a_resumed_run(plain, tmp_path, interrupted_at):
    model, ran = recipe(Trainer(plain, jobs=1), "gaussian")[0].run(None), []
    trainer = SimpleNamespace(likelihood=-np.inf, aligned_frames=1, sum_up=lambda: None)
    likelihoods = [-120, -101, -100.999, -100.998, -90, -80]

    def step(name):
        def run(_):
            nonlocal interrupted_at
            if len(ran) == interrupted_at:
                interrupted_at, trainer.likelihood = None, -np.inf
                raise KeyboardInterrupt
            trainer.likelihood = likelihoods[len(ran)]
            ran.append(name)
            return model

        return Step(name, run, is_pass=True)

    steps, checkpoints = [step("first")] * 10 + [step("second")] * 3, Checkpoints(tmp_path / "m", "0" * 12)
    if interrupted_at:
        with pytest.raises(KeyboardInterrupt):
            follow(trainer, steps, checkpoints)
    follow(trainer, steps, checkpoints)
    assert ran == ["first"] * 3 + ["second"] * 3


@pytest.mark.parametrize(("unstressed", "states"), [("AH", 4), ("AX", 7), ("AH0", 7)])
def test_ah_is_the_schwa_of_a_lexicon_without_another(plain, unstressed, states):
    names = {"a": "AH", "i": "IY", "k": "K", "p": "P", "t": "T"}
    entries = [(word, tuple(map(names.get, word))) for word in WORDS]
    metadata = metadata_for(plain, Lexicon.from_entries([*entries, ("a", (unstressed,))]), Tuning())
    model = deng.gaussian_recipe(Trainer(plain, jobs=1), metadata, deng.GaussianSettings())[0].run(None)
    assert model.topologies[model.phones.index("AH")].states == states


def test_pauses_of_several_sounds_are_learnt_by_silence_and_not_by_phones():
    noises = np.zeros((3, 39))
    noises[:, 0], noises[:, 1] = (-12, 0, 12), (8, -8, 8)

    def means_of(word, random):
        pause = np.vstack([np.zeros(39), noises[random.integers(0, 3, 4)], np.zeros(39)])
        return np.vstack([MEANS[[PHONES.index(phone) for phone in word]].reshape(-1, 39), pause])

    model = trained_on(synthesise(means_of, 60), "gaussian")
    distances = np.linalg.norm(model.arrays["means"][:, None] - noises, axis=2)
    assert model.state_phone[distances.argmin(axis=0)].tolist() == [model.silence] * 3
    assert distances.min(axis=0).max() < 2


@pytest.mark.parametrize("covariance", ["shared", "split", "block"])
def test_loci_come_back_and_predict_a_pair_that_was_never_said(covariance):
    random = np.random.default_rng(2)
    loci, steady = (
        random.normal(0, 3, (2, len(PHONES), 39)),
        MEANS + random.normal(0, 3, (len(PHONES), 1, 39)),
    )

    def means_of(word, _=None):
        ids, rows = [PHONES.index(phone) for phone in word], []
        for place, phone in enumerate(ids):
            first, last = steady[phone, 0], steady[phone, 2]
            if PHONES[phone] in "ai":
                before = loci[0, ids[place - 1]] if place else first
                rows += [pull * before + (1 - pull) * first for pull in PULL]
                rows += [
                    *steady[phone],
                    *(pull * loci[1, ids[place + 1]] + (1 - pull) * last for pull in PULL[::-1]),
                ]
            else:
                rows += list(steady[phone])
        return np.array(rows)

    corpus = synthesise(means_of, 200, noise=1.0)
    trainer = Trainer(corpus, jobs=1)
    start = recipe(trainer, "gaussian", covariance=covariance)[0].run(None)
    rough = np.vstack([np.zeros((3, 39)), *(means_of(f"t{p}t")[3:-3] if p in "ai" else steady[n]
                                            for n, p in enumerate(PHONES) if n)])  # fmt: skip
    model = deng.with_loci(start.changed(means=rough.astype(np.float32)), [3, 4, 5], "steady")
    for _ in range(5):
        model = trainer.run(deng.LocusEstimator(model))
    dims = slice(1, 13 if covariance == "block" else 39)
    assert np.abs(model.arrays["loci"][:, :3] - loci[:, 3:])[..., dims].mean() < 0.25
    unseen = model.unit(model.pronounce("kip", "kip")[1].key, 0, 0).emissions
    assert np.abs(model.arrays["means"][list(unseen)] - means_of("kip")[3:-3])[:, dims].mean() < 0.2
    neutral = model.arrays["means"][list(model.unit(model.pronounce("i", "i")[0].key, 0, 0).emissions), dims]
    np.testing.assert_allclose(neutral[:2], neutral[[2, 2]], atol=1e-5)
    assert model.arrays["covariances"][0, 1:13, 13:].any() == (covariance != "block")


def test_targets_solve_the_full_system_with_two_covariances():
    random = np.random.default_rng(3)
    design, counts, groups = random.dirichlet(np.ones(4), 12), random.uniform(50, 90, 12), np.arange(12) % 2
    means, covariances = (
        random.normal(size=(12, 3)),
        np.array([np.cov(random.normal(size=(3, 6))) for _ in "ab"]),
    )
    precisions = np.linalg.inv(covariances)[groups]
    system = np.einsum("e,ei,ej,eab->iajb", counts, design, design, precisions).reshape(12, 12)
    side = np.einsum("e,ei,eab,eb->ia", counts, design, precisions, means).ravel()
    solved = deng.solve_targets(design, counts, means * counts[:, None], groups, covariances)
    np.testing.assert_allclose(solved.ravel(), np.linalg.solve(system, side), atol=2e-3)


def test_deleted_interpolation_finds_how_much_each_state_depends_on_context():
    random, count, true = np.random.default_rng(4), 30_000, np.array([0.8, 0.5, 0.1])
    parts, states = random.dirichlet(np.full(30, 0.3), 5), random.integers(0, 3, count)
    from_left = random.random(count) < true[states]
    labels = np.where(
        from_left, random.choice(30, count, p=parts[LEFT]), random.choice(30, count, p=parts[PHONE])
    )
    usable = np.tile(np.isin(np.arange(5), [PHONE, LEFT]), (count, 1))
    held_out = HeldOut(
        states, np.full((count, 5), 6), usable, parts[:, labels].T[..., None].astype(np.float32)
    )
    weights, floors = fit_weights(held_out, 3, 1 / 30)
    np.testing.assert_allclose(
        weights[LEFT, :, 6] / (weights[[PHONE, LEFT], :, 6].sum(0) + floors), true, atol=0.03
    )


@pytest.mark.parametrize("levels", ["PH", "W", "PH+W", "PH+L+R", "PH+L+R+T+W"])
def test_a_context_model_uses_the_levels_asked_for(plain, levels):
    model = trained_on(
        replace(plain, recordings=plain.recordings[:40]), "context", contexts=tuple(levels.split("+"))
    )

    def vowel_of(word):
        before, vowel, after = model.pronounce(word, word)
        return model.unit(vowel.key, before.last, after.first)

    plain_vowel = model.plain_unit(PHONES.index("i"))
    assert (vowel_of("tip") == plain_vowel) == (levels == "PH")
    assert (vowel_of("kip") == plain_vowel) == ("R" not in levels)  # a word that was never said
    sums = np.exp(model.costs[list(vowel_of("tip").emissions)] / -2048).sum(axis=-1)
    np.testing.assert_allclose(sums, 1, atol=2e-3)


def test_senones_tie_by_state_and_serve_an_unseen_triphone():
    """The first state follows the left neighbour, the last the right one, and the middle neither."""
    shapes = 100 * np.eye(5) + 1
    seen = [tying.Triphone(0, 1, left, right) for left, right in [(2, 2), (2, 3), (3, 2)]]
    counts = np.array([shapes[[each.left - 2, 2, each.right + 1]] for each in seen])[:, :, None]
    tables, tied = tying.tie(np.ones((4, 3, 1, 5)), seen, counts, 5, "states")
    unseen = tables["sequences"][tables["triphones"][2, 1, 3, 3]]
    assert tied[unseen, 0].argmax(axis=1).tolist() == [1, 2, 4]
    assert len(tied) == 4 * 3 + 5

    tables, tied = tying.tie(np.ones((4, 3, 1, 5)), seen, counts, 6, "models")
    assert len(np.unique(tables["triphones"][:, 1])) == 2
    assert len(tied) == 4 * 3 + 6


@pytest.mark.parametrize("method", codebooks.METHODS.values())
def test_a_codebook_is_the_centroids_of_its_cells(method):
    random = np.random.default_rng(5)
    vectors = (20 * np.eye(5)[random.integers(0, 5, 2000)] + random.normal(size=(2000, 5))).astype(np.float32)
    centres = method(vectors, 24, seed=1)
    labels = codebooks.nearest(vectors, centres)
    assert len(np.unique(labels)) == 24
    np.testing.assert_allclose(centres, [vectors[labels == k].mean(axis=0) for k in range(24)], atol=0.25)
    assert ((vectors - centres[labels]) ** 2).sum(axis=1).mean() < 5
    assert method(np.ones((3, 5), np.float32), 8).tolist() == [[1] * 5] * 8


def test_supervectors_hold_the_means_of_the_neighbouring_segments():
    features = np.array([[1], [3], [5], [7], [9], [20]], np.float32)
    vectors = supervectors(features, np.array([0, 0, 1, 2, 2, 3]), np.array([0, 5]))
    assert vectors.tolist() == [[1, 2, 5], [3, 2, 5], [5, 2, 8], [7, 5, 8], [9, 5, 8], [20, 20, 20]]


@pytest.mark.parametrize(("context_weight", "expected"), [(0, 2), (0.5, 4)])
def test_base_functions_merge_back_to_the_true_events(context_weight, expected):
    random = np.random.default_rng(6)
    own, before = random.choice([-8, 8], (2, 1200, 1))
    vectors = np.hstack([own, before, 0 * own]).repeat(10, axis=1) + random.normal(size=(1200, 30))
    moments = base_functions(vectors.astype(np.float32), context_weight, 0.5, seed=0)
    np.testing.assert_allclose(
        np.abs(moments[:, 1:11] / moments[:, :1]), np.full((expected, 10), 8), atol=0.3
    )


def test_a_structured_model_learns_which_forms_follow_each_other():
    """Each word is in one of two voices throughout, so no path should change voice inside it."""
    shift = np.where(np.arange(39) < 10, 6, 0)
    voices = synthesise(
        lambda w, r: MEANS[[PHONES.index(p) for p in w]].reshape(-1, 39) + r.choice([0, 1]) * shift
    )
    model = trained_on(voices, "structured", threshold=0.8, gaussians=36)
    offsets = model.arrays["means"] - MEANS[model.state_phone, model.segments]
    voice = offsets[:, :10].mean(axis=1) > 3
    inner = [(i, j) for i, j in model.arrays["arcs"] if min(i, j) >= model.first_state[1]]
    into_vowels = [
        (i, j) for i, j in model.arrays["joins"] if model.state_phone[i] and model.state_phone[j] == 1
    ]
    assert len({*zip(model.state_phone, model.segments, voice, strict=True)}) == 3 + 2 * 3 * (len(PHONES) - 1)
    assert into_vowels
    assert all(voice[i] == voice[j] for i, j in inner + into_vowels)

    # The search takes those joins as training does. Its pauses are priced as training's are.
    recording = voices.recordings[0]
    trainer = Trainer(voices.subset([recording]), jobs=1)
    trainer.run(StructureEstimator(model))
    model.tuning = Tuning(silence_penalty=1)
    graph = compile_graph(
        WordGraph.sentence(recording.words), lambda w: [model.pronounce(w, w)], model, word_penalty=0
    )
    joined, apart = (
        best_path(
            graph, model.create_scorer(), Frames(voices.features(recording)), viterbi=True, joins=joins
        )[0]
        for joins in (model.joins, None)
    )
    assert joined == pytest.approx(trainer.likelihood * recording.frames, abs=0.05)
    assert joined > apart + 5
