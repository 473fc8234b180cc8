"""Bahl et al.'s multi-sample fenonic baseform: the stack search of their appendix."""

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.training.fenones import AcousticMatch

from recognizerd.acoustic.fenonic.fenones import Fenones
from recognizerd.features.settings import Floats

WIDTH = 6
EXPECTED_CHANGES = (-0.6, 0.0, 0.5)  # nats a frame
LENGTH_COST = 0.5  # nats per fenone and take
FENONES_PER_FRAME = 2  # at most, over the longest take


def multi_sample_baseform(scores: Sequence[Floats], fenones: Fenones) -> list[int]:
    """The fenones most likely to have made every take (equation 3), given `fenones.scores` of each.

    How fast a bounded search goes through the takes depends on e, so it runs with a few values. The match
    hardly cares about length, so a baseform also pays for being longer or shorter than the takes.
    """
    frames = sum(map(len, scores))
    found = [stack_search(scores, fenones, fenones.expected + change) for change in EXPECTED_CHANGES]
    return max(found, key=lambda each: each[0] - LENGTH_COST * abs(len(each[1]) * len(scores) - frames))[1]


def stack_search(
    scores: Sequence[Floats], fenones: Fenones, expected: float, width: int = WIDTH
) -> tuple[float, list[int]]:
    """The log match and the baseform. At most `width` of each length are extended, each in `width` ways."""
    starts = np.cumsum([0, *map(len, scores)])
    outputs = np.exp(np.concatenate(scores).astype(np.float64) - expected)
    acoustic_match = AcousticMatch(
        outputs, starts, np.stack([fenones.stay, 1 - fenones.stay - fenones.skip, fenones.skip])
    )
    extended = np.zeros(FENONES_PER_FRAME * max(map(len, scores)) + 1, int)
    # An entry holds its parent's match vectors: its own are worked out only if it comes to the top.
    stack: list[tuple[float, tuple[int, ...], NDArray[np.float64]]] = []

    def push_successors(value: float, baseform: tuple[int, ...], match: NDArray[np.float64]) -> None:
        gains = acoustic_match.successors(match)
        for fenone in np.argsort(-gains)[:width].tolist():
            heapq.heappush(stack, (-value - gains.item(fenone), (*baseform, fenone), match))

    root = np.zeros(acoustic_match.size)
    root[starts[:-1] + np.arange(len(scores))] = 1
    push_successors(0.0, (), root)
    best: tuple[float, tuple[int, ...]] = (-np.inf, ())
    while stack and -stack[0][0] > best[0]:
        cost, baseform, match = heapq.heappop(stack)
        if len(baseform) < len(extended) and extended[len(baseform)] < width:
            extended[len(baseform)] += 1
            match, complete = acoustic_match.extend(match, baseform[-1])
            best = max(best, (complete - cost, baseform))
            push_successors(-cost, baseform, match)
    return best[0] + expected * int(starts[-1]), list(best[1])
