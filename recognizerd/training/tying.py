"""From the counts of triphones to senones, and to a senone for every state of every triphone, seen or not."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from recognizerd_ext.training.entropy import Clustering

from recognizerd.storage.arrays import Arrays
from recognizerd.training.estimator import Doubles, Indices, normalised

PLACES = 4
LEAST_FRAMES = 10.0  # a state; a rarer triphone says more about its speaker than about its context
MOST_CLUSTERED = 300  # triphones of one phone
TRUST_FRAMES = 30.0  # at which a pool of similar triphones has half its say
SMOOTHING_FRAMES = 20.0


class Triphone(NamedTuple):
    place: int
    phone: int
    left: int
    right: int


def tie(
    plain: Doubles, triphones: Sequence[Triphone], counts: Doubles, senones: int, tying: str
) -> tuple[Arrays, Doubles]:
    """A SenoneInventory's tables less the transitions, and the senones' counts; the plain phones' come first.

    `plain` and `counts` are [phones or triphones, states, streams, codewords]. `tying` is "states", or
    "models" for generalised triphones. Only states of one phone share a senone.
    """
    phones, states, streams, codewords = plain.shape
    table, width = np.array(triphones).reshape(-1, 4), states if tying == "models" else 1
    frames = counts[:, :, 0].sum(axis=2).mean(axis=1)
    members = {phone: np.flatnonzero(table[:, 1] == phone) for phone in np.unique(table[:, 1]).tolist()}
    common = {}
    for phone, own in members.items():
        ranked = own[np.argsort(-frames[own], kind="stable")][:MOST_CLUSTERED]
        if frames[ranked[0]] >= LEAST_FRAMES:
            common[phone] = ranked[frames[ranked] >= LEAST_FRAMES]
    elements = {phone: counts[own].reshape(-1, width * streams, codewords) for phone, own in common.items()}
    owners = cluster(elements, senones // width)

    chosen = np.tile(np.arange(phones * states).reshape(phones, 1, 1, states), (PLACES, 1, phones, phones, 1))
    senone_phone = np.arange(phones).repeat(states).tolist()
    for phone, owner in owners.items():
        clusters = np.zeros((owner.max() + 1, width * streams, codewords))
        np.add.at(clusters, owner, elements[phone])
        picks = _likeliest(clusters, table[members[phone]], counts[members[phone]], phones)
        place, _, left, right = table[common[phone]].T
        picks[place, left, right] = owner.reshape(len(place), -1)
        chosen[:, phone] = len(senone_phone) + picks * width + np.arange(states) % width
        senone_phone += [phone] * (len(clusters) * width)

    tied = np.zeros((len(senone_phone), streams, codewords))
    tied[: phones * states] = plain.reshape(-1, streams, codewords)
    np.add.at(tied, chosen[tuple(table.T)], counts)
    every = np.vstack([np.arange(phones * states).reshape(phones, states), chosen.reshape(-1, states)])
    sequences, row = np.unique(every, axis=0, return_inverse=True)
    tables = {
        "sequences": sequences,
        "plain": row.ravel()[:phones],
        "triphones": row.ravel()[phones:].reshape(chosen.shape[:-1]),
        "senone_phone": np.array(senone_phone),
    }
    return {name: array.astype(np.int32) for name, array in tables.items()}, tied


def cluster(elements: dict[int, Doubles], total: int) -> dict[int, Indices]:
    """Merges in whichever group it costs least, until `total` clusters are left. Returns the owners."""
    groups = {name: Clustering(counts) for name, counts in elements.items()}
    queue = sorted((group.next_cost(), name) for name, group in groups.items())
    for _ in range(sum(group.count for group in groups.values()) - max(total, len(groups))):
        name = queue[0][1]
        groups[name].merge()
        heapq.heapreplace(queue, (groups[name].next_cost(), name))
    return {name: group.owners for name, group in groups.items()}


def _likeliest(clusters: Doubles, triphones: Indices, counts: Doubles, phones: int) -> Indices:
    """For each [place, left, right, state], the cluster that best predicts the triphones most like it.

    A neighbour matters most to the states nearest to it. Clusters of whole models give one pick in all.
    """
    _, states, streams, codewords = counts.shape
    smoothed = normalised(clusters + SMOOTHING_FRAMES * normalised(clusters.sum(axis=0) + 0.01))
    logs = np.log(smoothed).reshape(len(clusters), -1, streams * codewords)
    logs = np.broadcast_to(logs, (len(clusters), states, streams * codewords))
    scores = np.einsum("tsk,csk->tsc", counts.reshape(len(counts), states, -1), logs, optimize=True)
    frames = counts[:, :, 0].sum(axis=2, keepdims=True)
    place, _, left, right = triphones.T
    lateness = np.linspace(0.05, 0.95, states)[:, None]
    says = {(1, 1): 2.0, (1, 0): 1 - lateness, (0, 1): lateness, (0, 0): 0.05}
    total = np.zeros((PLACES, phones, phones, states, len(clusters)))
    for by_place in (0, 1):
        for (by_left, by_right), say in says.items():
            shape = (PLACES**by_place, phones**by_left, phones**by_right, states)
            pool_scores, pool_frames = np.zeros((*shape, len(clusters))), np.zeros((*shape, 1))
            pool = place * by_place, left * by_left, right * by_right
            np.add.at(pool_scores, pool, scores)
            np.add.at(pool_frames, pool, frames)
            total += say * pool_scores / (pool_frames + TRUST_FRAMES)
    whole_models = clusters.shape[1] > streams
    return np.asarray((total.sum(axis=3, keepdims=True) if whole_models else total).argmax(axis=-1))
