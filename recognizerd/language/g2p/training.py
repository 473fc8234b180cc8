"""Learns G2P rules: a Kneser-Ney n-gram over aligned graphones, pruned to a fixed size."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.decoder.graphones import MAX_GRAPHONES_PER_LETTER, MAX_LETTERS, NO_GRAPHONE

from recognizerd.errors import ModelError
from recognizerd.language.g2p.alignment import Floats, Integers, align
from recognizerd.language.g2p.model import END_MARK, STEPS_PER_NAT, G2PModel
from recognizerd.language.lexicon.dictionary import Pronunciation

ORDER = 7
NGRAMS = 150_000  # kept for their own worth; the shorter ones that they need come on top
MAX_TABLE = 20_000_000  # letters times phone pairs; scripts with thousands of letters pass it


class Trie(NamedTuple):
    """Per n-gram, sorted by length, then history, then graphone. Node 0 is the empty one."""

    history: Integers
    shorter: Integers
    graphone: Integers
    occurrences: Integers
    levels: list[slice]  # the nodes of each length from 1


def train(lexicon: Iterable[tuple[str, tuple[Pronunciation, ...]]]) -> G2PModel:
    """Learn from (word, pronunciations) pairs, such as `Lexicon.items()`."""
    entries = [
        (word, phones)
        for word, pronunciations in lexicon
        if word.replace("'", "").isalpha() or not word.isascii()
        for phones in pronunciations
        if len(word) < MAX_LETTERS and 0 < len(phones) <= 2 * len(word)
    ]
    letters = {letter for word, _ in entries for letter in word}
    inventory = {phone for _, phones in entries for phone in phones}
    if not entries or len(letters) * len(inventory) ** 2 > MAX_TABLE:
        raise ModelError("letter-to-sound rules need a lexicon of words spelt in an alphabet")
    graphones, paths = align(entries)

    # A letter keeps its commonest graphones, and words that need any other are left out.
    uses = np.bincount(np.concatenate([path.ravel() for path in paths]))
    by_letter: dict[str, list[int]] = {}
    for index in np.argsort(-uses, kind="stable").tolist():
        by_letter.setdefault(graphones[index][0], []).append(index)
    room = min(MAX_GRAPHONES_PER_LETTER, (NO_GRAPHONE - 2) // len(by_letter))
    kept = sorted(index for indices in by_letter.values() for index in indices[:room])
    numbers = np.zeros(len(graphones), np.int64)
    numbers[kept] = 1 + np.arange(len(kept))
    words = [numbers[path[::-1]].T for path in paths]
    marked = [np.pad(word[word.all(axis=1)], ((0, 0), (1, 1))) for word in words]

    trie = _count(marked, len(kept) + 1)
    probability, weight = _smooth(trie)
    arrays = _pack(trie, probability, _choose(trie, probability, weight))
    return G2PModel([END_MARK, *(graphones[index] for index in kept)], arrays)


def _count(words: list[Integers], graphones: int) -> Trie:
    text = np.concatenate([word.ravel() for word in words])
    position = np.concatenate([np.tile(np.arange(word.shape[1]), len(word)) for word in words])
    rows = [np.zeros((4, 1), np.int64)]
    levels, first = [], 1
    ending_at = np.zeros(len(text), np.int64)  # the node of the last length counted
    for length in range(1, ORDER + 1):
        ends = np.flatnonzero(position >= length - 1)
        keys, example, inverse, counts = np.unique(
            ending_at[ends - 1] * graphones + text[ends],
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        rows.append(np.stack([keys // graphones, ending_at[ends[example]], keys % graphones, counts]))
        ending_at[ends] = first + inverse
        levels.append(slice(first, first + len(keys)))
        first += len(keys)
    history, shorter, graphone, occurrences = np.concatenate(rows, axis=1)
    return Trie(history, shorter, graphone, occurrences, levels)


def _smooth(trie: Trie) -> tuple[Floats, Floats]:
    """Each node's probability after its history, and the weight that it leaves to its shorter history."""
    nodes = len(trie.history)
    contexts = np.bincount(trie.shorter[1:], minlength=nodes)
    counts = np.where(contexts > 0, contexts, trie.occurrences)
    probability, weight = np.ones(nodes), np.ones(nodes)
    probability[0] = 1 / (trie.levels[0].stop - 1)
    for level in trie.levels:
        count, history = counts[level], trie.history[level]
        discount = _discounts(count)[np.minimum(count, 3) - 1]
        total = np.bincount(history, count, nodes)[history]
        weight[history] = np.bincount(history, discount, nodes)[history] / total
        probability[level] = (count - discount) / total + weight[history] * probability[trie.shorter[level]]
    return probability, weight


def _discounts(counts: Integers) -> Floats:
    """Chen and Goodman's estimates for n-grams seen once, twice and more often."""
    seen = np.bincount(counts, minlength=5)[1:5] + 1.0
    times = np.arange(1.0, 4.0)
    estimate = times - (times + 1) * seen[0] / (seen[0] + 2 * seen[1]) * seen[1:] / seen[:3]
    return np.asarray(np.clip(estimate, 0.1, times - 0.05))


def _choose(trie: Trie, probability: Floats, weight: Floats) -> NDArray[np.bool_]:
    """Keep the n-grams that add most to the lexicon's likelihood, and all their beginnings and endings."""
    gain = trie.occurrences * np.log(probability / (weight[trie.history] * probability[trie.shorter]))
    keep = np.zeros(len(gain), bool)
    keep[np.argsort(-gain, kind="stable")[:NGRAMS]] = True
    keep[: trie.levels[0].stop] = True
    for level in reversed(trie.levels):
        keep[trie.history[level][keep[level]]] = keep[trie.shorter[level][keep[level]]] = True
    return keep


def _pack(trie: Trie, probability: Floats, keep: NDArray[np.bool_]) -> dict[str, NDArray[Any]]:
    renumber = np.cumsum(keep) - 1
    history, shorter = renumber[trie.history[keep]], renumber[trie.shorter[keep]]
    probability, nodes = probability[keep], int(keep.sum())
    left = 1 - np.bincount(history[1:], probability[1:], nodes)
    left_below = 1 - np.bincount(history[1:], probability[shorter[1:]], nodes)
    return {
        "first_child": (1 + np.searchsorted(history[1:], np.arange(nodes + 1))).astype(np.int32),
        "shorter": shorter.astype(np.int32),
        "graphone": trie.graphone[keep].astype(np.uint16),
        "cost": _costs(probability),
        "back_off": _costs(np.maximum(left, 1e-9) / np.maximum(left_below, 1e-9)),
    }


def _costs(probability: Floats) -> NDArray[np.uint8]:
    return np.asarray(np.clip(np.round(-STEPS_PER_NAT * np.log(probability)), 0, 255), np.uint8)
