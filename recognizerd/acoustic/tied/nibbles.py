"""Matrices stored in four bits a weight: a few steps, times a multiple that each group of a row shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

GROUP = 32
MOST_STEPS, MOST_MULTIPLE = 7, 16  # so that their product is an int8


def pack(steps: NDArray[Any], multiples: NDArray[Any]) -> NDArray[np.uint8]:
    """Both are [rows, ...]. A row's first half lies in the low bits of its bytes, the rest in the high."""
    parts = steps.reshape(len(steps), -1) + MOST_STEPS, multiples.reshape(len(steps), -1) - 1
    low, high = np.split(np.hstack(parts).astype(np.uint8), 2, axis=1)
    return np.asarray(low | high << 4, np.uint8)


def unpack(packed: NDArray[np.uint8]) -> NDArray[np.int8]:
    nibbles = np.hstack([packed & 15, packed >> 4]).view(np.int8)
    groups = nibbles.shape[1] // (GROUP + 1)
    steps = nibbles[:, :-groups].reshape(len(packed), groups, GROUP) - np.int8(MOST_STEPS)
    steps *= nibbles[:, -groups:, None] + np.int8(1)
    return steps.reshape(len(packed), -1)


class Unpacked(dict[str, NDArray[Any]]):
    """Arrays in which each `name.nibbles` can be had as `name.weight`. It is unpacked each time."""

    def __missing__(self, name: str) -> NDArray[np.int8]:
        if not name.endswith(".weight"):
            raise KeyError(name)
        return unpack(self[name.removesuffix("weight") + "nibbles"])
