"""The confidence of a path. Its scores are log-likelihood ratios against the background loop.

A few figures describe a path; logistic weights, fitted by benchmarks/calibrate.py, turn them into the
probability that those words were said at all. Competing hypotheses then take their share of it.
"""

import json
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from recognizerd.acoustic.model import Tuning
from recognizerd.decoder.paths import Stretch, WordSpan
from recognizerd.storage.paths import SHIPPED

CALIBRATION_FILE = SHIPPED / "calibration.json"


class Evidence(NamedTuple):
    bias: float
    length: float  # log of the number of phones
    pace: float  # log of the frames per phone, held to the usual range
    total: float  # the words' whole score
    gain: float  # the words' whole score, over the root of their frames
    phone_fit: float  # mean over the phones of their score per frame
    worst_word: float  # score over the root of its frames
    misfit: float  # what the phones that lose to the background lose, over the root of their number
    around: float  # root of what the pauses lose: speech outside the words
    unfinished: float  # root of the score gap to a path that is not a whole sentence
    clarity: float = 0.0  # log of how much better phones fit than a pause does, per frame of the words


def gather(
    words: Sequence[WordSpan], pauses: Sequence[Stretch], score_gap: float, word_penalty: float, scale: float
) -> Evidence:
    """`word_penalty` is given back to each word, so that only the acoustics count."""
    phones: list[tuple[float, int]] = []
    word_fits = []
    for span in words:
        scores = [unit.score / scale for unit in span.units]
        scores[0] += word_penalty / scale
        phones += zip(scores, [unit.end - unit.start for unit in span.units], strict=True)
        word_fits.append(sum(scores) / math.sqrt(span.end - span.start))
    count, total, frames = len(phones), sum(s for s, _ in phones), sum(length for _, length in phones)
    return Evidence(
        bias=1.0,
        length=math.log(count),
        pace=math.log(min(max(frames / count, 4), 12)),
        total=total / 10,
        gain=total / math.sqrt(frames),
        phone_fit=sum(score / length for score, length in phones) / count,
        worst_word=min(word_fits),
        misfit=sum(min(score, 0) for score, _ in phones) / math.sqrt(count),
        around=math.sqrt(-sum(min(pause.score, 0) for pause in pauses) / scale),
        unfinished=math.sqrt(max(score_gap, 0) / scale),
    )


@cache
def _weights(calibration: str) -> dict[str, dict[str, float]]:
    fitted: dict[str, dict[str, dict[str, float]]] = json.loads(CALIBRATION_FILE.read_bytes())
    return fitted.get(calibration, fitted["vq"])


def calibrated_confidence(evidence: Evidence, tuning: Tuning, purpose: str) -> float:
    """The probability that the path is a true `command`, `wake` phrase, or `word` on its own."""
    weights = _weights(tuning.calibration)[purpose]
    logit = sum(
        weights.get(name, 0.0) * value for name, value in zip(evidence._fields, evidence, strict=True)
    )
    return 1 / (1 + math.exp(-max(min(logit, 30), -30)))


def temperature(tuning: Tuning) -> float:
    """Frames are far from independent, so a lead in score is divided by this to give log odds."""
    return _weights(tuning.calibration)["hypotheses"]["temperature"] * tuning.scale


def shares(score_gaps: Sequence[float], tuning: Tuning) -> list[float]:
    """Posteriors of the hypotheses."""
    odds = [math.exp(-distance / temperature(tuning)) for distance in score_gaps]
    return [each / sum(odds) for each in odds]


def least_confidence(sensitivity: float) -> float:
    """Lenient, because a command's confidence also holds the posterior of its slots."""
    return math.pow(1 - sensitivity, 1.4)


def least_wake_confidence(sensitivity: float) -> float:
    """Strict, because a listener hears hours of talk for each wake phrase."""
    return 1 - math.pow(sensitivity, 1.75)
