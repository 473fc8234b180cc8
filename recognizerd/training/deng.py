"""Training of the `gaussian` and `interpolation` kinds (Deng et al. 1992)."""

import logging
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from recognizerd_ext.scorers.gaussians import add_moments

from recognizerd.acoustic.continuous.gaussian import NEUTRAL, PULL, GaussianModel, InterpolationModel
from recognizerd.acoustic.model import ModelMetadata
from recognizerd.acoustic.phones import left_to_right
from recognizerd.errors import RecognizerError
from recognizerd.features.settings import CEPSTRA
from recognizerd.training.codebooks import SAMPLE_FRAMES
from recognizerd.training.corpus import FEATURES
from recognizerd.training.em import Trainer
from recognizerd.training.estimator import (
    LEAST_VARIANCE,
    Batch,
    Doubles,
    Estimator,
    Indices,
    Statistics,
    normalised,
)
from recognizerd.training.recipe import Step, annealing, passes

CONSONANT_STATES, SCHWA_STATES, VOWEL_STATES = 3, 4, 7
# The states of a trained pause: which of its first three each copies, and how much louder it starts out, in
# standard deviations.
PAUSE_COPIES, PAUSE_LOUDNESS = (0, 0, 1, 1, 1, 2, 2), (0, 0.5, -0.7, 0, 0.7, -0.5, 0)
PAUSE_STAY = 0.7
# How vowels begin in ARPAbet, SAMPA and IPA.
VOWEL_LETTERS = (
    "aeiou@{29\u00e6\u00f8\u0153\u0250\u0251\u0252\u0254\u0258\u0259\u025a\u025b\u025c\u025d\u025e\u0264"
    "\u0268\u026a\u026f\u0275\u0276\u0289\u028a\u028c\u028f"
)
SCHWAS = ("ax", "ah0", "@", "\u0259")
UNSTRESSED_SCHWA = "ah"  # in ARPAbet without stress marks, which has none of those
GLOTTALS = ("hh", "h", "\u0266")
COVARIANCE_PRIOR = 100.0  # frames of the pooled covariance
MEAN_PRIOR = 1e-3  # frames; keeps a mean that nothing was aligned with in place
LEAST_LOCUS_FRAMES = 10.0
EDGE_PRIOR = 2.0  # frames of the state's mean over all contexts

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class GaussianSettings:
    covariance: str = "shared"  # of the vowels; or "split" into transitional and steady; or "block"
    vowels: tuple[str, ...] | None = None  # None: told from the phones' names, like the next two
    schwas: tuple[str, ...] | None = None
    passes: int = 20


@dataclass(frozen=True)
class InterpolationSettings(GaussianSettings):
    neutral: tuple[str, ...] | None = None  # consonants without a locus
    edges: str = "own"  # a vowel's means in a neutral context; or "steady", as in the paper
    context_passes: int = 10


def gaussian_recipe(trainer: Trainer, metadata: ModelMetadata, settings: GaussianSettings) -> list[Step]:
    vowels, schwas = _vowels_and_schwas(metadata, settings)
    log.info("vowels: %s", " ".join(metadata.phones[phone] for phone in vowels))

    def start(_: None) -> GaussianModel:
        sample = trainer.corpus.sample(SAMPLE_FRAMES, trainer.seed)
        return flat_start(sample.astype(np.float64), metadata, vowels, schwas, settings.covariance)

    return [
        Step("flat start", start),
        *annealing(trainer, PooledEstimator, 0.05),
        Step("more states for pauses", with_wider_pause),
        *passes(trainer, "phones", GaussianEstimator, settings.passes),
    ]


