"""Bahl et al.'s tables I and II, and equation 4, on words cut from one speaker's sentences."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.decoder.search import Detail, Search
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import TableScorer

from comparisons.lab import Lab
from comparisons.results import Alignments, Results, report, report_gain
from comparisons.speech import Speech, cmu_dictionary
from recognizerd.acoustic import load_model
from recognizerd.acoustic.model import AcousticModel
from recognizerd.corpus.manifest import Utterance, read_manifest
from recognizerd.decoder.compiler import compile_graph
from recognizerd.language.wordgraph import WordGraph
from recognizerd.training.fenonic import recipes
from recognizerd.training.fenonic.samples import Cutter, Sample, SampleCorpus, word_samples

TAKES = 4  # of each word in the vocabulary, for its baseforms
MOST_TESTS = 5  # of one word, or the commonest few would decide
PHONETIC_SHARE = 0.33  # the paper's lambda
DEV_SPEAKER = "1088"
NO_MATCH = -1e6

Matches = NDArray[np.float64]  # [test samples, vocabulary]


def compare(speech: Speech, results: Results) -> None:
    lexicon, cutter = cmu_dictionary(), Cutter(load_model("vq"))
    by_word: dict[str, list[Sample]] = defaultdict(list)
    for sample in word_samples(_sentences(speech), cutter):
        if lexicon.lookup(sample.word):
            by_word[sample.word].append(sample)
    words = sorted(word for word, samples in by_word.items() if len(samples) >= TAKES)
    others = [sample for samples in by_word.values() if len(samples) < TAKES for sample in samples]
    test = [sample for word in words for sample in by_word[word][TAKES : TAKES + MOST_TESTS]]
    report(vocabulary=len(words), test=len(test), other_samples=len(others))

    def corpus(samples: Sequence[Sample]) -> SampleCorpus:
        return SampleCorpus(samples, cutter.model.front_end)

    def takes(count: int) -> list[Sample]:
        return [sample for word in words for sample in by_word[word][:count]]

    fenones = recipes.singleton_system(corpus(others), jobs=1)
    matches = {
        name: _matches(recipes.multi_sample_system(fenones, corpus(takes(count)), jobs=1), words, test)
        for name, count in (("singleton", 1), ("2 samples", 2), ("4 samples", TAKES))
    }
    everything = corpus(others + takes(TAKES))
    informed = recipes.singleton_system(everything, jobs=1)
    matches["fenones from all words"] = _matches(
        recipes.multi_sample_system(informed, corpus(takes(TAKES)), jobs=1), words, test
    )
    phones = Lab(everything.corpus, lexicon).train("discrete", states=3)
    matches["phonetic"] = _matches(phones, words, test)
    matches["equation 4"] = PHONETIC_SHARE * matches["phonetic"] + (1 - PHONETIC_SHARE) * matches["4 samples"]

    ways = {word: set(lexicon.lookup(word)) for word in words}
    errors = {name: _errors(each, ways, test) for name, each in matches.items()}
    for name, each in errors.items():
        results.add("One speaker's words", "baseforms", "error", name, each)
    for method, baseline in (
        ("4 samples", "singleton"),
        ("4 samples", "phonetic"),
        ("fenones from all words", "4 samples"),
        ("equation 4", "4 samples"),
        ("equation 4", "phonetic"),
    ):
        report_gain(f"{method} over {baseline}", errors[baseline], errors[method])


def _sentences(speech: Speech) -> list[Utterance]:
    if speech.dev:
        sentences = read_manifest(speech.corpus / "librispeech/train.jsonl")
        return [each for each in sentences if each.speaker == DEV_SPEAKER]
    folder = speech.corpus / "arctic"
    return read_manifest(folder / "train.jsonl") + read_manifest(folder / "test.jsonl")


def _matches(model: AcousticModel, words: Sequence[str], test: Sequence[Sample]) -> Matches:
    """Every word's acoustic match, with optional pauses around it and no pruning."""

    def search(word: str) -> Search:
        ways = [model.pronounce(word, way) for way in model.lexicon.lookup(word)]
        graph = compile_graph(WordGraph.sentence([word]), lambda _: ways, model)
        return Search(graph.kernel, 1e4, 1000, detail=Detail.SCORES, records=1 << 10)

    scorer, searches = model.create_scorer(), [search(word) for word in words]
    matches = np.full((len(test), len(words)), NO_MATCH)
    for row, sample in zip(matches, test, strict=True):
        frames = Frames(sample.features)
        table = TableScorer(scorer.score_all(frames))
        for column, each in enumerate(searches):
            removed = each.run(table, frames)
            if found := each.best_sentence():
                row[column] = found[0] + removed
    return matches


def _errors(matches: Matches, ways: Mapping[str, set[tuple[str, ...]]], test: Sequence[Sample]) -> Alignments:
    """As in the paper, a homophone is no error."""
    words, by_word = list(ways), defaultdict(list)
    for sample, row in zip(test, matches, strict=True):
        heard = words[row.argmax()]
        by_word[sample.word].append((sample.word, sample.word if ways[heard] & ways[sample.word] else heard))
    return list(by_word.values())
