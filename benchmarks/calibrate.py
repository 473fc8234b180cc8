"""Fit the confidence weights of a built-in model, and print how reliable they are.

    python benchmarks/calibrate.py CORPUS GRAMMARS [--model combined|vq|neural] [--write]

CORPUS is laid out as docs/development.md says. GRAMMARS holds coffee.gram, desktop.gram and words.gram. The
tables are cross-validated: each half of the files is judged by weights fitted on the other.
"""

import argparse
import difflib
import itertools
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from corpus import Take, events_of, in_noise, is_right, takes
from numpy.typing import NDArray

from recognizerd import Final, Options, Recognizer
from recognizerd.acoustic import load_model
from recognizerd.audio.files import read_audio
from recognizerd.corpus.manifest import Utterance
from recognizerd.online import result, wake
from recognizerd.online.confidence import CALIBRATION_FILE, Evidence
from recognizerd.storage.paths import DEFAULT_GRAMMAR

TALK_WEIGHT = 6.0  # a listener meets far more talk than these sets hold
STRAY_WEIGHT = 4.0
BANDS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1.01)
NEVER_HELPS = ("around", "unfinished")
EITHER_WAY = ("bias", "length")
EVERYTHING = Options(sensitivity=1, wake_sensitivity=0)

Numbers = NDArray[np.float64]


class Case(NamedTuple):
    evidence: Evidence
    right: bool
    weight: float
    fold: int
    hypotheses: Sequence[tuple[float, bool]] = ((0.0, True),)  # the score gap, and whether it agrees


class Witness(result.Result):
    """Keeps what each final was judged on."""

    seen: dict[int, "Witness"] = {}  # noqa: RUF012

    def hypotheses(self, *arguments: Any) -> list[result.Hypothesis]:
        Witness.seen[self.header["utterance"]], self.of_words = self, []
        self.found = super().hypotheses(*arguments)
        return self.found

    def evidence(self, *arguments: Any) -> Evidence:
        self.of_command = super().evidence(*arguments)
        return self.of_command

    def word_evidence(self, span: Any) -> Evidence:
        self.of_words.append(super().word_evidence(span))
        return self.of_words[-1]


def finals(
    recognizer: Recognizer, data: list[Take], whole: bool
) -> Iterator[tuple[int, Take, Final, Witness]]:
    with mock.patch("recognizerd.online.stream.Result", Witness):
        for number, take in enumerate(data):
            for event in events_of(recognizer, take.samples, whole):
                if isinstance(event, Final):
                    yield number % 2, take, event, Witness.seen[event.utterance]


def commands(
    recognizer: Recognizer, data: list[Take], spoken: bool = True, weight: float = 1, whole: bool = False
) -> list[Case]:
    """If a command is `spoken`, a recording's longest result is taken for it. The others are strays."""
    results, cases = list(finals(recognizer, data, whole)), []
    for fold, take, final, seen in results:
        longest = max((other for _, of, other, _ in results if of is take), key=lambda each: len(each.words))
        right, hypotheses = (
            is_right(final, take.about),
            [(hypothesis.score_gap, hypothesis.agrees) for hypothesis in seen.found],
        )
        if right or (spoken and final is longest):
            cases.append(Case(seen.of_command, right, weight, fold, hypotheses))
        else:
            cases.append(Case(seen.of_command, False, max(weight, STRAY_WEIGHT), fold))
    return cases


def words(recognizer: Recognizer, data: list[Take]) -> list[Case]:
    cases = []
    for fold, take, final, seen in finals(recognizer, data, True):
        heard = final.text.split()
        blocks = difflib.SequenceMatcher(None, heard, take.about.words, autojunk=False).get_matching_blocks()
        right = {block.a + i for block in blocks for i in range(block.size)}
        for i, (word, evidence) in enumerate(zip(heard, seen.of_words, strict=True)):
            hypotheses = [
                (hypothesis.score_gap, hypothesis.words.count(word) >= heard.count(word))
                for hypothesis in seen.found
            ]
            cases.append(Case(evidence, i in right, 1, fold, hypotheses))
    return cases


