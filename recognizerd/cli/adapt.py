"""`recognizerd adapt`: fit the model to one voice, and manage the profiles."""

import argparse
import logging
import sys
from collections.abc import Iterator
from pathlib import Path

from recognizerd.acoustic import load_model
from recognizerd.acoustic.model import AcousticModel
from recognizerd.audio.resample import RATE, Resampler
from recognizerd.cli.recording import LEAD_SECONDS, Daemon, Recorder, open_recorder
from recognizerd.config import read_settings
from recognizerd.corpus.manifest import Skipped, read_manifest
from recognizerd.errors import AudioError, RecognizerError
from recognizerd.features.settings import FRAME_RATE, FrontEndSettings
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.text import spoken_words
from recognizerd.personal import voices
from recognizerd.personal.prompts import PROMPTS
from recognizerd.training.adaptation.misreading import misread_words
from recognizerd.training.adaptation.profile import Sentence, adapt, check_adaptable

PAUSE_SECONDS = 0.9
LONGEST_SENTENCE = 60  # seconds
MOST_MINUTES = 20
SHORTEST_PER_WORD = 0.12  # seconds; anything quicker was a cough, or a false start
TRIES = 3
MISREAD_WORDS = 2  # one is as likely to be the voice that we are here to learn

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    one_of, add = parser.add_mutually_exclusive_group().add_argument, parser.add_argument
    one_of("manifest", nargs="?", type=Path, help="transcribed recordings; with none, you read some prompts")
    one_of("--list", action="store_true", help="show the profiles")
    one_of("--use", metavar="NAME", help="make this profile the active one")
    one_of("--off", action="store_true", help="use no profile")
    one_of("--undo", action="store_true", help="take back the last adaptation, --use or --off")
    one_of("--remove", metavar="NAME", help="delete a profile for good")
    add("--name", help="of the new profile (default: the --speaker, or `default`)")
    add("--speaker", help="use only this speaker's recordings from the manifest")
    add("--model", help="combined (the default), vq, or a model file or Sphinx folder with codebooks")
    add("--lexicon", type=Path, metavar="FILE", help="your own pronunciations")
    add("--config", type=Path, metavar="FILE", help="the settings file")
    add("--runtime-dir", type=Path, metavar="DIR", help="where the daemon's sockets are")


def run(args: argparse.Namespace) -> int:
    if args.list:
        _list()
        return 0
    daemon = Daemon(args.runtime_dir)
    if args.undo:
        voices.undo()
    elif args.remove is not None:
        voices.remove_profile(args.remove)
    elif args.off or args.use is not None:
        voices.activate(args.use)
    else:
        _adapt(args, daemon)
    active = voices.read_index()[0].active
    print("no profile is active" if active is None else f"the profile {active!r} is active")
    daemon.reload()
    return 0


def _list() -> None:
    stored = voices.read_index()[0]
    if not stored.files:
        log.info("there is no voice profile; `recognizerd adapt` makes one")
    for name in stored.files:
        figures = voices.read_profile(stored, name)[0]
        errors = f"errors {figures['before']}% -> {figures['after']}%"
        print(f"{'*' if name == stored.active else ' '} {name}  ({figures['seconds']} s of audio, {errors})")


def _adapt(args: argparse.Namespace, daemon: Daemon) -> None:
    name, settings = args.name or args.speaker or "default", read_settings(args.config)
    model = load_model(args.model or settings.model)
    # Whatever can fail should do so before two minutes of reading.
    voices.check_name(name)
    voices.read_index()
    check_adaptable(model)
    pronouncer = Pronouncer(model.lexicon, model.phones, args.lexicon or settings.lexicon)
    if args.manifest:
        sentences = list(_from_manifest(args.manifest, args.speaker, model.front_end))
    else:
        sentences = list(_from_prompts(daemon, settings.microphone, model, pronouncer))
    print(f"Fitting the model to {len(sentences)} recordings...", file=sys.stderr)
    result = adapt(model, sentences, pronouncer)
    before, after = (
        round(100 * errors / result.words, 1) for errors in (result.errors_before, result.errors_after)
    )
    print(f"word errors on {result.words} words set aside: {before}% before, {after}% after")
    if result.errors_after > result.errors_before:
        raise RecognizerError("the profile would make recognition worse, so nothing was changed")
    voices.add_profile(
        name, model, result.arrays, {"seconds": round(result.seconds), "before": before, "after": after}
    )


def _from_manifest(path: Path, speaker: str | None, front_end: FrontEndSettings) -> Iterator[Sentence]:
    utterances, skipped, frames = read_manifest(path), Skipped(), 0
    speakers = sorted({utterance.speaker for utterance in utterances if utterance.speaker})
    if (len(speakers) > 1) if speaker is None else (speaker not in speakers):
        listed = ", ".join(speakers[:20]) or "none is named"
        raise RecognizerError(f"{path}: a profile fits one voice; choose a --speaker ({listed})")
    for utterance in utterances:
        if speaker not in (None, utterance.speaker):
            continue
        if frames > MOST_MINUTES * 60 * FRAME_RATE:
            log.info("only the first %d minutes are used", MOST_MINUTES)
            break
        try:
            samples = utterance.samples(front_end.rate)
            if len(samples) > LONGEST_SENTENCE * front_end.rate:
                raise AudioError(f"longer than {LONGEST_SENTENCE} seconds; split it")
            if not utterance.words:
                raise AudioError("it has no text")
        except AudioError as error:
            skipped(utterance.place, error)
            continue
        sentence = Sentence(utterance.words, front_end.extract(samples), utterance.place)
        frames += sentence.frames.count
        yield sentence
    skipped.sum_up()


def _from_prompts(
    daemon: Daemon, microphone: str | None, model: AcousticModel, pronouncer: Pronouncer
) -> Iterator[Sentence]:
    with open_recorder(daemon, microphone) as recorder:
        print("Read each line as you would give a command, then wait for the next.", file=sys.stderr)
        for number in range(1, len(PROMPTS) + 1):
            if sentence := _reading(recorder, number, model, pronouncer):
                yield sentence
            else:
                print("That line is left out.", file=sys.stderr)


def _reading(
    recorder: Recorder, number: int, model: AcousticModel, pronouncer: Pronouncer
) -> Sentence | None:
    """A second reading that is mostly right is kept, since its faults are probably an accent."""
    prompt, front_end = PROMPTS[number - 1], model.front_end
    words, misread_before = spoken_words(prompt.rstrip(".")), False
    for tries_left in reversed(range(TRIES)):
        samples = recorder.record(f"{number:2}/{len(PROMPTS)}  {prompt}", PAUSE_SECONDS, 20)
        fault = "That was too short"
        if len(samples) / RATE - LEAD_SECONDS - PAUSE_SECONDS >= SHORTEST_PER_WORD * len(words):
            frames = front_end.extract(Resampler(RATE, front_end.rate).process(samples, last=True))
            wrong = misread_words(model, pronouncer, words, frames)
            if wrong < MISREAD_WORDS or (misread_before and 2 * wrong <= len(words)):
                return Sentence(words, frames, f"prompt {number}")
            fault, misread_before = "That did not sound like the line", True
        print(f"{fault}{'; once more' * bool(tries_left)}.", file=sys.stderr)
    return None
