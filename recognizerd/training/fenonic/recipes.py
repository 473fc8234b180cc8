"""Sections II to IV of the paper: singleton baseforms, multi-sample baseforms, and a new speaker."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.features.frames import Frames

from recognizerd.acoustic.fenonic.fenones import Fenones
from recognizerd.acoustic.fenonic.model import FenonicModel
from recognizerd.acoustic.model import ModelMetadata, Tuning
from recognizerd.corpus.parallel import in_parallel
from recognizerd.errors import RecognizerError
from recognizerd.features.settings import Floats, FrontEndSettings
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.personal.stack import multi_sample_baseform
from recognizerd.personal.warping import EMPHASIS
from recognizerd.training.codebooks import SAMPLE_FRAMES, lbg
from recognizerd.training.corpus import Corpus
from recognizerd.training.em import Trainer
from recognizerd.training.estimator import normalised
from recognizerd.training.fenonic.estimator import MOST_STAY, SKIP, STAY, FenoneEstimator
from recognizerd.training.fenonic.samples import SampleCorpus
from recognizerd.training.recipe import Step, follow, passes

LABELS = 200
PASSES = 3
TAKES = 10
FEWEST_FRAMES_PER_LABEL = 2
QUIET_SHARE = 5  # percent of frames, from which silence starts out
OUTPUT_FLOOR = 0.02  # the share of the prior that is spread over all labels
TUNING = Tuning(
    beam=60.0, word_penalty=8.0, silence_penalty=1.0, background_penalty=3.0, lm_weight=4.0, scale=0.4
)


def codebook(corpus: Corpus, labels: int) -> Fenones:
    """LBG prototypes, one untrained fenone for each, and one more for silence."""
    frames = corpus.sample(SAMPLE_FRAMES, seed=0)
    if len(frames) < FEWEST_FRAMES_PER_LABEL * labels:
        raise RecognizerError(f"{len(frames)} frames are too few for {labels} labels; lower --labels")
    spread = np.maximum(frames.std(axis=0), 1e-3) / EMPHASIS
    centres = lbg(frames / spread, labels)
    squares = ((centres[:, None] - centres) ** 2).sum(axis=2)
    alike = np.exp(-squares / max(np.median(np.sort(squares)[:, 1]), 1e-6))
    quiet = frames[frames[:, 0] <= np.percentile(frames[:, 0], QUIET_SHARE)] / spread
    silence = np.bincount(
        (quiet @ centres.T - 0.5 * (centres**2).sum(axis=1)).argmax(axis=1), minlength=labels
    )
    stay, skip = np.full((2, labels + 1), [[STAY], [SKIP]], np.float32)
    stay[-1], skip[-1] = MOST_STAY, 0.05
    outputs = _floored(np.vstack([alike, silence]))
    return Fenones(
        (centres * spread).astype(np.float32), (spread**2).astype(np.float32), outputs, stay, skip, 0.0
    )


def singleton_system(
    samples: SampleCorpus, *, labels: int = LABELS, count: int = PASSES, jobs: int | None = None
) -> FenonicModel:
    """Each word's first sample is its baseform, and the other samples train the fenones."""
    others = [recording for of_word in samples.by_word.values() for recording in of_word[1:]]
    if not others:
        raise RecognizerError("no word is said twice, so there is nothing to train the fenones on")
    fenones = codebook(samples.corpus, labels)
    baseforms = {word: fenones.labels(samples.spoken(first)) for word, (first, *_) in samples.by_word.items()}
    training = samples.corpus.subset(sorted(others, key=lambda recording: recording.speaker))
    return _trained(with_baseforms(fenones, baseforms, samples.corpus.front_end), training, count, jobs)


def multi_sample_system(
    model: FenonicModel, samples: SampleCorpus, *, takes: int = TAKES, jobs: int | None = None
) -> FenonicModel:
    """New baseforms from up to `takes` samples of each word, spread over its speakers."""
    fenones = model.fenones
    speech = without_silence(fenones)

    def search(word: str) -> list[int]:
        recordings = samples.by_word[word]
        count = min(takes, len(recordings))
        chosen = [samples.spoken(recordings[i * len(recordings) // count]) for i in range(count)]
        if count == 1:
            return fenones.labels(chosen[0])
        return multi_sample_baseform([speech.scores(take) for take in chosen], speech)

    words = list(samples.by_word)
    baseforms = dict(zip(words, in_parallel(search, words, jobs, "baseforms"), strict=True))
    return with_baseforms(fenones, baseforms, model.front_end)


def for_new_speaker(
    model: FenonicModel, corpus: Corpus, *, labels: int = LABELS, count: int = PASSES, jobs: int | None = None
) -> FenonicModel:
    """The same baseforms over the speaker's own codebook.

    The paper starts the statistics afresh. Here they start from the old ones, carried over by how old and new
    labels coincide, so that fenones which the script lacks stay usable.
    """
    old, own, frames = model.fenones, codebook(corpus, labels), corpus.sample(SAMPLE_FRAMES // 5, seed=1)

    def shares(fenones: Fenones) -> Floats:
        closeness = fenones.closeness(frames)
        return normalised(np.exp(closeness - closeness.max(axis=1, keepdims=True))).astype(np.float32)

    outputs = _floored(old.outputs @ normalised(shares(old).T @ shares(own) + 1e-6))
    fenones = replace(old, prototypes=own.prototypes, variance=own.variance, outputs=outputs)
    return _trained(FenonicModel(model.metadata, fenones), corpus, count, jobs)


def with_baseforms(
    fenones: Fenones, baseforms: Mapping[str, Sequence[int]], front_end: FrontEndSettings
) -> FenonicModel:
    names = (*(f"F{number}" for number in range(len(fenones) - 1)), "SIL")
    lexicon = Lexicon.from_entries(
        (word, tuple(names[f] for f in chain)) for word, chain in baseforms.items()
    )
    return FenonicModel(ModelMetadata(front_end, names, (len(names) - 1,), lexicon, TUNING), fenones)


def without_silence(fenones: Fenones) -> Fenones:
    return replace(fenones, outputs=fenones.outputs[:-1], stay=fenones.stay[:-1], skip=fenones.skip[:-1])


def _trained(model: FenonicModel, corpus: Corpus, count: int, jobs: int | None) -> FenonicModel:
    trainer = Trainer(corpus, jobs=jobs)
    estimator = partial(FenoneEstimator, prior=model.fenones.outputs)
    trained = follow(
        trainer, [Step("codebook", lambda _: model), *passes(trainer, "fenones", estimator, count)]
    )
    assert isinstance(trained, FenonicModel)
    # Equation 14. One more pass measures the match of the final statistics.
    trainer.run(estimator(trained))
    best = (
        trained.create_scorer()
        .score_all(Frames(corpus.sample(SAMPLE_FRAMES // 5, seed=2)))
        .max(axis=1)
        .mean()
    )
    return FenonicModel(trained.metadata, replace(trained.fenones, expected=float(trainer.likelihood - best)))


def _floored(weights: NDArray[np.floating]) -> Floats:
    return np.asarray((1 - OUTPUT_FLOOR) * normalised(weights) + OUTPUT_FLOOR / weights.shape[1], np.float32)
