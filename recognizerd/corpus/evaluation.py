"""Runs a recognizer over a manifest, and scores whatever each line gives a reference for."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from recognizerd.audio.resample import RATE
from recognizerd.corpus.manifest import Skipped, Utterance
from recognizerd.corpus.parallel import in_parallel
from recognizerd.corpus.scoring import ErrorRate, align, align_slots
from recognizerd.errors import AudioError, RecognizerError
from recognizerd.events import Final
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.text import transcript_words
from recognizerd.online.recognizer import Recognizer

MEASURES = ("word", "sentence", "phone", "slot", "command")


class Heard(NamedTuple):
    utterance: Utterance
    finals: list[Final]
    seconds: float


def evaluate(
    recognizer: Recognizer,
    pronouncer: Pronouncer,
    utterances: Sequence[Utterance],
    *,
    whole: bool,
    phones: bool,
    jobs: int | None,
    skipped: Skipped,
) -> dict[str, Any]:
    """The report as plain data. `phones` says that the recognizer's words are phones."""

    def hear(utterance: Utterance) -> Heard | AudioError:
        try:
            samples = utterance.samples(RATE)
        except AudioError as error:
            return error
        stream = recognizer.open_stream(RATE, whole=whole, partials=False)
        events = [*stream.feed(samples), *stream.close()]
        return Heard(utterance, [event for event in events if isinstance(event, Final)], len(samples) / RATE)

    results, began = [], time.process_time()
    for utterance, outcome in zip(utterances, in_parallel(hear, utterances, jobs, "decoding"), strict=True):
        if isinstance(outcome, AudioError):
            skipped(utterance.place, outcome)
        else:
            results.append(outcome)
    spent, seconds = time.process_time() - began, sum(result.seconds for result in results)
    if not seconds:
        raise RecognizerError("no recording could be read")
    return {
        "utterances": len(results),
        "skipped": skipped.count,
        "without_result": sum(not result.finals for result in results),
        "audio_seconds": round(seconds, 2),
        "real_time_factor": round(spent / seconds, 5),
        **{name: rate.summary() for name, rate in score(results, pronouncer, phones).items() if rate},
    }


def score(results: Sequence[Heard], pronouncer: Pronouncer, phones: bool) -> dict[str, ErrorRate]:
    """A word's phones are its first pronunciation; a word that has none counts as one phone."""
    rates = {name: ErrorRate() for name in MEASURES}
    texts = [" ".join(final.text for final in result.finals) for result in results]
    sentences = [text.split() if phones else transcript_words(text) for text in texts]
    vocabulary = {word for result in results for word in result.utterance.words}
    ways = pronouncer.pronounce_all(sorted(vocabulary if phones else vocabulary.union(*sentences)))

    def sounds(words: Sequence[str]) -> list[str]:
        return [phone for word in words for phone in (ways[word][0] if ways[word] else [word])]

    for (utterance, finals, _), heard in zip(results, sentences, strict=True):
        if utterance.text is not None:
            rates["phone"].add(align(sounds(utterance.words), heard if phones else sounds(heard)))
        if phones:
            continue
        if utterance.text is not None:
            rates["word"].add(align(utterance.words, heard))
            rates["sentence"].add([(" ".join(utterance.words), " ".join(heard))])
        if utterance.slots is not None:
            slots = {name: value for final in finals for name, value in final.slots.items()}
            rates["slot"].add(align_slots(utterance.slots, slots))
        if utterance.slots is not None or utterance.intent is not None:
            rates["command"].add([_command(utterance, finals)])
    return rates


def _command(utterance: Utterance, finals: Sequence[Final]) -> tuple[str, str | None]:
    """Right only as one result, with the intent and every slot that the manifest gives."""
    said = utterance.intent or "a command"
    if len(finals) != 1:
        return said, f"{len(finals)} results" if finals else None
    if utterance.intent not in (None, finals[0].intent):
        return said, finals[0].intent or "free speech"
    pairs = [] if utterance.slots is None else align_slots(utterance.slots, finals[0].slots)
    return said, said if all(wanted == got for wanted, got in pairs) else "wrong slots"
