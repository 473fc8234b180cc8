"""Makes a voice profile from transcribed speech, and measures it on a part that it has not heard."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from recognizerd_ext.features.frames import Frames

from recognizerd.acoustic.model import AcousticModel, ModelPronunciation
from recognizerd.corpus.manifest import Skipped
from recognizerd.corpus.scoring import align
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.errors import RecognizerError
from recognizerd.features.settings import FRAME_RATE
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.wordgraph import WordGraph
from recognizerd.personal.network import adapt_network, pack_speech, unpack_speech
from recognizerd.personal.voices import parts_of, with_profile
from recognizerd.storage.arrays import Arrays, with_prefix
from recognizerd.training.adaptation.codebooks import adapt_codebooks

CODEBOOK_ROUNDS = 2
SET_ASIDE = 4  # one sentence in so many
FEWEST_SENTENCES = 8
FEWEST_SECONDS = 10
MAX_ACTIVE = 1000

Aligned = list[tuple[Frames, list[int]]]


class Sentence(NamedTuple):
    words: Sequence[str]
    frames: Frames
    place: str


@dataclass(frozen=True)
class Adaptation:
    """`arrays` is the profile. The errors are on `words` words that it was not fitted to."""

    arrays: Arrays
    seconds: float
    words: int
    errors_before: int
    errors_after: int


def check_adaptable(model: AcousticModel) -> None:
    if parts_of(model) == (None, None):
        raise RecognizerError(
            f"a {model.kind} model cannot be adapted; use a built-in, Sphinx or senone model"
        )


def adapt(model: AcousticModel, sentences: Sequence[Sentence], pronouncer: Pronouncer) -> Adaptation:
    check_adaptable(model)

    @cache
    def pronounce(word: str) -> list[ModelPronunciation]:
        return [model.pronounce(word, way) for way in pronouncer.pronounce(word)]

    def senones(sentence: Sentence, by: AcousticModel) -> list[int]:
        graph = compile_graph(WordGraph.sentence(sentence.words), pronounce, model, word_penalty=0)
        found = best_path(graph, by.create_scorer(), sentence.frames, beam=3 * model.tuning.beam, states=True)
        return found[1].emissions if found else []

    def errors(by: AcousticModel) -> int:
        scorer, wrong = by.create_scorer(), 0
        for words, frames, _ in aside:
            found = best_path(any_words, scorer, frames, beam=model.tuning.beam, max_active=MAX_ACTIVE)
            wrong += sum(
                said != heard for said, heard in align(words, found[1].text.split() if found else [])
            )
        return wrong

    usable, skipped = [], Skipped()
    for sentence in sentences:
        if (
            sentence.frames.count
            and all(map(pronounce, sentence.words))
            and (path := senones(sentence, model))
        ):
            usable.append((sentence, path))
        else:
            skipped(sentence.place, "the text does not align with the audio")
    skipped.sum_up()
    seconds = sum(len(path) for _, path in usable) / FRAME_RATE
    if len(usable) < FEWEST_SENTENCES or seconds < FEWEST_SECONDS:
        raise RecognizerError(
            f"{len(usable)} usable recordings, of {seconds:.0f} s in all, are too few; "
            f"adapting needs {FEWEST_SENTENCES} and {FEWEST_SECONDS} s, and does best with two minutes"
        )
    vocabulary = sorted({word for sentence, _ in usable for word in sentence.words})
    any_words = compile_graph(
        WordGraph.from_arcs([(0, 0, word, 0.0) for word in vocabulary], {0: 0.0}), pronounce, model
    )
    aside = [sentence for sentence, _ in usable[SET_ASIDE - 1 :: SET_ASIDE]]
    del usable[SET_ASIDE - 1 :: SET_ASIDE]

    aligned: Aligned = [(sentence.frames, path) for sentence, path in usable]
    (codebooks, network), adapted = parts_of(model), model
    arrays: Arrays = {}
    for _ in range(CODEBOOK_ROUNDS if codebooks else 0):
        assert codebooks is not None
        arrays = with_prefix(
            "codebooks", adapt_codebooks(codebooks, parts_of(adapted)[0] or codebooks, aligned)
        )
        adapted = with_profile(model, arrays)
        aligned = [(sentence.frames, senones(sentence, adapted) or path) for sentence, path in usable]
    if network:
        speech = pack_speech([(frames.bands, path) for frames, path in aligned])
        arrays |= with_prefix("network", adapt_network(network.arrays, unpack_speech(speech)))
        arrays |= with_prefix("speech", speech)
    words = sum(len(sentence.words) for sentence in aside)
    return Adaptation(arrays, seconds, words, errors(model), errors(with_profile(model, arrays)))
