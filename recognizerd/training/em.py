"""The one EM loop: align every utterance with a model, gather statistics, and hand them to its estimator."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.training.aligner import Aligner

from recognizerd.acoustic.model import AcousticModel
from recognizerd.corpus.manifest import Skipped
from recognizerd.corpus.parallel import in_parallel
from recognizerd.errors import RecognizerError
from recognizerd.training.corpus import Corpus
from recognizerd.training.estimator import Batch, Doubles, Estimator, Indices, Inventory, Result, Statistics
from recognizerd.training.transcripts import Transcripts, pronounce_all

BEAMS = (0.7, 3.0, 12.0)  # times the model's search beam, tried in turn
# The corpus is cut up in the same way whatever the number of jobs, so that sums come out the same.
SHARD_FRAMES, MAX_SHARDS = 90_000, 64
BATCH_FRAMES, MIN_BATCHES = 8000, 8
ROUGH_FRAMES = 150_000
LEAST = 1e-3  # smaller posteriors are dropped

Shard = Sequence[Sequence[int]]  # batches of recordings

log = logging.getLogger(__name__)


@dataclass
class _Tally:
    statistics: Statistics
    arc_counts: Doubles
    likelihood: float = 0.0
    frames: int = 0
    unaligned: list[str] = field(default_factory=list)

    def add(self, other: "_Tally") -> None:
        for name, value in other.statistics.items():
            self.statistics[name] += value
        self.arc_counts += other.arc_counts
        self.likelihood += other.likelihood
        self.frames += other.frames
        self.unaligned += other.unaligned


class Trainer:
    """After a pass, `likelihood` is the log likelihood per frame of the model that went into it."""

    def __init__(
        self, corpus: Corpus, *, jobs: int | None = None, seed: int = 0, viterbi: bool = False
    ) -> None:
        self.corpus, self.jobs, self.seed, self.viterbi = corpus, jobs, seed, viterbi
        self.likelihood, self.aligned_frames = -np.inf, 0
        everything = np.arange(len(corpus.recordings))
        drawn = np.random.default_rng(seed).random(len(everything)) < ROUGH_FRAMES / corpus.frames
        self._shards, self._rough_shards = _shards(corpus, everything), _shards(corpus, everything[drawn])
        self._vocabulary = corpus.vocabulary
        self._transcripts: Transcripts | None = None
        self._skipped = Skipped()
        self._reported: set[str] = set()

    def run(self, estimator: Estimator[Any, Result], acoustic_scale: float | None = None) -> Result:
        """One pass. With `acoustic_scale`, a rough one: over part of the corpus, with scaled scores."""
        shards = self._shards if acoustic_scale is None else self._rough_shards
        transcripts = self._transcripts_for(estimator.model)
        inventory = Inventory(transcripts, estimator.model)
        estimator.prepare(inventory)
        gather = partial(
            self._gather, estimator=estimator, transcripts=transcripts, acoustic_scale=acoustic_scale
        )
        tallies = in_parallel(gather, shards, self.jobs, "aligning")
        total = next(tallies)
        for tally in tallies:
            total.add(tally)
        for place in total.unaligned:
            if place not in self._reported:
                self._reported.add(place)
                self._skipped(place, "the transcript does not align with the audio")
        if not total.frames:
            raise RecognizerError("no transcript aligns with its audio")
        self.likelihood, self.aligned_frames = total.likelihood / total.frames, total.frames
        return estimator.maximise(total.statistics, total.arc_counts)

    def sum_up(self) -> None:
        self._skipped.sum_up()

    def _transcripts_for(self, model: AcousticModel) -> Transcripts:
        pronunciations = pronounce_all(model, self._vocabulary)
        if self._transcripts is None or self._transcripts.pronunciations != pronunciations:
            self._transcripts = Transcripts(self.corpus, model, pronunciations)
        return self._transcripts

    def _gather(
        self,
        shard: Shard,
        estimator: Estimator[Any, Any],
        transcripts: Transcripts,
        acoustic_scale: float | None,
    ) -> _Tally:
        # From a flat start all paths tie, so the best one alone would mean nothing.
        inventory, viterbi = (
            estimator.inventory,
            estimator.viterbi or (self.viterbi and acoustic_scale is None),
        )
        acoustic_scale = acoustic_scale or 1.0
        tally = _Tally(estimator.empty(), np.zeros(inventory.table.arc_count))
        aligner, scorer = Aligner(), estimator.create_scorer()
        for numbers in shard:
            parts, start = [], 0
            for recording in (self.corpus.recordings[number] for number in numbers):
                frames = Frames(self.corpus.features(recording))
                graph = transcripts.state_graph(recording, inventory.table)
                for factor in BEAMS:
                    beam = factor * estimator.model.tuning.beam * max(0.3, acoustic_scale)
                    if found := aligner.align(
                        graph, scorer, frames, tally.arc_counts, beam, viterbi, LEAST, acoustic_scale
                    ):
                        tally.likelihood += found[0]
                        parts.append((frames.features, np.array([start]), found[1] + start, *found[2:]))
                        start += recording.frames
                        break
                else:
                    tally.unaligned.append(recording.place)
            if parts:
                features, starts, times, slots, weights = map(np.concatenate, zip(*parts, strict=True))
                emissions = inventory.slot_emission[slots]
                batch = Batch(numbers[0], features, starts, times, slots, emissions, weights)
                estimator.accumulate(tally.statistics, batch)
                tally.frames += start
        return tally


def _shards(corpus: Corpus, numbers: Indices) -> list[Shard]:
    """Batches of those recordings, which end with a speaker where they can, dealt into shards."""
    recordings = [corpus.recordings[number] for number in numbers]
    frames = sum(recording.frames for recording in recordings)
    size, bounds, gathered = min(BATCH_FRAMES, frames / MIN_BATCHES), [], 0
    for position, (recording, following) in enumerate(pairwise(recordings), 1):
        gathered += recording.frames
        if gathered >= size * (2 if recording.speaker == following.speaker else 0.5):
            bounds.append(position)
            gathered = 0
    batches = [batch.tolist() for batch in np.split(numbers, bounds)]
    count = min(MAX_SHARDS, len(batches), 2 * max(1, round(frames / SHARD_FRAMES / 2)))
    return [batches[shard::count] for shard in range(count)]
