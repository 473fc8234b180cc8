"""Runs trials through the recognizer, and keeps what each result was judged on, with the truth."""

import itertools
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from corpus import events_of
from lessons import ALIAS, Teachable, taught
from numpy.random import Generator
from phrases import Phrase
from trials import Trial, Trials, pick

from recognizerd import Options, Recognizer
from recognizerd.decoder.courtesy import COURTESY
from recognizerd.decoder.paths import WordSpan
from recognizerd.online import rescoring, result, wake
from recognizerd.online.decoding_graphs import SAFE_WAKE_PHONES, DecodingGraphs
from recognizerd.online.evidence import MINOR

EVERYTHING = Options(sensitivity=1, wake_sensitivity=0)
WAKE_PHRASES = 25  # listened for at once
TAUGHT_PHRASES = 4  # of them
LESSONS_AT_ONCE = 10
UTTERANCES = itertools.count()

Rows = list[tuple[list[float], bool]]  # figures, and whether that word or gap was truly there


class Case(NamedTuple):
    """One result of one pass. A pass with none has a case with no figures."""

    trial: int
    kind: str
    condition: str
    source: str
    speaker: str
    utterance: int = -1  # or sighting of a wake phrase; both passes over it have the same
    second: bool = False
    right: bool = False
    figures: Sequence[float] = ()
    words: Rows = []  # noqa: RUF012
    taught: Sequence[bool] = ()  # by word
    gaps: Rows = []  # noqa: RUF012
    free_words: Rows = []  # noqa: RUF012 (the last figure is minus the log of its share of the lattice)
    hypotheses: Sequence[tuple[float, bool]] = ((0.0, True),)  # the score gap, and whether it agrees
    text: str = ""
    hours: float = 0.0  # of listening for one phrase, where none is said
    first_confidence: float | None = None  # in the same words, once it is known
    snr: float = math.inf


class Truth:
    """Which of a path's words were said, and which gaps were pauses."""

    def __init__(
        self, spans: Sequence[WordSpan], origin: int, said: Phrase, alike: Callable[[str, str], bool]
    ) -> None:
        missed = [
            (word, start - origin, end - origin) for word, start, end in said.spans if word not in MINOR
        ]
        self.words, self.gaps = [], [True] * (len(spans) + 1)
        for span in spans:
            overlapping = [each for each in missed if each[1] < span.end and span.start < each[2]]
            found = [
                each
                for each in overlapping
                if any(alike(each[0], word.removeprefix(ALIAS)) for word in span.word.split())
            ]
            missed = [each for each in missed if each not in found[: len(span.word.split())]]
            self.words.append(bool(found) or span.word in MINOR or span.word in COURTESY)
        for _, start, end in missed:
            middle = (start + end) // 2
            place = sum(span.end <= middle for span in spans)
            if place < len(spans) and spans[place].start <= middle:
                self.words[place] = False
            elif 0 <= middle < spans[-1].end + 40:
                self.gaps[place] = False


@contextmanager
def never_sure() -> Iterator[None]:
    """So that the rescorer hears whatever is not hopeless, and can be fitted for any first pass."""
    with mock.patch.multiple(rescoring, SURE=2, LEAST_WAKE=0.001):
        yield


def results(recognizer: Recognizer, phrase: Phrase, whole: bool) -> list[result.Result]:
    """In order, so the rescorer's follows the first pass's. Only those that gave finals keep words."""
    seen: list[result.Result] = []
    decide = result.Result.decide

    def witness(self: result.Result, too_long: bool, whole: bool) -> Any:
        outcome = decide(self, too_long, whole)
        if whole and not self.graphs.is_rescoring:  # it is judged at each pause, and has one result
            seen.clear()
        self.verifications = self.verifications if isinstance(outcome, list) else []
        seen.append(self)
        return outcome

    with mock.patch.object(result.Result, "decide", witness), never_sure():
        events_of(recognizer, phrase.samples, whole)
    return seen


def run_trial(trials: Trials, recognizer: Recognizer, number: int, trial: Trial) -> list[Case]:
    phrase, cases = trial.phrase, []
    empty = Case(
        number,
        trial.kind,
        trial.condition,
        phrase.source,
        phrase.speaker,
        text=f" / {' '.join(phrase.words)}",
    )
    for each in results(recognizer, phrase, trial.whole):
        utterance = empty.utterance if each.graphs.is_rescoring else next(UTTERANCES)
        empty = empty._replace(utterance=utterance, second=each.graphs.is_rescoring, snr=each.snr)
        cases += [*_verified(trials, each, phrase, empty)] or [empty]
    return cases or [empty]


