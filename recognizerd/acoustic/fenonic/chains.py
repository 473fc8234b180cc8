"""Word models that are a row of states, each of which may repeat or be left out: Bakis and fenonic models."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from recognizerd.acoustic.model import OUTSIDE, ModelPronunciation, Piece, Topology, Unit

STATES_PER_UNIT = 8  # about a phone: the search prunes whole units, and confidence judges each

Item = TypeVar("Item")


class Link(NamedTuple):
    """One state of a chain."""

    emission: int
    stay: float  # the probability of one more frame
    skip: float  # the probability of no frame at all


def chain_topology(links: Sequence[Link], reach: int, bonus: float = 0.0) -> Topology:
    """Null arcs closed into arcs that jump up to `reach` states. Every frame earns `bonus` nats."""
    arcs, count = [], len(links)
    for source in range(OUTSIDE, count):
        weight = 0.0
        if source != OUTSIDE:
            arcs.append((source, source, math.log(links[source].stay) + bonus))
            weight = math.log1p(-links[source].stay) + bonus
        for target in range(source + 1, min(source + reach + 1, count) + 1):
            if target < count:
                arcs.append((source, target, weight + math.log1p(-links[target].skip)))
                weight += math.log(links[target].skip)
            elif source != OUTSIDE:
                arcs.append((source, OUTSIDE, weight))
    return Topology(count, tuple(arcs))


def in_units(chain: Sequence[Item]) -> list[Sequence[Item]]:
    """The chain cut into parts of about equal size."""
    units = -(-len(chain) // STATES_PER_UNIT)
    return [chain[len(chain) * i // units : len(chain) * (i + 1) // units] for i in range(units)]


def chain_pronunciation(
    links: Sequence[Link], reach: int, first: int, last: int, bonus: float = 0.0
) -> ModelPronunciation:
    """Neighbouring words hear the phones `first` and `last`."""
    return tuple(
        Piece(Unit(chain_topology(part, reach, bonus), tuple(link.emission for link in part)), first, last)
        for part in in_units(links)
    )
