"""Taught digits by method and number of takes, and Bahl et al.'s baseforms from other speakers.

    python benchmarks/fenones.py CORPUS

CORPUS/digits has train.jsonl (ten takes of each digit per speaker) and test.jsonl. Prints percent wrong.
"""

import argparse
import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import TableScorer
from recognizerd_ext.training.trellis import warp

from recognizerd.acoustic import load_model
from recognizerd.acoustic.fenonic.chains import Link, chain_pronunciation
from recognizerd.acoustic.model import AcousticModel, ModelPronunciation
from recognizerd.corpus.manifest import read_manifest
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.features.settings import Floats
from recognizerd.language.wordgraph import WordGraph
from recognizerd.personal import senonic
from recognizerd.personal.enrolment import EnrolmentScores
from recognizerd.personal.store import METHODS, TaughtWord
from recognizerd.personal.takes import Take, make_take
from recognizerd.personal.vocabulary import Vocabulary
from recognizerd.personal.warping import distances
from recognizerd.training.fenonic import recipes
from recognizerd.training.fenonic.samples import Sample, SampleCorpus

COUNTS = (1, 2, 4, 10)
NO_MATCH = -1e6

Takes = Mapping[str, Sequence[Take]]  # by word
Matches = np.ndarray  # [test recordings, words]


class Speaker:
    def __init__(self, takes: Takes, test: Sequence[tuple[str, Frames]]) -> None:
        self.takes, self.words, self.test = takes, list(takes), [frames for _, frames in test]
        self.truth = np.array([self.words.index(word) for word, _ in test])

    def matches(
        self, model: AcousticModel, pronounce: Callable[[str], Sequence[ModelPronunciation]]
    ) -> Matches:
        """Every word's acoustic match, with optional pauses around it."""
        graphs = [compile_graph(WordGraph.sentence([word]), pronounce, model) for word in self.words]
        scorer, rows = model.create_scorer(), []
        used = np.unique(np.concatenate([graph.arrays["emissions"] for graph in graphs]))
        for frames in self.test:
            table = np.zeros((frames.count, scorer.emission_count), np.float32)
            table[:, used] = scorer.score_all(frames, used)
            found = [best_path(graph, TableScorer(table), frames, beam=1000) for graph in graphs]
            rows.append([each[0] if each else NO_MATCH for each in found])
        return np.array(rows)

    def choices(
        self, model: AcousticModel, pronounce: Callable[[str], Sequence[ModelPronunciation]]
    ) -> Matches:
        """1 for the word that the search picks."""
        graph = compile_graph(
            WordGraph.from_arcs([(0, 1, word, 0.0) for word in self.words], {1: 0.0}), pronounce, model
        )
        scorer = model.create_scorer()
        found = [best_path(graph, scorer, frames, beam=2 * model.tuning.beam) for frames in self.test]
        return np.array(
            [[bool(each) and each[1].text == word for word in self.words] for each in found], float
        )

    def errors(self, matches: Matches) -> list[bool]:
        undecided = matches.max(axis=1) == matches.min(axis=1)
        return list((matches.argmax(axis=1) != self.truth) | undecided)


def listed(model: AcousticModel) -> Callable[[str], list[ModelPronunciation]]:
    return lambda word: [model.pronounce(word, phones) for phones in model.lexicon.lookup(word)]


def sample_corpus(speakers: Mapping[str, Speaker], model: AcousticModel) -> SampleCorpus:
    samples = (
        Sample(word, name, name, take.frames.features, take.start, take.end)
        for name, speaker in speakers.items()
        for word, takes in speaker.takes.items()
        for take in takes
    )
    return SampleCorpus(samples, model.front_end)


def template(takes: Sequence[Floats]) -> Floats:
    """The takes, warped to the one of middle length and averaged."""
    reference = sorted(takes, key=len)[len(takes) // 2]
    total, counts = np.zeros_like(reference), np.zeros((len(reference), 1), np.float32)
    for take in takes:
        rows, columns = warp(distances(reference, take))[1].T
        np.add.at(total, rows, take[columns])
        np.add.at(counts, rows, 1)
    return total / counts


def single_senones(model: AcousticModel, takes: Sequence[Take]) -> list[ModelPronunciation]:
    """Hwang and Huang's figure 4 as it stands."""
    enrolment = EnrolmentScores(model, takes)
    chosen = senonic.quantise(
        senonic.bakis_occupancy(enrolment.features), np.concatenate(enrolment.scores), 1
    )
    links = [Link(senone, senonic.STAY, senonic.SKIP) for senone in chosen[:, 0].tolist()]
    return [chain_pronunciation(links, senonic.REACH, model.silence, model.silence)]


def compare(
    name: str, speakers: Mapping[str, Speaker], model: AcousticModel
) -> dict[tuple[str, int], Matches]:
    speaker, results = speakers[name], {}
    results["dictionary", 0] = speaker.matches(model, listed(model))
    own = sample_corpus({name: speaker}, model)
    for count in COUNTS:
        takes = {word: all_takes[:count] for word, all_takes in speaker.takes.items()}
        templates = [template([take.spoken for take in of_word]) for of_word in takes.values()]
        results["DTW template", count] = -np.array(
            [[warp(distances(each, frames.features))[0] for each in templates] for frames in speaker.test]
        )
        plain = {word: single_senones(model, of_word) for word, of_word in takes.items()}
        results["senonic, one senone a state", count] = speaker.choices(model, plain.__getitem__)
        for method in METHODS:
            words = [
                TaughtWord(word, method, tuple(of_word), model.front_end) for word, of_word in takes.items()
            ]
            vocabulary = Vocabulary(model).adding(words)
            results[f"learn --method {method}", count] = speaker.choices(
                vocabulary.model, vocabulary.baseforms
            )
    others = sample_corpus({other: each for other, each in speakers.items() if other != name}, model)
    independent = recipes.multi_sample_system(recipes.singleton_system(others, jobs=1), others, jobs=1)
    results["others' baseforms and fenones", 0] = speaker.matches(independent, listed(independent))
    retrained = recipes.for_new_speaker(independent, own.corpus, jobs=1)
    results["others' baseforms, own codebook", 0] = speaker.matches(retrained, listed(retrained))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpus", type=Path)
    folder, model = parser.parse_args().corpus / "digits", load_model()
    front_end, speakers = model.front_end, {}
    training, test = read_manifest(folder / "train.jsonl"), read_manifest(folder / "test.jsonl")
    for name in sorted({str(utterance.speaker) for utterance in training}):
        takes = defaultdict(list)
        for utterance in training:
            if utterance.speaker == name:
                takes[utterance.words[0]].append(make_take(utterance.samples(), 16000, front_end))
        own = [(each.words[0], front_end.extract(each.samples())) for each in test if each.speaker == name]
        speakers[name] = Speaker(takes, own)
    errors: dict[str, dict[int, list[bool]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = cache
        for name, speaker in speakers.items():
            for (method, count), matches in compare(name, speakers, model).items():
                errors[method][count] += speaker.errors(matches)
    print(f"{'takes':34}", *(f"{count:5}" for count in COUNTS))
    for method, by_count in errors.items():
        print(f"{method:34}", *(f"{100 * np.mean(wrong):5.1f}" for wrong in by_count.values()))


if __name__ == "__main__":
    main()