def interpolation_recipe(
    trainer: Trainer, metadata: ModelMetadata, settings: InterpolationSettings
) -> list[Step]:
    vowels, schwas = _vowels_and_schwas(metadata, settings)
    neutral = _chosen(metadata, settings.neutral, lambda name: name in GLOTTALS)
    consonants = sorted(set(range(len(metadata.phones))) - {*vowels, *schwas, *neutral, *metadata.fillers})
    return [
        *gaussian_recipe(trainer, metadata, settings),
        Step(
            "first loci",
            lambda model: trainer.run(LocusEstimator(with_loci(model, consonants, settings.edges))),
        ),
        *passes(trainer, "loci and steady states", LocusEstimator, settings.context_passes),
    ]


def _vowels_and_schwas(metadata: ModelMetadata, settings: GaussianSettings) -> tuple[list[int], list[int]]:
    names = {name.lower() for name in metadata.lexicon.phones}
    usual = names.intersection(SCHWAS) or {UNSTRESSED_SCHWA}
    schwas = _chosen(metadata, settings.schwas, usual.__contains__)
    vowels = _chosen(
        metadata, settings.vowels, lambda name: unicodedata.normalize("NFD", name)[0] in VOWEL_LETTERS
    )
    if not set(vowels) - set(schwas):
        raise RecognizerError(
            f"name the vowels with --vowels; the phones are {' '.join(metadata.phones[1:])}"
        )
    return [phone for phone in vowels if phone not in schwas], schwas


def _chosen(metadata: ModelMetadata, names: Sequence[str] | None, fits: Callable[[str], bool]) -> list[int]:
    if strangers := sorted(set(names or ()) - set(metadata.lexicon.phones)):
        raise RecognizerError(
            f"the lexicon has no phone {strangers[0]!r}; it has {' '.join(metadata.lexicon.phones)}"
        )
    return [
        phone
        for phone, name in enumerate(metadata.phones)
        if phone not in metadata.fillers and (fits(name.lower()) if names is None else name in names)
    ]


def flat_start(
    sample: Doubles, metadata: ModelMetadata, vowels: list[int], schwas: list[int], covariance: str
) -> GaussianModel:
    """Group 0 is the vowels' covariance, and group 1 that of their transitional states if it is split off."""
    sizes = np.full(len(metadata.phones), CONSONANT_STATES)
    sizes[schwas], sizes[vowels] = SCHWA_STATES, VOWEL_STATES
    groups = 2 + np.arange(sizes.sum())
    for end in sizes.cumsum()[vowels]:
        groups[end - VOWEL_STATES : end] = covariance != "shared"
        groups[end - VOWEL_STATES + len(PULL) : end - len(PULL)] = 0
    used, groups = np.unique(groups, return_inverse=True)
    spread = np.diag(sample.var(axis=0) + LEAST_VARIANCE)
    arrays = {
        "transitions": left_to_right(sizes.tolist()),
        "vowels": np.array(vowels, np.int32),
        "state_group": groups.astype(np.int32),
        "means": np.tile(sample.mean(axis=0), (len(groups), 1)).astype(np.float32),
        "covariances": np.tile(spread, (len(used), 1, 1)).astype(np.float32),
    }
    return GaussianModel(metadata, arrays, {"covariance": covariance})


def with_wider_pause(model: GaussianModel) -> GaussianModel:
    """Silence gets inner states that may follow each other in any order, and so act as a mixture.

    A pause holds hum, breaths and clicks. What its own Gaussians do not cover, consonants learn instead.
    """
    old, count = model.arrays, len(PAUSE_COPIES)
    start, end = model.first_state[model.silence : model.silence + 2]
    source = np.concatenate(
        [np.arange(start), start + np.array(PAUSE_COPIES), np.arange(end, model.state_count)]
    )
    pause, means, groups = slice(start, start + count), old["means"][source], old["state_group"][source]
    covariances = np.concatenate([old["covariances"], old["covariances"][groups[pause]]])
    means[pause, 0] += PAUSE_LOUDNESS * np.sqrt(covariances[-count:, 0, 0])
    groups[pause] = len(old["covariances"]) + np.arange(count)
    used, groups = np.unique(groups, return_inverse=True)

    transitions = old["transitions"].copy()
    arcs = transitions[model.silence]
    arcs[:] = 0
    arcs[0, 1 : count - 1] = arcs[1 : count - 1, 1:count] = arcs[count - 1, -1] = 1
    np.fill_diagonal(arcs, 0)
    arcs[:] = PAUSE_STAY * np.eye(*arcs.shape) + (1 - PAUSE_STAY) * normalised(arcs)
    return model.changed(
        transitions=transitions,
        means=means,
        state_group=groups.astype(np.int32),
        covariances=covariances[used],
    )


