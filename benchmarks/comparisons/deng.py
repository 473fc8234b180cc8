"""Deng et al.'s tables I to III: one speaker's single words, by training size, with and without deltas."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
from recognizerd_ext.features.frames import Frames

from comparisons.lab import Lab
from comparisons.results import Alignments, Results, report, report_gain
from comparisons.speech import Speech, cmu_dictionary, features_of
from recognizerd.acoustic import load_model
from recognizerd.acoustic.continuous.gaussian import GaussianModel
from recognizerd.corpus.manifest import Utterance, read_manifest
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.features.settings import CEPSTRA
from recognizerd.language.wordgraph import WordGraph
from recognizerd.training.fenonic.samples import Cutter
from recognizerd.training.kinds import FRONT_END
from recognizerd.training.vocabulary import transcribe

TRAINING_WORDS = (700, 1400, 2800)  # the paper's range
TRAIN, DEV, TEST = slice(0, 340), slice(340, 400), slice(400, None)  # of the speaker's sentences
UNUSED_VARIANCE = 1e4
MAX_ACTIVE = 1000

Takes = dict[str, list[Frames]]


def compare(speech: Speech, results: Results) -> None:
    lexicon, folder = cmu_dictionary(), speech.corpus / "arctic"
    utterances = read_manifest(folder / "train.jsonl") + read_manifest(folder / "test.jsonl")
    vocabulary = sorted({word for _, words in transcribe(utterances, lexicon) for word in words})
    takes = _cut(transcribe(utterances[DEV if speech.dev else TEST], lexicon))
    corpus = features_of(utterances[TRAIN], lexicon)
    report(vocabulary=len(vocabulary), test_words=sum(map(len, takes.values())))
    said = np.cumsum([len(recording.words) for recording in corpus.recordings])
    variants = (
        ("with deltas", None, "shared"),
        ("cepstra alone", without_deltas, "shared"),
        ("with deltas, not interpolated", None, "block"),
    )
    for size, (title, after_each, covariance) in product(TRAINING_WORDS, variants):
        lab = Lab(corpus.subset(corpus.recordings[: np.searchsorted(said, size) + 1]), lexicon, speech.keep)
        train = partial(lab.train, after_each=after_each, covariance=covariance)
        plain = train("gaussian")
        baseline = _errors(plain, vocabulary, takes)
        results.add(title, "words of training", "gaussian", size, baseline)
        model = train("interpolation", plain, "first loci", edges="steady")
        errors = _errors(model, vocabulary, takes)
        results.add(title, "words of training", "interpolation", size, errors)
        report_gain(f"interpolation, {title}, {size} words", baseline, errors)


def without_deltas(model: GaussianModel) -> GaussianModel:
    """Every state scores the deltas alike, which is the same as having none."""
    means, covariances = model.arrays["means"].copy(), model.arrays["covariances"].copy()
    means[:, CEPSTRA:] = covariances[:, CEPSTRA:] = covariances[:, :, CEPSTRA:] = 0
    covariances[:, CEPSTRA:, CEPSTRA:] = UNUSED_VARIANCE * np.eye(2 * CEPSTRA)
    return model.changed(means=means, covariances=covariances)


def _cut(sentences: Sequence[tuple[Utterance, list[str]]]) -> Takes:
    cutter, takes = Cutter(load_model("vq")), defaultdict(list)
    for utterance, words in sentences:
        samples = utterance.samples()
        features = FRONT_END.extract(samples).features
        for word, (start, end) in zip(words, cutter.align(words, samples)[1], strict=True):
            takes[word].append(Frames(features[start:end]))
    return takes


def _errors(model: GaussianModel, vocabulary: Sequence[str], takes: Takes) -> Alignments:
    """As in the paper, there is no language model, and a homophone is no error."""
    ways = {word: set(model.lexicon.lookup(word)) for word in vocabulary}
    graph = compile_graph(
        WordGraph.from_arcs([(0, 1, word, 0.0) for word in vocabulary], {1: 0.0}),
        lambda word: [
            model.pronounce(word, way) for way in sorted(ways[word]) if set(way) <= set(model.phones)
        ],
        model,
        word_penalty=0,
    )
    scorer = model.create_scorer()

    def heard(word: str, frames: Frames) -> str | None:
        found = best_path(graph, scorer, frames, beam=model.tuning.beam, viterbi=True, max_active=MAX_ACTIVE)
        return found and (word if ways[word] & ways[found[1].text] else found[1].text)

    return [[(word, heard(word, frames)) for frames in of_word] for word, of_word in takes.items()]
