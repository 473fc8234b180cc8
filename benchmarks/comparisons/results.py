"""Error rates and their differences, printed with intervals as they come, and plotted at the end."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from recognizerd.corpus.scoring import RESAMPLES, ErrorRate, Pair

# Errors in one group go together, so intervals resample whole groups: sentences, or all takes of a word.
Alignments = list[list[Pair]]


def report(**facts: Any) -> None:
    print(json.dumps(facts), flush=True)


def report_gain(title: str, baseline: Alignments, method: Alignments) -> None:
    """How many points of error the method saves, with a 95% paired bootstrap interval."""
    rows = np.array(
        [
            (_errors(before) - _errors(after), sum(said is not None for said, _ in before))
            for before, after in zip(baseline, method, strict=True)
        ]
    )
    saved, total = rows[np.random.default_rng(0).integers(len(rows), size=(RESAMPLES, len(rows)))].sum(1).T
    interval = np.quantile(100 * saved / total, [0.025, 0.975]).round(2).tolist()
    report(gain=title, points=round(100 * rows[:, 0].sum() / rows[:, 1].sum(), 2), interval=interval)


def _errors(pairs: Sequence[Pair]) -> int:
    return sum(said != heard for said, heard in pairs)


class Results:
    """Panels of curves."""

    def __init__(self) -> None:
        self.panels: dict[tuple[str, str], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))

    def add(
        self, title: str, axis: str, curve: str, x: int | str, alignments: Iterable[Sequence[Pair]]
    ) -> None:
        rate = ErrorRate()
        for pairs in alignments:
            rate.add(pairs)
        self.panels[title, axis][curve].append((x, rate.percent, *rate.interval()))
        point = {"panel": title, "curve": curve, axis: x} | rate.summary()
        del point["confusions"]
        report(**point)

    def draw(self, path: Path) -> None:
        across = min(3, len(self.panels))
        down = -(-len(self.panels) // across)
        figure = Figure((4.2 * across, 3.4 * down), layout="constrained")
        for number, ((title, axis), curves) in enumerate(self.panels.items(), 1):
            axes = figure.add_subplot(down, across, number, title=title, xlabel=axis, ylabel="error %")
            for curve, points in curves.items():
                x, error, low, high = zip(*points, strict=True)
                named = isinstance(x[0], str)
                (line,) = axes.plot(x, error, "o" if named else "o-", label=curve)
                axes.vlines(x, low, high, color=line.get_color(), alpha=0.35)
            if named:
                axes.tick_params(axis="x", labelsize=8, labelrotation=20)
            else:
                axes.set_xscale("log")
                axes.set_xticks(x)
                axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
            axes.legend(fontsize=8)
        figure.savefig(path, dpi=80)
