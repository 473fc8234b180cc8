"""Fit the confidences of a built-in model on made-up trials, and print how reliable they are.

    python benchmarks/calibrate.py CORPUS [--model combined|vq|neural] [--trials N] [--cases F] [--write]

CORPUS is the training corpus of docs/model.md. Only its development speakers and held-out sounds are used.
The tables are cross-validated: each half of the speakers is judged by weights fitted on the other.
"""

import argparse
import json
import logging
import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from cases import Case, commands, free_speech, wakes
from judges import fit_judge
from trials import Trials

from recognizerd.acoustic import load_model
from recognizerd.online import confidence
from recognizerd.online.confidence import (
    CALIBRATION_FILE,
    DOUBTS,
    PRODUCTS,
    Calibration,
    Judge,
    probability,
    with_doubts,
    with_products,
)
from recognizerd.online.evidence import GapFigures, SentenceFigures, WordFigures

NEAR, STRANGE = ("swap", "drop", "add"), ("talk", "sounds", "free text among talk")
# How much each kind of trial counts. A listener meets far more talk than this, but its words matter little.
WEIGHTS = dict.fromkeys(STRANGE, 6.0)
WORD_WEIGHTS = dict.fromkeys((*STRANGE, "stranger"), 0.25)
WAKES_PER_HOUR = 10  # of talk
TEMPERATURE = 10.0
BANDS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1.01)
SENSITIVITIES = (0.1, 0.3, 0.5, 0.7, 0.9)
SENTENCE = (*SentenceFigures._fields, *DOUBTS)

Cases = dict[str, list[Case]]


def agreement(case: Case) -> float:
    return confidence.agreement(case.hypotheses, TEMPERATURE)


def sentence_row(case: Case, word: Judge, gap: Judge) -> list[float]:
    words, gaps = ([row for row, _ in rows] for rows in (case.words, case.gaps))
    return with_doubts(
        SentenceFigures(*case.figures), word(with_products(words)).tolist(), gap(gaps).tolist()
    )


def fit(cases: Cases) -> Calibration:
    def of_rows(names: Sequence[str], part: str, among: str, hidden: int) -> Judge:
        rows = [
            (row, right, WORD_WEIGHTS.get(c.kind, 1)) for c in cases[among] for row, right in getattr(c, part)
        ]
        if part == "free_words":
            figures, right, weights = map(np.array, zip(*rows, strict=True))
            return fit_judge(names, figures[:, :-1], right, weights, hidden, np.exp(-figures[:, -1]))
        first = names.index("matched")  # taught words, and models without a fast match, must be judged too
        rows += [(row[:first] + [0] * (len(row) - first), *rest) for row, *rest in rows[::6]]
        figures, right, weights = zip(*rows, strict=True)
        if part == "words":
            return fit_judge(
                [*names, *["product"] * PRODUCTS], with_products(figures), right, weights, hidden
            )
        return fit_judge(names, figures, right, weights, hidden)

    def of_sentences(own: Sequence[Case], weigh: Callable[[Case], float]) -> Judge:
        own = [case for case in own if case.figures]
        rows, right = [sentence_row(case, word, gap) for case in own], [case.right for case in own]
        return fit_judge(SENTENCE, rows, right, [*map(weigh, own)], 6, [*map(agreement, own)])

    word, gap = (
        of_rows(WordFigures._fields, "words", "commands", 8),
        of_rows(GapFigures._fields, "gaps", "commands", 6),
    )
    command = of_sentences(cases["commands"], lambda case: WEIGHTS.get(case.kind, 1))
    hours = sum(case.hours for case in cases["wakes"] if case.kind == "talk")
    per_alarm = sum(case.kind == "wake" for case in cases["wakes"]) / hours / WAKES_PER_HOUR
    wake = of_sentences(cases["wakes"], lambda case: 1 if case.kind == "wake" else per_alarm)
    free_word = of_rows(WordFigures._fields, "free_words", "free", 4)
    fitted = Calibration(word, gap, command, wake, free_word, 0.0, TEMPERATURE)
    free = [case for case in cases["free"] if case.figures]

    def loss(offset: float) -> float:
        chances = [judged(case, fitted._replace(free_text=offset)) for case in free]
        return -sum(
            WEIGHTS.get(c.kind, 1) * np.log(1e-9 + (p if c.right else 1 - p))
            for c, p in zip(free, chances, strict=True)
        )

    return fitted._replace(free_text=min((step / 4 for step in range(-24, 9)), key=loss))


def judged(case: Case, fitted: Calibration, is_wake: bool = False) -> float:
    if not case.figures:
        return 0.0
    odds = (fitted.wake if is_wake else fitted.command)([sentence_row(case, fitted.word, fitted.gap)]).item()
    gaps = fitted.gap([row for row, _ in case.gaps])
    return probability(min([odds + fitted.free_text * bool(case.free_words), *gaps])) * agreement(case)


def fold_of(case: Case) -> int:
    return zlib.crc32(case.speaker.encode()) % 2


def reliability(title: str, rows: Sequence[tuple[float, bool, float]]) -> None:
    chance, right, weight = np.array(rows).T
    print(f"\n| {title} confidence | Results | Mean | Right |\n|---|---|---|---|")
    for low, high in pairwise(BANDS):
        if (inside := (low <= chance) & (chance < high)).any():
            mean, share = (np.average(column[inside], weights=weight[inside]) for column in (chance, right))
            print(f"| {low:g} to {min(high, 1):g} | {inside.sum()} | {mean:.2f} | {share:.2f} |")


