"""Recordings with a senone label for every frame, kept on disk."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from recognizerd.acoustic.model import OUTSIDE, ModelPronunciation, Piece, Topology, Unit
from recognizerd.acoustic.tied.senones import SenoneModel
from recognizerd.audio.resample import RATE
from recognizerd.corpus.manifest import Skipped, Utterance
from recognizerd.corpus.parallel import in_parallel
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.errors import RecognizerError
from recognizerd.features.settings import FRAME_RATE
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.wordgraph import WordGraph
from recognizerd.storage.arrays import load_arrays, save_arrays
from recognizerd.training.neural.recordings import Column, as_pcm

FORMAT, VERSION = "recognizerd alignment", 2
SHIFT = RATE // FRAME_RATE
UNKNOWN = -1  # the label of frames that teach nothing
ALIGNMENT_BEAM = 250.0

log = logging.getLogger(__name__)


class Aligned(NamedTuple):
    """One utterance."""

    labels: NDArray[np.int32]
    words: NDArray[np.int32]  # [words, 2]: first frame, and the frame after the last
    first_frame: int  # in the corpus


class Corpus:
    """`weights` says for each manifest how much more often its speech is drawn. By default all are alike."""

    def __init__(self, folder: Path, weights: Sequence[float] = ()) -> None:
        _, arrays = load_arrays(folder / "alignment.safetensors", FORMAT, VERSION)
        self._frames, self._words = arrays["first_frame"], arrays["first_word"]
        self._samples = Column(folder / "samples.pcm", np.int16)
        self._labels, self._bounds = (
            Column(folder / f"{name}.i32", np.int32) for name in ("labels", "words")
        )
        sizes = len(self._samples), len(self._labels), len(self._bounds)
        if sizes != (SHIFT * self._frames[-1], self._frames[-1], 2 * self._words[-1]):
            raise RecognizerError(
                f"{folder}: the stored audio is cut short; delete the folder to start again"
            )
        self.weights = np.array(weights)[arrays["manifest"]] if weights else np.ones(len(self))
        self._chances = np.cumsum(self.weights * arrays["spoken_frames"])

    def __len__(self) -> int:
        return len(self._frames) - 1

    def __getitem__(self, index: int) -> Aligned:
        (start, end), (first, last) = self._frames[index : index + 2], self._words[index : index + 2]
        words = self._bounds.read(2 * first, 2 * (last - first)).reshape(-1, 2)
        return Aligned(self._labels.read(start, end - start), words, int(start))

    def weighted_labels(self) -> Iterator[tuple[NDArray[np.int32], float]]:
        return ((self[index].labels, weight) for index, weight in enumerate(self.weights))

    def draw(self, random: Generator) -> Aligned:
        return self[int(np.searchsorted(self._chances, random.random() * self._chances[-1], "right"))]

    def recording(self, utterance: Aligned) -> NDArray[np.float32]:
        pcm = self._samples.read(utterance.first_frame * SHIFT, len(utterance.labels) * SHIFT)
        return np.asarray(pcm / np.float32(32768), np.float32)

    def samples(self, utterance: Aligned, start: int, end: int) -> NDArray[np.float32]:
        """The audio of these frames, from the middle of the first one's window."""
        count = (min(end + 1, len(utterance.labels)) - start - 1) * SHIFT
        audio = np.zeros((end - start) * SHIFT, np.float32)
        audio[:count] = self._samples.read((utterance.first_frame + start + 1) * SHIFT, count)
        return audio


