"""Hwang and Huang's senonic baseform (figure 4): a Bakis word model whose states are quantised to senones."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.training.trellis import forward_backward

from recognizerd.acoustic.fenonic.chains import Link, chain_topology
from recognizerd.features.settings import Floats

STATES_PER_FRAME = 0.8
PASSES = 3
STAY, SKIP = 0.35, 0.15
REACH = 2
# A state's five frames or so are too few to pick one senone among thousands. So its neighbours' frames
# help to choose, and it keeps the best few, whose log scores are averaged.
NEIGHBOUR_SHARE = 0.3
SENONES_PER_STATE = 4


def bakis_occupancy(features: Sequence[Floats]) -> Floats:
    """Trains the word's own model, one Gaussian a state; gives each frame's share in each state."""
    lengths = [len(take) for take in features]
    states = round(STATES_PER_FRAME * np.mean(lengths))
    # Here any take must fit, however short: a take is never evidence against its own word.
    reach = max(REACH, states // min(lengths) + 1)
    arcs = np.array(chain_topology([Link(0, STAY, SKIP)] * states, reach).arcs)
    frames = np.concatenate(features)
    frames = (frames - frames.mean(axis=0)) / np.sqrt(frames.var(axis=0).mean() + 1e-6)
    fits = np.zeros((len(frames), states))
    for _ in range(PASSES + 1):
        takes = np.split(fits, np.cumsum(lengths)[:-1])
        occupancy = np.concatenate([forward_backward(arcs, take)[1] for take in takes])
        means = occupancy.T @ frames / (occupancy.sum(axis=0)[:, None] + 1e-3)
        fits = frames @ means.T - 0.5 * (means**2).sum(axis=1)
    return occupancy.astype(np.float32)


def with_neighbours(occupancy: Floats) -> Floats:
    shares = occupancy.copy()
    shares[:, 1:] += NEIGHBOUR_SHARE * occupancy[:, :-1]
    shares[:, :-1] += NEIGHBOUR_SHARE * occupancy[:, 1:]
    return shares


def quantise(shares: Floats, scores: Floats, count: int = SENONES_PER_STATE) -> NDArray[np.int32]:
    """For each state, the `count` senones most likely to have made its frames (section 4.2), best first."""
    totals = shares.T @ scores
    chosen = np.empty((len(totals), count), np.int32)
    for rank in range(count):
        chosen[:, rank] = totals.argmax(axis=1)
        totals[np.arange(len(totals)), chosen[:, rank]] = -np.inf
    return chosen