def wakes(recognizer: Recognizer, data: list[Take], spoken: bool, weight: float = 1) -> list[Case]:
    """Of a spoken phrase's many reports, the strongest stands for it."""
    cases, gather, judge = [], wake.wake_evidence, wake.judge_wake
    for number, take in enumerate(data):
        evidence: list[Evidence] = []
        reports: list[wake.Spotted] = []
        with (
            mock.patch.object(wake, "wake_evidence", _recording(gather, evidence)),
            mock.patch("recognizerd.online.stream.judge_wake", _recording(judge, reports)),
        ):
            events_of(recognizer, take.samples)
        own = [
            each for each, report in zip(evidence, reports, strict=True) if report.phrase == take.about.text
        ]
        chosen = sorted(own, key=lambda each: each.total)[-1:] if spoken else evidence
        cases += [Case(each, spoken, weight, number // 10 % 2) for each in chosen]
    return cases


def _recording(function: Callable[..., Any], results: list[Any]) -> Callable[..., Any]:
    def record(*arguments: Any) -> Any:
        results.append(function(*arguments))
        return results[-1]

    return record


def after_talk(data: list[Take], talk: list[Take]) -> list[Take]:
    """Phrases that follow other words with no pause."""
    joined = []
    for take, other in zip(data, talk, strict=False):
        onset = max(int((np.abs(take.samples) > 0.15 * np.abs(take.samples).max()).argmax()) - 1600, 0)
        lead = other.samples[:32000] * np.abs(take.samples).max() / np.abs(other.samples).max()
        joined.append(Take(take.about, np.concatenate([lead, take.samples[onset:]])))
    return joined


def agreement(cases: Sequence[Case], temperature: float) -> Numbers:
    odds = [
        [(np.exp(-score_gap / temperature), agrees) for score_gap, agrees in case.hypotheses]
        for case in cases
    ]
    return np.array([sum(o for o, agrees in each if agrees) / sum(o for o, _ in each) for each in odds])


def fit(cases: Sequence[Case], temperature: float) -> tuple[Numbers, float]:
    """Weights that make logistic x agreement most likely, with no figure allowed the wrong sign."""
    x, right = np.array([case.evidence for case in cases]), np.array([case.right for case in cases])
    weight, agreeing = np.array([case.weight for case in cases]), agreement(cases, temperature) * 0.999
    sign = np.array([0 if n in EITHER_WAY else -1 if n in NEVER_HELPS else 1 for n in Evidence._fields])
    weights, free = np.zeros(x.shape[1]), np.ones(x.shape[1], bool)
    for turn in range(300):
        said = 1 / (1 + np.exp(-np.clip(x @ weights, -30, 30)))
        # A wrong result may still have been a command, lost to another hypothesis.
        target = np.where(right, 1, said * (1 - agreeing) / (1 - said * agreeing))
        curve = (x.T * weight * said * (1 - said)) @ x + np.eye(len(weights))
        slope = x.T @ (weight * (said - target)) + 0.2 * weights
        weights[free] -= 0.5 * np.linalg.solve(curve[np.ix_(free, free)], slope[free])
        if turn % 25 == 24 and (weights * sign).min() < 0:
            worst = (weights * sign * x.std(axis=0)).argmin()
            weights[worst], free[worst] = 0, False
    chance = np.clip(np.where(right, said * agreeing, 1 - said * agreeing), 1e-9, 1)
    return weights, float(-(weight * np.log(chance)).sum())


def report(title: str, cases: Sequence[Case], temperature: float) -> None:
    by_fold = [fit([case for case in cases if case.fold != fold], temperature)[0] for fold in (0, 1)]
    logits = np.array([np.dot(case.evidence, by_fold[case.fold]) for case in cases])
    confidence = agreement(cases, temperature) / (1 + np.exp(-np.clip(logits, -30, 30)))
    right = np.array([case.right for case in cases])
    print(f"\n| {title} confidence | Results | Mean | Right |\n|---|---|---|---|")
    for low, high in itertools.pairwise(BANDS):
        if (inside := (low <= confidence) & (confidence < high)).any():
            figures = f"{inside.sum()} | {confidence[inside].mean():.2f} | {right[inside].mean():.2f}"
            print(f"| {low:g} to {min(high, 1):g} | {figures} |")


def collect(corpus: Path, grammars: Path, model: str) -> dict[str, list[Case]]:
    def listening(*files: Path, **settings: Any) -> Recognizer:
        return Recognizer(files, model=model, options=EVERYTHING, **settings)

    def one_of(sentences: Sequence[str | None]) -> Recognizer:
        recognizer = listening()
        recognizer.load_grammar("list", f"public <one> = {' | '.join(sorted(set(map(str, sentences))))};")
        return recognizer

    kitchen, talk = corpus / "noise/test/kitchen.flac", takes(corpus / "talk/test.jsonl")
    orders, phrases = takes(corpus / "coffee/test.jsonl"), takes(corpus / "wake/test.jsonl")
    noisy_phrases, names = in_noise(phrases, kitchen, 10), [take.about.text for take in phrases]
    coffee, single = listening(grammars / "coffee.gram"), listening(grammars / "words.gram")
    noises = [
        Take(Utterance(path, ""), read_audio(path)) for path in (kitchen, *corpus.glob("noise/train/d*"))
    ]
    spelled = takes(corpus / "an4/test.jsonl")
    command = [
        *commands(
            coffee, [*orders[::2], *in_noise(orders[1::2], kitchen, 12), *in_noise(orders, kitchen, 6)]
        ),
        *commands(single, takes(corpus / "words/test.jsonl"), whole=True),
        *commands(single, takes(corpus / "words/other.jsonl"), False, whole=True),
        *commands(one_of(names), noisy_phrases),
        *commands(one_of([take.about.text for take in spelled if len(take.about.words) < 4]), spelled, False),
        *commands(listening(grammars / "desktop.gram", grammars / "coffee.gram"), talk, False, TALK_WEIGHT),
        *commands(listening(DEFAULT_GRAMMAR), talk + noises, False, TALK_WEIGHT),
    ]
    waking = listening(wake=sorted(set(names)))
    woken = [
        *wakes(waking, noisy_phrases + after_talk(phrases[::12], talk), True),
        *wakes(waking, talk, False, TALK_WEIGHT / 2),
    ]
    return {"command": command, "wake": woken, "word": words(listening(dictation=True), talk[3::16])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("grammars", type=Path)
    parser.add_argument("--model", default="combined", choices=("combined", "vq", "neural"))
    parser.add_argument("--write", action="store_true", help="store the weights in the package")
    args = parser.parse_args()
    cases = collect(args.corpus, args.grammars, args.model)
    temperature = min((4, 6, 8, 10, 13, 16), key=lambda each: fit(cases["command"], each)[1])
    fitted = {"hypotheses": {"temperature": float(temperature)}}
    for purpose, own in cases.items():
        fitted[purpose] = dict(zip(Evidence._fields, fit(own, temperature)[0].round(3).tolist(), strict=True))
        report(purpose.capitalize(), own, temperature)
    print(json.dumps(fitted))
    if args.write:
        stored = json.loads(CALIBRATION_FILE.read_bytes()) | {
            load_model(args.model).tuning.calibration: fitted
        }
        CALIBRATION_FILE.write_text(json.dumps(stored, indent=1) + "\n")


if __name__ == "__main__":
    main()
