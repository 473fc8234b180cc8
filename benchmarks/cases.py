"""Runs trials through the recognizer, and keeps what each result was judged on, with the truth."""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from corpus import events_of
from numpy.random import Generator
from phrases import Phrase
from trials import Trial, Trials, pick

from recognizerd import Options, Recognizer
from recognizerd.decoder.courtesy import COURTESY
from recognizerd.online import result, wake
from recognizerd.online.evidence import MINOR, Evidence
from recognizerd.online.verification import Verification

EVERYTHING = Options(sensitivity=1, wake_sensitivity=0)
WAKE_PHRASES = 25  # listened for at once

Rows = list[tuple[list[float], bool]]  # figures, and whether that word or gap was truly there


class Case(NamedTuple):
    """One result. A trial with none has a case with no figures."""

    trial: int
    kind: str
    condition: str
    source: str
    speaker: str
    right: bool = False
    figures: Sequence[float] = ()
    words: Rows = []  # noqa: RUF012
    gaps: Rows = []  # noqa: RUF012
    free_words: Rows = []  # noqa: RUF012 (the last figure is minus the log of its share of the lattice)
    hypotheses: Sequence[tuple[float, bool]] = ((0.0, True),)  # the score gap, and whether it agrees
    text: str = ""
    hours: float = 0.0  # of listening for one phrase, where none is said


class Truth:
    """Which of a path's words were said, and which gaps were pauses."""

    def __init__(
        self, evidence: Evidence, origin: int, said: Phrase, alike: Callable[[str, str], bool]
    ) -> None:
        spans = evidence.spans
        missed = [
            (word, start - origin, end - origin) for word, start, end in said.spans if word not in MINOR
        ]
        self.words, self.gaps = [], [True] * (len(spans) + 1)
        for span in spans:
            overlapping = [each for each in missed if each[1] < span.end and span.start < each[2]]
            found = [each for each in overlapping if any(alike(each[0], word) for word in span.word.split())]
            missed = [each for each in missed if each not in found[: len(span.word.split())]]
            self.words.append(bool(found) or span.word in MINOR or span.word in COURTESY)
        for _, start, end in missed:
            middle = (start + end) // 2
            place = sum(span.end <= middle for span in spans)
            if place < len(spans) and spans[place].start <= middle:
                self.words[place] = False
            elif 0 <= middle < spans[-1].end + 40:
                self.gaps[place] = False


def verifications(recognizer: Recognizer, phrase: Phrase, whole: bool) -> list[tuple[Verification, int]]:
    """Each with the frame at which its search began."""
    seen: list[tuple[Verification, int]] = []

    class Witness(result.Result):
        def decide(self, too_long: bool, whole: bool) -> Any:
            outcome = super().decide(too_long, whole)
            if whole:  # it is judged at each pause, and has one result
                seen.clear()
            seen.extend(
                (verification, self.origin)
                for verification in self.verifications
                if isinstance(outcome, list)
            )
            return outcome

    with mock.patch("recognizerd.online.stream.Result", Witness):
        events_of(recognizer, phrase.samples, whole)
    return seen


def run_trial(trials: Trials, recognizer: Recognizer, number: int, trial: Trial) -> list[Case]:
    phrase = trial.phrase
    empty, cases = Case(number, trial.kind, trial.condition, phrase.source, phrase.speaker), []
    for verification, origin in verifications(recognizer, phrase, trial.whole):
        truth = Truth(verification.evidence, origin, phrase, trials.sounds_like)
        free_rows = [
            [*row, -math.log(share)]
            for row, share in zip(verification.free_rows, verification.free_shares, strict=True)
        ]
        words, gaps, free_words = (
            [([*map(float, row)], labels[place]) for row, place in zip(rows, places, strict=True)]
            for rows, places, labels in (
                (verification.word_rows, verification.fixed, truth.words),
                (verification.gap_rows, verification.gaps, truth.gaps),
                (free_rows, verification.free, truth.words),
            )
        )
        cases.append(
            empty._replace(
                right=all(right for _, right in words + gaps),
                figures=verification.figures if verification.is_command else (),
                words=words,
                gaps=gaps,
                free_words=free_words,
                hypotheses=[(each.score_gap, each.agrees) for each in verification.hypotheses],
                text=f"{' '.join(verification.hypotheses[0].words)} / {' '.join(phrase.words)}",
            )
        )
    return cases or [empty._replace(text=f" / {' '.join(phrase.words)}")]


