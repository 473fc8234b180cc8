"""Dynamic time warping between takes: which are alike, and which stands apart."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.training.trellis import warp

from recognizerd.features.settings import CEPSTRA, Floats

# Of cepstra and their two derivatives, wherever frames are compared by distance.
EMPHASIS = np.repeat(np.array([1.0, 0.8, 0.4], np.float32), CEPSTRA)
APART = 1.3  # times the distance between takes that are alike
CLOSEST = 30.0  # one speaker's takes seldom come nearer; smaller distances mean nothing
MAX_PRONUNCIATIONS = 3


def distances(one: Floats, other: Floats) -> Floats:
    one, other = one * EMPHASIS, other * EMPHASIS
    squares = (one**2).sum(axis=1)[:, None] + (other**2).sum(axis=1) - 2 * one @ other.T
    return np.asarray(np.sqrt(np.maximum(squares, 0)), np.float32)


def distance_table(takes: Sequence[Floats]) -> NDArray[np.float64]:
    table = np.zeros((len(takes), len(takes)))
    for i, j in combinations(range(len(takes)), 2):
        table[i, j] = table[j, i] = warp(distances(takes[i], takes[j]))[0]
    return table


def odd_takes(table: NDArray[np.float64]) -> list[int]:
    """Takes that are far even from their nearest other take, next to how near the rest lie to theirs."""
    if len(table) < 3:
        return []
    nearest = np.sort(table, axis=1)[:, 1]
    return [
        i
        for i, distance in enumerate(nearest)
        if distance > APART * max(np.median(np.delete(nearest, i)), CLOSEST)
    ]


def pronunciation_groups(table: NDArray[np.float64]) -> list[list[int]]:
    """Ways of saying the word, each shown by two takes or more. Of four or more, odd takes are left out."""
    odd = odd_takes(table) if len(table) > 3 else []
    groups = [[take] for take in range(len(table)) if take not in odd]

    def between(pair: tuple[list[int], list[int]]) -> float:
        return float(table[np.ix_(*pair)].mean())

    while len(groups) > 1:
        one, other = nearest = min(combinations(groups, 2), key=between)
        if len(groups) <= MAX_PRONUNCIATIONS and min(map(len, groups)) > 1:
            within = np.mean([table[pair] for group in groups for pair in combinations(group, 2)])
            if between(nearest) > APART * max(within, CLOSEST):
                break
        groups = [sorted(one + other), *(group for group in groups if group not in nearest)]
    return sorted(groups)