class _Aligner:
    """A word missing from the lexicon is aligned by G2P, or as any sound if that fails."""

    def __init__(self, model: SenoneModel, pronouncer: Pronouncer, words: set[str], misfit: float) -> None:
        self.model, self.misfit = model, misfit
        self.pronunciations = pronouncer.pronounce_all(sorted(words))
        self.any_sound: list[ModelPronunciation] = [(Piece(_any_sound(model), model.silence, model.silence),)]
        inventory = model.inventory
        self.plain = inventory.sequences[inventory.plain].ravel()
        self.plain_column = inventory.senone_phone * inventory.states + inventory.senone_state

    def __call__(self, utterance: Utterance) -> tuple[bytes, NDArray[np.int32], NDArray[np.int32]] | str:
        """Its audio, labels and words' bounds; or why it has none."""
        model = self.model
        try:
            samples = utterance.samples(RATE)
        except RecognizerError as error:
            return str(error)

        def forms(word: str) -> list[ModelPronunciation]:
            return [model.pronounce(word, phones) for phones in self.pronunciations[word]] or self.any_sound

        graph = compile_graph(WordGraph.sentence(utterance.words), forms, model, word_penalty=0)
        frames = model.front_end.extract(samples, lookahead=FRAME_RATE)
        found = best_path(graph, model.create_scorer(), frames, beam=ALIGNMENT_BEAM, states=True)
        if found is None or not found[1].words:
            return f"{utterance.audio} does not align with its text"
        labels, spans = np.array(found[1].emissions, np.int32), found[1].words
        shortfall = np.zeros(len(labels))
        if np.isfinite(self.misfit):
            scores = model.create_scorer().score_all(frames, self.plain)
            shortfall = scores.max(axis=1) - scores[np.arange(len(labels)), self.plain_column[labels]]
        parts = [(span.start, span.end, not self.pronunciations[span.word]) for span in spans]
        for start, end, is_unknown in parts + [(each.start, each.end, False) for each in found[1].pauses]:
            if is_unknown or shortfall[start:end].mean() > self.misfit:
                labels[start:end] = UNKNOWN
        bounds = np.array([(span.start, span.end) for span in spans], np.int32)
        return as_pcm(samples[: len(labels) * SHIFT]), labels, bounds


def align_corpus(
    manifests: Sequence[Sequence[Utterance]],
    model: SenoneModel,
    pronouncer: Pronouncer,
    folder: Path,
    misfit: float = np.inf,
) -> None:
    """A word or pause teaches nothing if its frames lie `misfit` nats below the best phone's, on average."""
    utterances = [utterance for manifest in manifests for utterance in manifest]
    sources = [number for number, manifest in enumerate(manifests) for _ in manifest]
    aligner = _Aligner(model, pronouncer, {word for each in utterances for word in each.words}, misfit)
    rows, unknown, skipped = [], 0, Skipped()
    folder.mkdir(parents=True, exist_ok=True)
    with (
        (folder / "samples.pcm").open("wb") as pcm_file,
        (folder / "labels.i32").open("wb") as label_file,
        (folder / "words.i32").open("wb") as word_file,
    ):
        results = in_parallel(aligner, utterances, None, "aligning")
        for result, utterance, source in zip(results, utterances, sources, strict=True):
            if isinstance(result, str):
                skipped(utterance.place, result)
                continue
            pcm, labels, bounds = result
            pcm_file.write(pcm)
            label_file.write(labels.tobytes())
            word_file.write(bounds.tobytes())
            rows.append((len(labels), len(bounds), np.diff(bounds).sum(), source))
            unknown += int((labels == UNKNOWN).sum())
    skipped.sum_up()
    if not rows:
        raise RecognizerError("no utterance could be aligned with its text")
    frames, words, spoken, source = np.array(rows, np.int64).T
    log.info(
        "aligned %d of %d utterances, %.2f hours; %.1f%% of the frames teach nothing",
        len(rows),
        len(utterances),
        frames.sum() / FRAME_RATE / 3600,
        100 * unknown / frames.sum(),
    )
    arrays = {
        "first_frame": np.cumsum([0, *frames]),
        "first_word": np.cumsum([0, *words]),
        "spoken_frames": spoken,
        "manifest": source,
    }
    save_arrays(folder / "alignment.safetensors", FORMAT, VERSION, {}, arrays)


def _any_sound(model: SenoneModel) -> Unit:
    """Every phone's middle state, each able to follow any other."""
    units = [model.plain_unit(phone) for phone in model.speech_phones]
    states = range(len(units))
    arcs = [(i, j, 0.0 if i == j else -5.0) for i in (OUTSIDE, *states) for j in (*states, OUTSIDE)]
    topology = Topology(len(units), tuple(arc for arc in arcs if arc[:2] != (OUTSIDE, OUTSIDE)))
    return Unit(topology, tuple(unit.emissions[len(unit.emissions) // 2] for unit in units))
