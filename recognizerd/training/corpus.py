"""A training corpus: transcripts in memory, features on disk."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizerd.corpus.manifest import Skipped, Utterance
from recognizerd.corpus.parallel import in_parallel
from recognizerd.errors import AudioError, RecognizerError
from recognizerd.features.settings import CEPSTRA, FRAME_RATE, Floats, FrontEndSettings
from recognizerd.training.spool import Spool

FEATURES = 3 * CEPSTRA
MAX_SECONDS = 60


class Recording(NamedTuple):
    words: tuple[str, ...]
    speaker: str
    place: str
    frames: int
    number: int  # in the spool


@dataclass(frozen=True, eq=False)
class Corpus:
    """One speaker's recordings follow each other. `digest` changes with any feature or transcript."""

    front_end: FrontEndSettings
    recordings: Sequence[Recording]
    spool: Spool
    folder: Path | None
    digest: str

    @property
    def frames(self) -> int:
        return sum(recording.frames for recording in self.recordings)

    @property
    def vocabulary(self) -> list[str]:
        return sorted({word for recording in self.recordings for word in recording.words})

    def features(self, recording: Recording) -> Floats:
        return self.spool.read(recording.number).reshape(-1, FEATURES)

    def subset(self, recordings: Iterable[Recording]) -> "Corpus":
        return replace(self, recordings=list(recordings))

    def sample(self, count: int, seed: int) -> Floats:
        """About `count` frames, drawn evenly from the whole corpus."""
        random, share = np.random.default_rng(seed), count / self.frames
        return np.concatenate([self.features(r)[random.random(r.frames) < share] for r in self.recordings])


def load_corpus(
    transcribed: Iterable[tuple[Utterance, Sequence[str]]],
    front_end: FrontEndSettings,
    *,
    folder: Path | None = None,
    speeds: Sequence[float] = (1.0,),
    jobs: int | None = None,
) -> Corpus:
    """Computes the features of each (utterance, words) once per speed, into a nameless file in `folder`."""
    ordered = sorted(transcribed, key=lambda pair: pair[0].speaker or "")

    def analyse(pair: tuple[Utterance, Sequence[str]]) -> list[Floats] | str:
        found = []
        for speed in speeds:
            try:
                samples = pair[0].samples(round(front_end.rate / speed))
            except AudioError as error:
                return str(error)
            if len(samples) * speed > MAX_SECONDS * front_end.rate:
                return f"longer than {MAX_SECONDS} seconds; split it"
            found.append(front_end.extract(samples).features)
        return found if min(map(len, found)) >= FRAME_RATE // 10 else "shorter than a tenth of a second"

    spool, skipped, digest = Spool(folder, np.float32), Skipped(), hashlib.sha256()
    recordings = []
    for (utterance, words), found in zip(
        ordered, in_parallel(analyse, ordered, jobs, "features"), strict=True
    ):
        if isinstance(found, str):
            skipped(utterance.place, found)
            continue
        for features in found:
            number = spool.append(features)
            recordings.append(
                Recording(tuple(words), utterance.speaker or "", utterance.place, len(features), number)
            )
            digest.update(ascii(words).encode() + features.tobytes())
    skipped.sum_up()
    if not recordings:
        raise RecognizerError("no utterance is left to train on")
    return Corpus(front_end, recordings, spool, folder, digest.hexdigest())
