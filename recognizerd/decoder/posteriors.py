"""Word posteriors from the lattice. A long sentence has competitors all along it: N-best says too little."""

import math

from recognizerd_ext.decoder.history import History, Kind


def word_odds(history: History, record: int, temperature: float) -> list[float]:
    """For each word on the path of `record`, the summed odds of the other words that lost to it there."""
    words: list[int] = []
    closest: dict[tuple[int, int, tuple[int, ...]], float] = {}
    for kind, item, _, score_gap in history.trace(record):
        if kind == Kind.WORD:
            words.append(item)
        elif kind == Kind.LATTICE_ARC:
            hypothesis = history.words(item)
            start = _agreement(words, hypothesis)
            shared_end = _agreement(words[start:][::-1], hypothesis[start:][::-1])
            change = start, len(words) - shared_end, tuple(hypothesis[start : len(hypothesis) - shared_end])
            closest[change] = min(score_gap, closest.get(change, math.inf))
    odds = [0.0] * len(words)
    for (start, end, _), score_gap in closest.items():
        for position in range(start, end):
            odds[position] += math.exp(-score_gap / temperature)
    return odds


def _agreement(first: list[int], second: list[int]) -> int:
    """How many leading words they share."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((position for position, (a, b) in pairs if a != b), min(len(first), len(second)))