def with_loci(model: GaussianModel, consonants: list[int], edges: str) -> InterpolationModel:
    """The same scores, with separate emissions for the vowels' edges beside each consonant."""
    states = InterpolationModel.emission_states(model.first_state, model.vowels, len(consonants) + 1)
    arrays = model.arrays | {
        "consonants": np.array(consonants, np.int32),
        "means": model.arrays["means"][states],
        "loci": np.zeros((2, len(consonants) + 1, FEATURES), np.float32),
    }
    return InterpolationModel(model.metadata, arrays, model.details | {"edges": edges})


class GaussianEstimator(Estimator[GaussianModel, GaussianModel]):
    def empty(self) -> Statistics:
        moments = np.zeros((len(self.model.emission_state), 1 + 2 * FEATURES))
        return {"moments": moments, "scatter": np.zeros(self.model.arrays["covariances"].shape)}

    def accumulate(self, statistics: Statistics, batch: Batch) -> None:
        groups = self.model.emission_group[batch.emissions]
        order = np.argsort(groups, kind="stable")
        vectors, weights = batch.features[batch.frames[order]], batch.weights[order]
        add_moments(vectors, batch.emissions[order], weights, statistics["moments"])
        scaled = vectors * np.sqrt(weights, dtype=np.float64)[:, None]
        bounds = np.searchsorted(groups[order], np.arange(1, len(statistics["scatter"])))
        for scatter, rows in zip(statistics["scatter"], np.split(scaled, bounds), strict=True):
            scatter += rows.T @ rows

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> GaussianModel:
        counts, sums = statistics["moments"][:, 0], statistics["moments"][:, 1 : 1 + FEATURES]
        arrays = self.estimate_means(counts, sums)
        arrays["covariances"] = self._covariances(counts, sums, arrays["means"], statistics["scatter"])
        return self.model.changed(
            transitions=self.inventory.transitions(self.model.topologies, arc_counts),
            **{name: array.astype(np.float32) for name, array in arrays.items()},
        )

    def estimate_means(self, counts: Doubles, sums: Doubles) -> dict[str, Doubles]:
        """Those of the states, pooled over contexts."""
        state, states = self.model.emission_state, self.model.state_count
        pooled = MEAN_PRIOR * self.model.arrays["means"][:states].astype(np.float64)
        np.add.at(pooled, state, sums)
        return {"means": (pooled / (np.bincount(state, counts) + MEAN_PRIOR)[:, None])[state]}

    def _covariances(self, counts: Doubles, sums: Doubles, means: Doubles, scatter: Doubles) -> Doubles:
        """Equation 8, for each group of states."""
        groups = self.model.emission_group
        for group, around_zero in enumerate(scatter):
            own = groups == group
            cross = sums[own].T @ means[own]
            around_zero += (means[own].T * counts[own]) @ means[own] - cross - cross.T
        frames = np.bincount(groups, counts)[:, None, None]
        pooled = scatter.sum(axis=0) / frames.sum() + LEAST_VARIANCE * np.eye(FEATURES)
        covariances = (scatter + COVARIANCE_PRIOR * pooled) / (frames + COVARIANCE_PRIOR)
        if self.model.details["covariance"] == "block":
            covariances[:2, :CEPSTRA, CEPSTRA:] = covariances[:2, CEPSTRA:, :CEPSTRA] = 0
        return np.asarray(covariances)


