"""From lists of n-grams, as files hold them, to the automaton."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.decoder.ngram import MAX_COST, STEPS_PER_NAT, UNKNOWN_COST, connect

from recognizerd.language.ngram.model import NGram

MAX_NGRAMS = 50_000_000
MAX_WORDS = 1_000_000
MAX_BACKOFF = 20.0  # nats. CMU's toolkit writes 99.999 for a history that needs no back-off.
BLOCK = 1 << 17  # rows worked on at once, to keep temporary arrays small


@dataclass
class Level:
    """The n-grams of one length, in any order."""

    words: NDArray[np.int32]  # [n-grams, length], in spoken order
    cost: NDArray[np.int16]
    backoff: NDArray[np.float32]  # in nats


def costs_of(scores: NDArray[Any]) -> NDArray[np.int16]:
    """Natural logs as stored costs. Anything below e^-64, such as ARPA's -99, becomes that."""
    limit = MAX_COST / STEPS_PER_NAT
    costs: NDArray[np.int16] = np.rint(np.clip(scores, -limit, limit) * -STEPS_PER_NAT).astype(np.int16)
    return costs


def build_ngram(words: Sequence[str], levels: list[Level]) -> NGram:
    """Every word needs a unigram. Of repeated n-grams the likeliest counts. `levels` is used up."""
    keys: list[
        NDArray[np.int64]
    ] = []  # by level, sorted: the row of the history * len(words) + the last word
    while len(keys) < len(levels):
        level = levels[len(keys)]
        key = _history_rows(level.words, keys, len(words))
        if (key < 0).any():
            _add_histories(levels[len(keys) - 1], level.words[key < 0, :-1])
            keys.pop()
            continue
        key *= len(words)
        key += level.words[:, -1]
        keys.append(_sort(level, key))
    del key, level
    costs, backoffs = [level.cost for level in levels], [level.backoff for level in levels]
    levels.clear()

    label = np.empty(sum(map(len, keys)), np.int32)
    target = np.zeros(len(label), np.int32)
    arc_counts, state_backoffs = [np.array([0, len(words)])], [np.zeros(1, np.float32)]
    first_arc, first_state = 0, 1
    while keys:
        count = len(keys[0])
        np.remainder(keys.pop(0), len(words), out=label[first_arc : first_arc + count], casting="unsafe")
        if keys:
            followers, backoff = np.bincount(keys[0] // len(words), minlength=count), backoffs.pop(0)
            backoff[backoff > MAX_BACKOFF] = 0
            histories = np.flatnonzero((followers > 0) | (backoff != 0))
            target[first_arc + histories] = first_state + np.arange(len(histories))
            arc_counts.append(followers[histories])
            state_backoffs.append(backoff[histories])
            first_arc, first_state = first_arc + count, first_state + len(histories)
    arrays: dict[str, NDArray[Any]] = {
        "first_arc": np.concatenate(arc_counts).cumsum(dtype=np.int32),
        "label": label,
        "cost": np.concatenate(costs),
        "target": target,
        "backoff": np.concatenate(state_backoffs),
        "shorter": np.zeros(first_state, np.int32),
    }
    connect(arrays)
    return NGram(words, arrays)


def _history_rows(
    ngrams: NDArray[np.int32], keys: Sequence[NDArray[np.int64]], size: int
) -> NDArray[np.int64]:
    """Where each n-gram's history is in the level below; -1 if it is not listed."""
    rows = ngrams[:, 0].astype(np.int64) if keys else np.zeros(len(ngrams), np.int64)
    for start in range(0, len(ngrams), BLOCK):
        block = rows[start : start + BLOCK]
        for position, known in enumerate(keys[1:], 1):
            wanted = block * size + ngrams[start : start + BLOCK, position]
            order = np.argsort(wanted)  # searching in order stays in the cache
            block[order] = np.searchsorted(known, wanted[order])
            block[known.take(block, mode="clip") != wanted if len(known) else slice(None)] = -1
    return rows


def _add_histories(level: Level, missing: NDArray[np.int32]) -> None:
    """Pruning can remove an n-gram that longer ones begin with."""
    level.words = np.concatenate([level.words, missing])
    level.cost = np.concatenate([level.cost, np.full(len(missing), UNKNOWN_COST, np.int16)])
    level.backoff = np.concatenate([level.backoff, np.zeros(len(missing), np.float32)])


def _sort(level: Level, key: NDArray[np.int64]) -> NDArray[np.int64]:
    """Order the level by `key`, which is used up, and drop repeats. Returns the keys that are left."""
    key <<= 16
    key += level.cost
    key -= UNKNOWN_COST
    order = np.argsort(key).astype(np.int32)
    key >>= 16
    key = key[order]
    is_first = np.ones(len(key), bool)
    is_first[1:] = key[1:] != key[:-1]
    if not is_first.all():
        order, key = order[is_first], key[is_first]
    level.words, level.cost, level.backoff = level.words[order], level.cost[order], level.backoff[order]
    return key
