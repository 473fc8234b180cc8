"""Error rates with confidence intervals, from references and what was heard."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from recognizerd.events import Slots

RESAMPLES = 2000
CONFUSIONS_KEPT = 100

Pair = tuple[str | None, str | None]  # what was said and what was heard; None for nothing


def align(said: Sequence[str], heard: Sequence[str]) -> list[Pair]:
    """An alignment with the fewest errors, and among those the most matches."""
    error, steps = len(said) + 1, np.arange(len(heard) + 1)
    tokens, rows = np.array(heard, object), [steps * (len(said) + 1)]
    for token in said:
        row = rows[-1] + error
        row[1:] = np.minimum(row[1:], rows[-1][:-1] + np.where(tokens == token, -1, error))
        rows.append(np.minimum.accumulate(row - steps * error) + steps * error)
    pairs: list[Pair] = []
    i, j = len(said), len(heard)
    while i or j:
        if i and j and rows[i][j] == rows[i - 1][j - 1] + (-1 if said[i - 1] == heard[j - 1] else error):
            i, j = i - 1, j - 1
            pairs.append((said[i], heard[j]))
        elif i and rows[i][j] == rows[i - 1][j] + error:
            i -= 1
            pairs.append((said[i], None))
        else:
            j -= 1
            pairs.append((None, heard[j]))
    return pairs[::-1]


def align_slots(said: Slots, heard: Slots) -> list[Pair]:
    """Slots pair up by name. Letter case, and whether a number is written as text, do not count."""

    def shown(slots: Slots, name: str) -> str | None:
        return f"{name}={str(slots[name]).lower()}" if name in slots else None

    return [(shown(said, name), shown(heard, name)) for name in said | heard]


class ErrorRate:
    """Errors over reference items, utterance by utterance."""

    def __init__(self) -> None:
        self._utterances: list[tuple[int, int]] = []
        self._mistakes: Counter[Pair] = Counter()

    def __bool__(self) -> bool:
        return any(total for _, total in self._utterances)

    def add(self, pairs: Sequence[Pair]) -> None:
        mistakes = [pair for pair in pairs if pair[0] != pair[1]]
        self._mistakes.update(mistakes)
        self._utterances.append((len(mistakes), sum(said is not None for said, _ in pairs)))

    @property
    def percent(self) -> float:
        errors, total = np.sum(self._utterances, axis=0)
        return float(100 * errors / total)

    def interval(self) -> tuple[float, float]:
        """95%, in percent: a bootstrap over utterances, since errors within one go together.

        It is never narrower than Wilson's interval, which still says something when nothing was wrong.
        """
        kinds, counts = np.unique(self._utterances, axis=0, return_counts=True)
        draws = np.random.default_rng(0).multinomial(counts.sum(), counts / counts.sum(), RESAMPLES) @ kinds
        low, high = np.quantile(draws[:, 0] / draws[:, 1].clip(1), [0.025, 0.975])
        errors, total = counts @ kinds
        if errors <= total:
            z = 1.96
            reach = z * np.sqrt(errors * (1 - errors / total) + z**2 / 4)
            low = min(low, max(0, (errors + z**2 / 2 - reach) / (total + z**2)))
            high = max(high, (errors + z**2 / 2 + reach) / (total + z**2))
        return float(100 * low), float(100 * high)

    def summary(self) -> dict[str, Any]:
        """Plain data; rates are in percent."""
        mistakes = self._mistakes
        deletions = sum(count for (_, heard), count in mistakes.items() if heard is None)
        insertions = sum(count for (said, _), count in mistakes.items() if said is None)
        return {
            "error": round(self.percent, 2),
            "interval": [round(bound, 2) for bound in self.interval()],
            "total": sum(total for _, total in self._utterances),
            "substitutions": mistakes.total() - deletions - insertions,
            "deletions": deletions,
            "insertions": insertions,
            "confusions": [
                {"said": said, "heard": heard, "count": count}
                for (said, heard), count in mistakes.most_common(CONFUSIONS_KEPT)
            ],
        }