class PooledEstimator(GaussianEstimator):
    """One covariance for all. Given its own from a flat start, a state keeps whatever frames it met first."""

    def _covariances(self, counts: Doubles, sums: Doubles, means: Doubles, scatter: Doubles) -> Doubles:
        own = super()._covariances(counts, sums, means, scatter)
        pooled = np.average(own, axis=0, weights=np.bincount(self.model.emission_group, counts))
        return np.asarray(np.tile(pooled, (len(own), 1, 1)))


class LocusEstimator(GaussianEstimator):
    """Every vowel mean is a fixed mix of a steady state and a locus, so one linear system gives them all."""

    model: InterpolationModel

    def estimate_means(self, counts: Doubles, sums: Doubles) -> dict[str, Doubles]:
        model, means = self.model, super().estimate_means(counts, sums)["means"]
        # With block-diagonal covariances only the cepstra are interpolated; their deltas stay ordinary.
        dims = CEPSTRA if model.details["covariance"] == "block" else FEATURES
        edge, sums = model.transitional.ravel(), sums[:, :dims]
        means[edge, :dims] = (sums[edge] + EDGE_PRIOR * means[edge, :dims]) / (
            counts[edge, None] + EDGE_PRIOR
        )
        rows, design = self._design(counts)
        covariances = model.arrays["covariances"][:2, :dims, :dims].astype(np.float64)
        solved = solve_targets(design, counts[rows], sums[rows], model.emission_group[rows], covariances)
        means[rows, :dims] = design @ solved
        loci = np.zeros(model.arrays["loci"].shape)
        loci[..., :dims] = solved[-loci[..., 0].size :].reshape(2, -1, dims)
        return {"means": means, "loci": loci}

    def _design(self, counts: Doubles) -> tuple[Indices, Doubles]:
        """The emissions that equation 1 binds, and its weights for them: steady states, then loci."""
        model, state = self.model, self.model.emission_state
        phone, first = model.state_phone[state], model.first_state
        steady = np.clip(state, first[phone] + len(PULL), first[phone + 1] - 1 - len(PULL))
        beside = model.transitional.reshape(len(model.vowels), -1, len(PULL))
        # A locus that was hardly met is neutral too.
        pulls = counts[model.transitional].sum(axis=(0, 3)) >= LEAST_LOCUS_FRAMES
        pulls[:, NEUTRAL] = False
        loci = np.zeros((len(state), pulls.size))
        loci[beside, np.arange(pulls.size)[:, None]] = np.outer(pulls, PULL)
        bound = np.isin(phone, model.vowels) & (steady == state)
        bound[beside] = pulls.reshape(-1, 1) | (model.details["edges"] == "steady")
        targets, column = np.unique(steady[bound], return_inverse=True)
        rest = 1 - loci[bound].sum(axis=1, keepdims=True)
        return np.flatnonzero(bound), np.hstack([np.eye(len(targets))[column] * rest, loci[bound]])


def solve_targets(
    design: Doubles, counts: Doubles, sums: Doubles, groups: Indices, covariances: Doubles
) -> Doubles:
    """The targets whose mixes `design @ targets` are the likeliest means, for rows in group 0 or 1.

    Each row of `design` sums to 1.
    In the basis that makes both covariances diagonal, each dimension is a weighted least-squares problem.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(covariances[0])).T
    ratios, turn = np.linalg.eigh(whiten.T @ covariances[min(1, groups.max())] @ whiten)
    space, centre = whiten @ turn, sums.sum(axis=0) / max(counts.sum(), 1e-10)
    offsets = (sums - np.outer(counts, centre)) @ space
    grams = [(design.T * (counts * (groups == group))) @ design for group in (0, 1)]
    systems = grams[0] + grams[1] / ratios[:, None, None] + MEAN_PRIOR * np.eye(design.shape[1])
    sides = design.T @ np.where(groups[:, None] == 1, offsets / ratios, offsets)
    return np.asarray(centre + np.linalg.solve(systems, sides.T[..., None])[..., 0].T @ np.linalg.inv(space))
