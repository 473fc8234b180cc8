"""From a path's figures to probabilities, by small networks that benchmarks/calibrate.py fits.

One judges each word, and one each gap. A third takes their doubts with the sentence's own figures, and gives
the probability that just these words were said. Other sentences of the grammar then take their share of it.
"""

import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from recognizerd.online.evidence import WordFigures
from recognizerd.storage.paths import SHIPPED

CALIBRATION_FILE = SHIPPED / "calibration.json"
SUREST = 12.0  # log odds
DOUBTS = {"word_doubt": -1, "worst_word": 1, "mean_word": 1, "gap_doubt": -1}  # and the sign of each
# The passes err apart: the rescorer is the better, but may be sure of a fault that the first lacks.
FIRST_SHARE_OF_COMMAND, FIRST_SHARE_OF_WAKE = 0.3, 0.5
NOISY_SNR, QUIET_SNR = 33.0, 43.0  # dB from the voice's peak to the noise's floor
PRODUCTS = 9  # that `with_products` adds
# Stored models may name calibrations that the package does not have.
NEAREST = dict.fromkeys(("combined", "neural", "neural-2"), "combined-2")
# Likewise for a network whose phones the goodness of pronunciation does not know.
WITHOUT_GOODNESS = dict.fromkeys(("combined-3", "rescorer-1"), "combined-2")

Numbers = NDArray[np.float64]


class Judge(NamedTuple):
    """Log odds: a linear term, and one hidden layer."""

    direct: Numbers
    hidden: Numbers
    hidden_bias: Numbers
    output: Numbers
    bias: Numbers

    def __call__(self, rows: Sequence[Sequence[float]] | Numbers) -> Numbers:
        x = np.asarray(rows, np.float64).reshape(-1, len(self.direct))
        odds: Numbers = (
            x @ self.direct + np.tanh(x @ self.hidden + self.hidden_bias) @ self.output + self.bias
        )
        return odds


class Calibration(NamedTuple):
    word: Judge
    taught_word: Judge
    gap: Judge
    command: Judge
    wake: Judge
    free_word: Judge
    free_text: float  # added to the log odds of a command with free text, which talk cannot give away
    temperature: float  # frames are not independent: a lead in score over this is the log odds

    @classmethod
    def from_plain(cls, stored: Mapping[str, Any]) -> "Calibration":
        def part(value: Any) -> Any:
            return Judge(*map(np.array, value)) if isinstance(value, list) else value

        parts = {"taught_word": stored["word"], **stored}  # not every model's trials had taught words
        return cls(*(part(parts[name]) for name in cls._fields))

    def word_odds(self, rows: Sequence[Sequence[float]], taught: Sequence[bool]) -> list[float]:
        figures = with_products(rows)
        odds = (
            np.where(taught, self.taught_word(figures), self.word(figures))
            if any(taught)
            else self.word(figures)
        )
        return list(odds.tolist())

    def said(
        self, figures: Sequence[float], words: Sequence[float], gaps: Sequence[float], has_free_text: bool
    ) -> float:
        """The probability of just these words, from the log odds of each word and gap."""
        odds = self.command([with_doubts(figures, words, gaps)]).item() + self.free_text * has_free_text
        return probability(min([odds, *words, *gaps]))  # it cannot be likelier than any one of its parts

    def woken(self, figures: Sequence[float], words: Sequence[float]) -> float:
        return probability(self.wake([with_doubts(figures, words, ())]).item())


@cache
def calibration(name: str) -> Calibration:
    fitted = json.loads(CALIBRATION_FILE.read_bytes())
    return Calibration.from_plain(fitted.get(NEAREST.get(name, name), fitted["vq"]))


def with_products(rows: Sequence[Sequence[float]]) -> Numbers:
    """Words' figures, and each of three losses times each of three reasons to take a loss seriously.

    A loss says little in an accent or in noise, and much in a short word among others that fit well.
    """
    x = np.asarray(rows, np.float64).reshape(-1, len(WordFigures._fields))
    own = dict(zip(WordFigures._fields, x.T, strict=True))
    losses = np.stack([own["rival"], own["any_phones"], -own["worst_run"]], axis=1).clip(0, 15) ** 2
    reasons = (
        own["others_fit"].clip(0, 2.5),
        np.exp(-own["phones"]),
        1 / (0.3 + own["others_any_phones"].clip(0)),
    )
    return np.hstack([x, *(losses * reason[:, None] for reason in reasons)])


def with_doubts(figures: Sequence[float], words: Sequence[float], gaps: Sequence[float]) -> list[float]:
    """A sentence's figures, and DOUBTS from the log odds of its words and gaps.

    A sentence is about as likely to be wrong whatever its length, so its words' odds against are averaged.
    """
    words = [min(max(odds, -SUREST), SUREST) for odds in words]
    gaps = [min(max(odds, -SUREST), SUREST) for odds in gaps] or [SUREST / 2]
    word_doubt, gap_doubt = (math.log(sum(math.exp(-x) for x in odds) / len(odds)) for odds in (words, gaps))
    return [*figures, word_doubt, min(words), sum(words) / len(words), gap_doubt]


def probability(log_odds: float) -> float:
    return 1 / (1 + math.exp(-max(min(log_odds, 30), -30)))


def pooled(first: float, second: float, share: float) -> float:
    """Both passes' probabilities of one thing, by a mean of their log odds. The first has the `share`."""
    support = math.pow(first, share) * math.pow(second, 1 - share)
    doubt = math.pow(1 - first, share) * math.pow(1 - second, 1 - share)
    return support / (support + doubt)


def shares(score_gaps: Sequence[float], temperature: float) -> list[float]:
    """Posteriors of the hypotheses."""
    odds = [math.exp(-distance / temperature) for distance in score_gaps]
    return [each / sum(odds) for each in odds]


def agreement(hypotheses: Sequence[tuple[float, bool]], temperature: float) -> float:
    """The share of those that mean the same, by their score gaps, against the strongest that does not.

    A long sentence has more close competitors, but is no likelier to be wrong.
    """
    odds = [(math.exp(-score_gap / temperature), agrees) for score_gap, agrees in hypotheses]
    same = sum(each for each, agrees in odds if agrees)
    return same / (same + max((each for each, agrees in odds if not agrees), default=0))


def noisiness(snr: float) -> float:
    """From 0 to 1. The bar is lower in noise: far more is in doubt there, and saying it again helps less.

    That is only for what was heard twice. One pass alone would let too many near misses through.
    """
    return min(max((QUIET_SNR - snr) / (QUIET_SNR - NOISY_SNR), 0), 1)


def least_confidence(sensitivity: float, snr: float = math.inf) -> float:
    """Lenient, because a command's confidence also holds the posterior of its slots."""
    return math.pow(1 - sensitivity, 1.2 + 0.6 * noisiness(snr))


def least_free_confidence(sensitivity: float) -> float:
    """Nothing is rejected from the default sensitivity up."""
    return least_confidence(min(2 * sensitivity, 1))


def least_wake_confidence(sensitivity: float, snr: float = math.inf) -> float:
    """Strict, because a listener hears hours of talk for each wake phrase."""
    return 1 - math.pow(sensitivity, 1.75 - 0.75 * noisiness(snr))