def _verified(trials: Trials, found: result.Result, phrase: Phrase, empty: Case) -> Iterator[Case]:
    for verification in found.verifications:
        truth = Truth(verification.evidence.spans, found.origin, phrase, trials.sounds_like)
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
        yield empty._replace(
            right=all(right for _, right in words + gaps),
            figures=verification.figures if verification.is_command else (),
            words=words,
            taught=verification.taught,
            gaps=gaps,
            free_words=free_words,
            hypotheses=[(each.score_gap, each.agrees) for each in verification.hypotheses],
            text=" ".join(verification.hypotheses[0].words) + empty.text,
        )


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


def taught_commands(trials: Trials, model: str, random: Generator, first: int, count: int) -> Iterator[Case]:
    teachable = Teachable(trials)
    for group in range(first, first + count, LESSONS_AT_ONCE):
        made = {
            name: (trial, takes)
            for trial, lessons in (teachable.command(random) for _ in range(LESSONS_AT_ONCE))
            for name, takes in lessons.items()
        }
        with taught({name: takes for name, (_, takes) in made.items()}, random, model):
            recognizer = Recognizer([], model=model, options=EVERYTHING)
        for number, (trial, _) in enumerate(made.values(), group):
            recognizer.load_grammar("trial", f"public <command> = ({trial.grammar}) {{words}};")
            yield from (
                case._replace(source="taught") for case in run_trial(trials, recognizer, number, trial)
            )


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
    teachable = Teachable(trials)
    for group in range(0, count, WAKE_PHRASES):
        typed = [trials.wake_phrase(random) for _ in range(WAKE_PHRASES - TAUGHT_PHRASES)]
        phrases, lessons = {" ".join(each.words): each for each in typed}, {}
        for whole, place in (teachable.word(random, SAFE_WAKE_PHONES) for _ in range(TAUGHT_PHRASES)):
            name = ALIAS + whole.words[place]
            phrases[name] = whole.cut(place, place + 1)._replace(source="taught")
            lessons[name] = teachable.takes(random, whole.words[place], whole)
        with taught(lessons, random, model):
            recognizer = Recognizer(model=model, wake=sorted(phrases), options=EVERYTHING)
        for number, (name, phrase) in enumerate(phrases.items(), group):
            condition = pick(random, ["clean", "noise", "noise", "noise", "music", "far"])
            empty = Case(number, "wake", condition, phrase.source, phrase.speaker, text=name)
            if random.random() < 0.08:
                phrase = trials.phrase(random, "librispeech").tight(3).then(phrase.tight(3))
            elif random.random() < 0.3:
                phrase = phrase.tight(5).then(trials.phrase(random, "commonvoice").tight(3))
            seen = _spotted(recognizer, trials.rooms.place(random, phrase, condition), empty)
            own = [each for each in seen if each.text == name and not each.second]
            best = max(own, key=lambda case: case.figures[2]).utterance if own else None
            yield from [
                each._replace(right=each.text == name) for each in seen if each.utterance == best
            ] or [empty]
        for phrase in (
            *(pick(random, trials.talk) for _ in range(30)),
            *(trials.sound(random, 8) for _ in range(8)),
        ):
            hours, text = len(phrases) * len(phrase.samples) / 16000 / 3600, " ".join(phrase.words)
            empty = Case(-1, "talk" if phrase.spans else "sounds", "clean", phrase.source, phrase.speaker)
            yield empty._replace(hours=hours)
            seen = _spotted(recognizer, phrase, empty)
            said = {
                each.utterance for each in seen if each.text and each.text.removeprefix(ALIAS)[:-1] in text
            }
            yield from (each for each in seen if each.utterance not in said)


def _spotted(recognizer: Recognizer, phrase: Phrase, empty: Case) -> list[Case]:
    cases: list[Case] = []
    reconsider = rescoring.Rescoring.reconsider_wake

    def witness(
        self: rescoring.Rescoring, graphs: DecodingGraphs, first: wake.Spotted
    ) -> wake.Spotted | None:
        case = empty._replace(utterance=next(UTTERANCES), snr=self._pipeline.segmenter.snr)
        second = reconsider(self, graphs, first)
        cases.append(_sighting(case, first))
        if second is not first:
            cases.append(_sighting(case._replace(second=True, text=""), second))
        return None  # so that the stream stays as it is

    with mock.patch.object(rescoring.Rescoring, "reconsider_wake", witness), never_sure():
        events_of(recognizer, np.asarray(phrase.samples, np.float32))
    return cases


def _sighting(case: Case, found: wake.Spotted | None) -> Case:
    if found is None:
        return case
    evidence, places = found.evidence, range(len(found.evidence.spans))
    return case._replace(
        figures=evidence.phrase(),
        words=[([*map(float, evidence.word(place))], True) for place in places],
        taught=[place in evidence.taught for place in places],
        text=found.phrase,
    )
