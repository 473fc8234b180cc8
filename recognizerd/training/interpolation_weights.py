"""The weights of Schwartz et al.'s combined model, fitted to frames that its parts were not trained on.

A part's share is its weight over the sum of the weights of the parts at hand, so one table by level, state
and count class serves every combination of contexts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recognizerd.acoustic.discrete.context import COUNT_CLASSES, LEVELS
from recognizerd.training.estimator import Doubles, Indices

ROUNDS = 30
PRIOR_FRAMES = 5.0  # hold a rarely met class to the weight of its neighbours
SMALLEST_FLOOR = 1e-6


class HeldOut(NamedTuple):
    states: Indices  # [frames]
    classes: Indices  # [frames, levels]
    usable: NDArray[np.bool_]  # [frames, levels]
    probabilities: NDArray[np.float32]  # [frames, levels, streams]


def fit_weights(held_out: HeldOut, states: int, uniform: float) -> tuple[Doubles, Doubles]:
    """Weights [levels, states, classes] and the uniform distribution's [states], by minorise-maximise."""
    frames, levels, streams = held_out.probabilities.shape
    shape = (len(LEVELS) + 1, states, COUNT_CLASSES)
    classes = np.vstack([held_out.classes.T, np.zeros(frames, np.intp)])
    cells = (np.arange(levels + 1)[:, None] * states + held_out.states) * COUNT_CLASSES + classes
    usable = np.vstack([held_out.usable.T, np.ones(frames, bool)])
    floor = np.full((1, streams, frames), uniform, np.float32)
    probabilities = np.concatenate([held_out.probabilities.transpose(1, 2, 0), floor])

    def total(values: NDArray[np.floating]) -> Doubles:
        return np.bincount(cells.ravel(), values.ravel(), np.prod(shape)).reshape(shape).astype(np.float64)

    weights = np.ones(shape) * np.sqrt(2.0 ** np.arange(COUNT_CLASSES) / 256)
    for _ in range(ROUNDS):
        at_hand = weights.astype(np.float32).ravel()[cells] * usable
        parts = at_hand[:, None] * probabilities
        earned = total((parts / parts.sum(axis=0)).sum(axis=1) / streams)
        offered = total(usable / at_hand.sum(axis=0))
        padded = np.pad(weights, [(0, 0), (0, 0), (1, 1)], mode="edge")
        neighbours = np.sqrt(padded[..., :-2] * padded[..., 2:])
        neighbours[-1] = weights[-1]
        weights = (earned + PRIOR_FRAMES) / (offered + PRIOR_FRAMES / neighbours)
    return weights[:-1], weights[-1, :, 0].clip(SMALLEST_FLOOR)
