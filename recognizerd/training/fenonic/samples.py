"""Samples of single words, which baseforms are made from: whole recordings, or words cut from sentences."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from recognizerd_ext.features.frames import Frames

from recognizerd.acoustic.model import AcousticModel
from recognizerd.corpus.manifest import Skipped, Utterance
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.errors import AudioError, RecognizerError
from recognizerd.features.settings import Floats, FrontEndSettings
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.wordgraph import WordGraph
from recognizerd.personal.takes import make_take
from recognizerd.training.corpus import MAX_SECONDS, Corpus, Recording
from recognizerd.training.spool import Spool

PAUSE_FRAMES = 15  # kept beside a word at most, to train silence


class Sample(NamedTuple):
    """The word lies in frames start..end-1; any others are a pause."""

    word: str
    speaker: str
    place: str
    features: Floats
    start: int
    end: int


class Cutter:
    """Finds the words of a sentence with a phonetic model."""

    def __init__(self, model: AcousticModel, lexicon: Path | None = None) -> None:
        self.model, self._scorer = model, model.create_scorer()
        self._pronouncer = Pronouncer(model.lexicon, model.phones, lexicon)

    def align(self, words: Sequence[str], samples: Floats) -> tuple[Frames, list[tuple[int, int]]]:
        """The frames, and each word's first frame and the one after its last."""
        model, said = self.model, self._pronouncer.pronounce_all(words)
        if len(samples) > MAX_SECONDS * model.front_end.rate:
            raise AudioError(f"longer than {MAX_SECONDS} seconds; split it")
        if unknown := [word for word, ways in said.items() if not ways]:
            raise AudioError(f"{unknown[0][:60]!r} has no pronunciation; give a --lexicon")
        graph = compile_graph(
            WordGraph.sentence(words), lambda w: [model.pronounce(w, way) for way in said[w]], model
        )
        frames = model.front_end.extract(samples)
        if (found := best_path(graph, self._scorer, frames)) is None:
            raise AudioError("the transcript does not align with the audio")
        return frames, [(span.start, span.end) for span in found[1].words]


def word_samples(utterances: Iterable[Utterance], cutter: Cutter) -> Iterator[Sample]:
    """A word spoken alone is found by its loudness, so it needs no pronunciation, whatever its language."""
    skipped, front_end = Skipped(), cutter.model.front_end
    for utterance in utterances:
        if not (words := utterance.words):
            skipped(utterance.place, "it has no text")
            continue
        try:
            samples = utterance.samples(front_end.rate)
            if len(words) == 1:
                take = make_take(samples, front_end.rate, front_end)
                frames, spans = take.frames, [(take.start, take.end)]
            else:
                frames, spans = cutter.align(words, samples)
        except AudioError as error:
            skipped(utterance.place, error)
            continue
        before, after = [0, *(end for _, end in spans)], [*(start for start, _ in spans[1:]), frames.count]
        for word, (start, end), free_from, free_to in zip(words, spans, before, after, strict=False):
            first, last = max(free_from, start - PAUSE_FRAMES), min(free_to, end + PAUSE_FRAMES)
            features = frames.features[first:last]
            yield Sample(word, utterance.speaker or "", utterance.place, features, start - first, end - first)
    skipped.sum_up()


class SampleCorpus:
    """A corpus whose recordings are single words, and where in each its word lies."""

    def __init__(
        self, samples: Iterable[Sample], front_end: FrontEndSettings, folder: Path | None = None
    ) -> None:
        spool, digest, recordings = Spool(folder, np.float32), hashlib.sha256(), []
        self._spans: dict[int, slice] = {}
        for sample in samples:
            number = spool.append(sample.features)
            recordings.append(
                Recording((sample.word,), sample.speaker, sample.place, len(sample.features), number)
            )
            self._spans[number] = slice(sample.start, sample.end)
            digest.update(ascii(sample.word).encode() + sample.features.tobytes())
        if not recordings:
            raise RecognizerError("no utterance is left to train on")
        recordings.sort(key=lambda recording: recording.speaker)
        self.corpus = Corpus(front_end, recordings, spool, folder, digest.hexdigest())
        self.by_word: dict[str, list[Recording]] = {}
        for recording in recordings:
            self.by_word.setdefault(recording.words[0], []).append(recording)

    def spoken(self, recording: Recording) -> Floats:
        return self.corpus.features(recording)[self._spans[recording.number]]
