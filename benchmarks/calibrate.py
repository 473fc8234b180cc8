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
from cases import Case, commands, free_speech, taught_commands, wakes
from fitting import NEAR, WEIGHTS, WORD_WEIGHTS, Cases, deciding, fit_passes, judged, odds_of
from trials import Trials

from recognizerd.acoustic import load_model
from recognizerd.online import confidence
from recognizerd.online.confidence import CALIBRATION_FILE, Calibration, Judge, probability

BANDS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1.01)
SENSITIVITIES = (0.1, 0.3, 0.5, 0.7, 0.9)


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
    least: Callable[[float, float], float],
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
                fired[case.trial] += [case.right] if chance >= least(sensitivity, case.snr) else []
            right = 100 * np.mean([bool(each) and all(each) for each in fired.values()])
            wrong = 100 * np.mean([not all(each) for each in fired.values()])
            alarms = sum(each.count(False) for each in fired.values())
            cells.append(f"{alarms / hours:.2f}" if hours else f"{right:.1f} / {wrong:.1f}")
        print(f"| {name} ({f'{hours:.1f} h' if hours else len(fired)}) | {' | '.join(cells)} |")


def report(cases: Cases) -> None:
    folds = [
        fit_passes({name: [c for c in own if fold_of(c) != fold] for name, own in cases.items()})
        for fold in (0, 1)
    ]

    def fitted(case: Case) -> Calibration:
        return folds[fold_of(case)].of(case)

    spoken, woken, free = (
        deciding(cases[name], fitted, name == "wakes") for name in ("commands", "wakes", "free")
    )
    chances = [judged(case, fitted(case)) for case in spoken]
    wake_chances = [judged(case, fitted(case), is_wake=True) for case in woken]
    reliability(
        "Command",
        [(p, c.right, WEIGHTS.get(c.kind, 1)) for c, p in zip(spoken, chances, strict=True) if c.figures],
    )
    reliability("Wake", [(p, c.right, 1) for c, p in zip(woken, wake_chances, strict=True) if c.figures])
    words, dictated = [], []
    for case in spoken:
        odds = odds_of(case, fitted(case))[0]
        weight = WORD_WEIGHTS.get(case.kind, 1)
        words += [(probability(x), right, weight) for x, (_, right) in zip(odds, case.words, strict=True)]
    for case in free:
        for row, right in case.free_words:
            chance = probability(fitted(case).free_word([row[:-1]]).item()) * np.exp(-row[-1])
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
        group(NEAR, source="taught"),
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
        [group(["wake"], source="taught"), *(group([kind]) for kind in ("wake", "talk", "sounds"))],
    )


def collect(corpus: Path, model: str, count: int, seed: int) -> Cases:
    trials, random = Trials(corpus), np.random.default_rng(seed)
    return {
        "commands": [
            *commands(trials, model, random, count),
            *taught_commands(trials, model, random, 2 * count, count // 8),
        ],
        "wakes": [*wakes(trials, model, random, count // 10)],
        "free": [*free_speech(trials, model, random, 20 + count // 100)],
    }


def write(cases: Cases, model: str) -> None:
    stored, first = json.loads(CALIBRATION_FILE.read_bytes()), load_model(model)
    for own, fitted in zip((first, first.rescoring), fit_passes(cases), strict=True):
        if own and fitted:
            parts = fitted._asdict().items()
            stored[own.tuning.calibration] = {
                k: [a.tolist() for a in v] if isinstance(v, Judge) else v for k, v in parts
            }
    lines = [f"{json.dumps(name)}: {json.dumps(own, separators=(',', ':'))}" for name, own in stored.items()]
    CALIBRATION_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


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
        write(cases, args.model)
    if not args.no_report:
        report(cases)


if __name__ == "__main__":
    main()
