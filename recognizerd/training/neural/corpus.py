"""Recordings with a senone label for every frame, kept on disk."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from recognizerd.acoustic.model import OUTSIDE, ModelPronunciation, Piece, Topology, Unit
from recognizerd.acoustic.tied.senones import SenoneModel
from recognizerd.audio.resample import RATE
from recognizerd.corpus.manifest import Utterance
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.errors import RecognizerError
from recognizerd.features.settings import FRAME_RATE
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.wordgraph import WordGraph
from recognizerd.storage.arrays import Arrays, load_arrays, save_arrays

FORMAT, VERSION = "recognizerd alignment", 1
SHIFT = RATE // FRAME_RATE
UNKNOWN = -1  # the label of frames that teach nothing
ALIGNMENT_BEAM = 250.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Corpus:
    samples: NDArray[np.int16]  # SHIFT per label
    labels: NDArray[np.int32]
    words: NDArray[np.int64]  # [words, 2]: first frame, and the frame after the last

    @classmethod
    def open(cls, folder: Path) -> "Corpus":
        _, arrays = load_arrays(folder / "alignment.safetensors", FORMAT, VERSION)
        samples = np.asarray(np.memmap(folder / "samples.pcm", np.int16, "r"))
        if len(samples) != SHIFT * len(arrays["labels"]):
            raise RecognizerError(
                f"{folder}: the stored audio is cut short; delete the folder to start again"
            )
        return cls(samples, arrays["labels"], arrays["words"])


def align_corpus(
    utterances: Sequence[Utterance], model: SenoneModel, pronouncer: Pronouncer, folder: Path
) -> None:
    """A word missing from the lexicon is aligned by a guess, or as any sound if it cannot be guessed."""
    vocabulary = {word for utterance in utterances for word in utterance.words}
    phones_of = pronouncer.pronounce_all(sorted(vocabulary))
    pronunciations = {word: [model.pronounce(word, p) for p in found] for word, found in phones_of.items()}
    any_sound: list[ModelPronunciation] = [(Piece(_any_sound(model), model.silence, model.silence),)]
    labels, words, frames, scorer = [], [], 0, model.create_scorer()
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "samples.pcm").open("wb") as pcm:
        for utterance in tqdm(utterances, "aligning", disable=None):
            try:
                samples = utterance.samples(RATE)
            except RecognizerError as error:
                log.warning("%s; skipped", error)
                continue
            sentence = WordGraph.sentence(utterance.words)
            graph = compile_graph(
                sentence, lambda word: pronunciations[word] or any_sound, model, word_penalty=0
            )
            features = model.front_end.extract(samples, lookahead=FRAME_RATE)
            found = best_path(graph, scorer, features, beam=ALIGNMENT_BEAM, states=True)
            if found is None:
                log.warning("%s does not align with its text; skipped", utterance.audio)
                continue
            senones = np.array(found[1].emissions, np.int32)
            for span in found[1].words:
                words.append((frames + span.start, frames + span.end))
                if not pronunciations[span.word]:
                    senones[span.start : span.end] = UNKNOWN
            peak = max(float(np.abs(samples).max()), 1e-9)
            pcm.write((samples[: len(senones) * SHIFT] * (32000 / peak)).astype(np.int16).tobytes())
            labels.append(senones)
            frames += len(senones)
    if not words:
        raise RecognizerError("no utterance could be aligned with its text")
    log.info(
        "aligned %d of %d utterances, %.2f hours", len(labels), len(utterances), frames / FRAME_RATE / 3600
    )
    arrays: Arrays = {"labels": np.concatenate(labels), "words": np.array(words, np.int64)}
    save_arrays(folder / "alignment.safetensors", FORMAT, VERSION, {}, arrays)


def _any_sound(model: SenoneModel) -> Unit:
    """Every phone's middle state, each able to follow any other."""
    units = [model.plain_unit(phone) for phone in model.speech_phones]
    states = range(len(units))
    arcs = [(i, j, 0.0 if i == j else -5.0) for i in (OUTSIDE, *states) for j in (*states, OUTSIDE)]
    topology = Topology(len(units), tuple(arc for arc in arcs if arc[:2] != (OUTSIDE, OUTSIDE)))
    return Unit(topology, tuple(unit.emissions[len(unit.emissions) // 2] for unit in units))