def curve(
    cases: Sequence[Case],
    chances: Sequence[float],
    least: Callable[[float], float],
    groups: Sequence[tuple[str, Callable[[Case], bool]]],
) -> None:
    """The percentage of trials with just the right result, and with another; or fires an hour."""
    print(f"\n| Sensitivity | {' | '.join(map(str, SENSITIVITIES))} |\n|---|{'---|' * len(SENSITIVITIES)}")
    for name, belongs in groups:
        own = [(case, chance) for case, chance in zip(cases, chances, strict=True) if belongs(case)]
        hours, cells = sum(case.hours for case, _ in own), []
        for sensitivity in SENSITIVITIES:
            fired: dict[int, list[bool]] = defaultdict(list)
            for case, chance in own:
                fired[case.trial] += [case.right] if chance >= least(sensitivity) else []
            right = 100 * np.mean([bool(each) and all(each) for each in fired.values()])
            wrong = 100 * np.mean([not all(each) for each in fired.values()])
            alarms = sum(each.count(False) for each in fired.values())
            cells.append(f"{alarms / hours:.2f}" if hours else f"{right:.1f} / {wrong:.1f}")
        print(f"| {name} ({f'{hours:.1f} h' if hours else len(fired)}) | {' | '.join(cells)} |")


def report(cases: Cases) -> None:
    fitted = [
        fit({name: [c for c in own if fold_of(c) != fold] for name, own in cases.items()}) for fold in (0, 1)
    ]
    spoken, woken = cases["commands"], cases["wakes"]
    chances = [judged(case, fitted[fold_of(case)]) for case in spoken]
    wake_chances = [judged(case, fitted[fold_of(case)], is_wake=True) for case in woken]
    reliability(
        "Command",
        [(p, c.right, WEIGHTS.get(c.kind, 1)) for c, p in zip(spoken, chances, strict=True) if c.figures],
    )
    reliability("Wake", [(p, c.right, 1) for c, p in zip(woken, wake_chances, strict=True) if c.figures])
    words, dictated = [], []
    for case in spoken:
        odds = fitted[fold_of(case)].word(with_products([row for row, _ in case.words]))
        weight = WORD_WEIGHTS.get(case.kind, 1)
        words += [(probability(x), right, weight) for x, (_, right) in zip(odds, case.words, strict=True)]
    for case in cases["free"]:
        for row, right in case.free_words:
            chance = probability(fitted[fold_of(case)].free_word([row[:-1]]).item()) * np.exp(-row[-1])
            dictated.append((chance, right, WORD_WEIGHTS.get(case.kind, 1)))
    reliability("Command word", words)
    reliability("Dictated word", dictated)

    def group(kinds: Sequence[str], **wanted: str) -> tuple[str, Callable[[Case], bool]]:
        name = ", ".join(["near miss" if kinds == NEAR else kinds[0], *wanted.values()])
        return name, lambda case: case.kind in kinds and all(getattr(case, k) == v for k, v in wanted.items())

    groups = [group(["true"], condition=each) for each in sorted({case.condition for case in spoken})]
    groups += [
        group(["true"], condition="clean", source=each)
        for each in sorted({c.source for c in spoken if c.kind == "true"})
    ]
    groups += [
        group(NEAR, condition="clean"),
        group(NEAR, condition="noise"),
        group(["swap"], condition="clean", source="speechcommands"),
    ]
    curve(
        spoken,
        chances,
        confidence.least_confidence,
        [*groups, *(group([kind]) for kind in ("stranger", "talk", "sounds"))],
    )
    curve(
        woken,
        wake_chances,
        confidence.least_wake_confidence,
        [group([kind]) for kind in ("wake", "talk", "sounds")],
    )


def collect(corpus: Path, model: str, count: int, seed: int) -> Cases:
    trials, random = Trials(corpus), np.random.default_rng(seed)
    return {
        "commands": [*commands(trials, model, random, count)],
        "wakes": [*wakes(trials, model, random, count // 10)],
        "free": [*free_speech(trials, model, random, 20 + count // 100)],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", default="combined", help="a built-in model's name, or a model file")
    parser.add_argument("--trials", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--cases", type=Path, help="keeps the trials' figures; if it exists, they are not run again"
    )
    parser.add_argument("--write", action="store_true", help="store the weights in the package")
    parser.add_argument("--no-report", action="store_true")
    args = parser.parse_args()
    logging.disable(logging.WARNING)  # some made-up wake phrases are short
    if args.cases and args.cases.exists():
        cases = {
            name: [Case(*each) for each in own] for name, own in json.loads(args.cases.read_text()).items()
        }
    else:
        cases = collect(args.corpus, args.model, args.trials, args.seed)
        if args.cases:
            args.cases.write_text(json.dumps(cases))
    if args.write:
        plain = {
            k: [a.tolist() for a in v] if isinstance(v, Judge) else v for k, v in fit(cases)._asdict().items()
        }
        stored = json.loads(CALIBRATION_FILE.read_bytes()) | {
            load_model(args.model).tuning.calibration: plain
        }
        lines = [
            f"{json.dumps(name)}: {json.dumps(own, separators=(',', ':'))}" for name, own in stored.items()
        ]
        CALIBRATION_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    if not args.no_report:
        report(cases)


if __name__ == "__main__":
    main()