def commands(trials: Trials, model: str, random: Generator, count: int) -> Iterator[Case]:
    recognizer = Recognizer([], model=model, options=EVERYTHING)
    for number, trial in enumerate(trials.commands(random, count)):
        recognizer.load_grammar("trial", f"public <command> = ({trial.grammar}) {{words}};")
        yield from run_trial(trials, recognizer, number, trial)
    for number in range(count, count + count // 8):
        if number % 10 == 0 or number == count:
            recognizer.load_grammar(
                "trial", f"public <command> = ({trials.many_commands(random)}) {{words}};"
            )
        phrase = trials.sound(random, 6) if number % 2 else pick(random, trials.talk)
        first, *rest = run_trial(
            trials, recognizer, number, Trial(phrase.source if number % 2 else "talk", "clean", "", phrase)
        )
        yield from (first._replace(hours=len(phrase.samples) / 16000 / 3600), *rest)


def free_speech(trials: Trials, model: str, random: Generator, count: int) -> Iterator[Case]:
    """Dictation; commands that end in free text, and talk; a small language model's words, and talk."""

    def run(kind: str, phrases: Sequence[Phrase]) -> Iterator[Case]:
        for phrase in phrases:
            condition = "clean" if random.random() < 0.7 else "noise"
            trial = Trial(kind, condition, "", trials.rooms.place(random, phrase, condition))
            yield from run_trial(trials, recognizer, -1, trial)

    def some(count: int) -> list[Phrase]:
        return [trials.phrase(random, pick(random, ["librispeech", "commonvoice"])) for _ in range(count)]

    recognizer = Recognizer(model=model, dictation=True, options=EVERYTHING)
    yield from run("dictation", some(count))
    said = [each for each in some(count) if len(each.spans) > 3 and trials.phones(each.words[:2]) > 5]
    recognizer = Recognizer([], model=model, options=EVERYTHING)
    openings = sorted({" ".join(each.words[:2]) for each in said})
    recognizer.load_grammar(
        "trial", f"public <command> = ({' | '.join(openings)}) {{verb}} <dictation> {{text}};"
    )
    yield from (*run("free text", said), *run("free text among talk", some(count)))
    words = sorted({each.words[0] for each in trials.phrases["speechcommands"]})
    with tempfile.TemporaryDirectory() as folder:
        unigrams = "".join(f"-1.1 {word}\n" for word in ("<s>", "</s>", *words))
        (lm := Path(folder, "small.lm")).write_text(
            f"\\data\\\nngram 1={len(words) + 2}\n\n\\1-grams:\n{unigrams}\n\\end\\\n"
        )
        recognizer = Recognizer(model=model, lm=lm, options=EVERYTHING)
    yield from run(
        "small model", [*some(count // 2), *(trials.phrase(random, "strings") for _ in range(count // 2))]
    )


def wakes(trials: Trials, model: str, random: Generator, count: int) -> Iterator[Case]:
    for group in range(0, count, WAKE_PHRASES):
        phrases = [trials.wake_phrase(random) for _ in range(WAKE_PHRASES)]
        names = sorted({" ".join(each.words) for each in phrases})
        recognizer = Recognizer(model=model, wake=names, options=EVERYTHING)
        for number, phrase in enumerate(phrases, group):
            name, condition = (
                " ".join(phrase.words),
                pick(random, ["clean", "noise", "noise", "noise", "music", "far"]),
            )
            if random.random() < 0.08:
                phrase = trials.phrase(random, "librispeech").tight(3).then(phrase.tight(3))
            elif random.random() < 0.3:
                phrase = phrase.tight(5).then(trials.phrase(random, "commonvoice").tight(3))
            empty = Case(number, "wake", condition, phrase.source, phrase.speaker, text=name)
            found = [
                each
                for each in _spotted(recognizer, trials.rooms.place(random, phrase, condition), empty)
                if each.text == name
            ]
            yield max(found, key=lambda case: case.figures[2])._replace(right=True) if found else empty
        for phrase in (
            *(pick(random, trials.talk) for _ in range(30)),
            *(trials.sound(random, 8) for _ in range(8)),
        ):
            hours, text = len(names) * len(phrase.samples) / 16000 / 3600, " ".join(phrase.words)
            empty = Case(-1, "talk" if phrase.spans else "sounds", "clean", phrase.source, phrase.speaker)
            yield empty._replace(hours=hours)
            yield from (each for each in _spotted(recognizer, phrase, empty) if each.text[:-1] not in text)


def _spotted(recognizer: Recognizer, phrase: Phrase, empty: Case) -> list[Case]:
    cases = []

    def judge(searches: Any) -> wake.Spotted:
        found = wake.judge_wake(searches)
        words = [
            ([*map(float, found.evidence.word(place))], True) for place in range(len(found.evidence.spans))
        ]
        cases.append(empty._replace(figures=found.evidence.phrase(), words=words, text=found.phrase))
        return found

    with mock.patch("recognizerd.online.stream.judge_wake", judge):
        events_of(recognizer, np.asarray(phrase.samples, np.float32))
    return cases
