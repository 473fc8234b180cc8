"""From the cases of the trials to the calibration of each pass, and back to their confidences."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from cases import Case
from judges import fit_judge

from recognizerd.online import confidence, rescoring
from recognizerd.online.confidence import DOUBTS, PRODUCTS, Calibration, Judge, with_doubts, with_products
from recognizerd.online.evidence import GapFigures, SentenceFigures, WordFigures

NEAR, STRANGE = ("swap", "drop", "add"), ("talk", "sounds", "free text among talk")
# How much each kind of trial counts. A listener meets far more talk than this, but its words matter little.
WEIGHTS = dict.fromkeys(STRANGE, 6.0)
WORD_WEIGHTS = dict.fromkeys((*STRANGE, "stranger"), 0.25)
WAKES_PER_HOUR = 10  # of talk
TEMPERATURE = 10.0
SENTENCE = (*SentenceFigures._fields, *DOUBTS)
WORD = (*WordFigures._fields, *["product"] * PRODUCTS)

Cases = dict[str, list[Case]]


class Passes(NamedTuple):
    first: Calibration
    second: Calibration | None

    def of(self, case: Case) -> Calibration:
        return self.second if case.second and self.second else self.first


def agreement(case: Case) -> float:
    return confidence.agreement(case.hypotheses, TEMPERATURE)


def odds_of(case: Case, fitted: Calibration) -> tuple[list[float], list[float]]:
    """Of its words, and of its gaps."""
    words, gaps = ([row for row, _ in rows] for rows in (case.words, case.gaps))
    return fitted.word_odds(words, case.taught), fitted.gap(gaps).tolist()


def judged(case: Case, fitted: Calibration, is_wake: bool = False) -> float:
    if not case.figures:
        return 0.0
    words, gaps = odds_of(case, fitted)
    if is_wake:
        own, share = fitted.woken(case.figures, words), confidence.FIRST_SHARE_OF_WAKE
    else:
        own = fitted.said(case.figures, words, gaps, bool(case.free_words)) * agreement(case)
        share = confidence.FIRST_SHARE_OF_COMMAND
    return own if case.first_confidence is None else confidence.pooled(case.first_confidence, own, share)


def deciding(cases: Iterable[Case], first: Callable[[Case], Calibration], is_wake: bool) -> list[Case]:
    """Of each utterance, those of the pass that has the last word."""
    utterances: dict[int, list[Case]] = defaultdict(list)
    for case in cases:
        utterances[case.utterance].append(case)
    kept = []
    for own in utterances.values():
        earlier, later = ([case for case in own if case.second == second] for second in (False, True))
        least = min(judged(case, first(case), is_wake) for case in earlier) if later else 0
        is_sure = later and rescoring.is_sure(least, min(map(agreement, earlier)), later[0].snr)
        if later and (least >= rescoring.LEAST_WAKE if is_wake else not is_sure):
            if len(earlier) == 1 and earlier[0].figures and later[0].text == earlier[0].text:
                later[0] = later[0]._replace(first_confidence=least)
            kept += [later[0]._replace(hours=earlier[0].hours), *later[1:]]
        else:
            kept += earlier
    return kept


def fit_passes(cases: Cases) -> Passes:
    """The second's words are all that it heard; its sentences, those that the first leaves in doubt."""
    earlier, later = (
        {name: [case for case in own if case.second == second] for name, own in cases.items()}
        for second in (False, True)
    )
    first = _fit(earlier, earlier, _per_alarm(earlier["wakes"]), wake_units=6)
    if not later["commands"]:
        return Passes(first, None)
    doubted = {
        name: [c for c in deciding(cases[name], lambda _: first, False) if c.second]
        for name in ("commands", "free")
    }
    doubted["wakes"] = later["wakes"]  # its confidence is pooled with the first's
    return Passes(first, _fit(later, doubted, _per_alarm(earlier["wakes"]), wake_units=2))


def _per_alarm(wakes: Sequence[Case]) -> float:
    hours = sum(case.hours for case in wakes if case.kind == "talk")
    return sum(case.kind == "wake" for case in wakes) / hours / WAKES_PER_HOUR


def _fit(parts: Cases, sentences: Cases, per_alarm: float, wake_units: int) -> Calibration:
    """Words and gaps are fitted on the `parts`."""
    commands, names = parts["commands"], WordFigures._fields
    words = [
        (row, right, WORD_WEIGHTS.get(case.kind, 1), taught)
        for case in commands
        for (row, right), taught in zip(case.words, case.taught, strict=True)
    ]
    typed, taught = ([each[:3] for each in words if each[3] == wanted] for wanted in (False, True))
    word = _of_rows(WORD, _with_unmatched(typed, names), 8, with_products)
    taught_word = _of_rows(WORD, taught, 3, with_products) if taught else word
    gaps = [(*each, WORD_WEIGHTS.get(case.kind, 1)) for case in commands for each in case.gaps]
    gap = _of_rows(GapFigures._fields, _with_unmatched(gaps, GapFigures._fields), 6)
    free = [(*each, WORD_WEIGHTS.get(case.kind, 1)) for case in parts["free"] for each in case.free_words]
    figures, right, weights = map(np.array, zip(*free, strict=True))
    free_word = fit_judge(names, figures[:, :-1], right, weights, 4, np.exp(-figures[:, -1]))
    fitted = Calibration(word, taught_word, gap, word, word, free_word, 0.0, TEMPERATURE)

    def of_sentences(own: Sequence[Case], weigh: Callable[[Case], float], hidden: int) -> Judge:
        own = [case for case in own if case.figures]
        rows = [with_doubts(case.figures, *odds_of(case, fitted)) for case in own]
        return fit_judge(
            SENTENCE, rows, [c.right for c in own], [*map(weigh, own)], hidden, [*map(agreement, own)]
        )

    fitted = fitted._replace(
        command=of_sentences(sentences["commands"], lambda case: WEIGHTS.get(case.kind, 1), 6),
        wake=of_sentences(
            sentences["wakes"],
            lambda case: 1 if case.kind == "wake" else per_alarm,
            wake_units,
        ),
    )
    return _with_free_text(fitted, [case for case in sentences["free"] if case.figures])


Weighted = Sequence[tuple[list[float], bool, float]]


def _with_unmatched(rows: Weighted, names: Sequence[str]) -> Weighted:
    """Words beyond the trace, and models without a fast match, must be judged too."""
    first = names.index("matched")
    return [
        *rows,
        *((row[:first] + [0] * (len(row) - first), right, weight) for row, right, weight in rows[::6]),
    ]


def _of_rows(
    names: Sequence[str], rows: Weighted, hidden: int, expand: Callable[..., np.ndarray] = np.array
) -> Judge:
    figures, right, weights = zip(*rows, strict=True)
    return fit_judge(names, expand(figures), right, weights, hidden)


def _with_free_text(fitted: Calibration, free: Sequence[Case]) -> Calibration:
    def loss(offset: float) -> float:
        chances = [judged(case, fitted._replace(free_text=offset)) for case in free]
        return -sum(
            WEIGHTS.get(c.kind, 1) * np.log(1e-9 + (p if c.right else 1 - p))
            for c, p in zip(free, chances, strict=True)
        )

    return fitted._replace(free_text=min((step / 4 for step in range(-24, 9)), key=loss))
