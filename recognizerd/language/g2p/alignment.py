"""Shares out each word's phones among its letters, none, one or two each, by expectation-maximisation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recognizerd.language.g2p.model import Graphone
from recognizerd.language.lexicon.dictionary import Pronunciation

PASSES = 6
SAMPLE = 20_000  # words enough to learn what single letters say
FIRST_GUESS = (0.3, 1.0, 0.05)  # how likely a letter is to give 0, 1 and 2 phones, before any evidence

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Batch(NamedTuple):
    """Words with the same numbers of letters and of phones."""

    letters: Integers  # [letters, words]
    sounds: list[Integers]  # per size 0..2: [phones + 1 - size, words], the sound that starts at each phone


def align(entries: Sequence[tuple[str, Pronunciation]]) -> tuple[list[Graphone], list[Integers]]:
    """The graphones in use, and [letters, words] arrays of indices into them."""
    alphabet = sorted({letter for word, _ in entries for letter in word})
    sounds = sorted(
        {phones[i : i + size] for _, phones in entries for size in range(3) for i in range(len(phones))}
    )
    batches = _batches(entries, alphabet, sounds)
    stride = max(1, len(entries) // SAMPLE)
    sample = [Batch(b.letters[:, ::stride], [sound[:, ::stride] for sound in b.sounds]) for b in batches]

    table = np.tile([FIRST_GUESS[len(sound)] for sound in sounds], (len(alphabet), 1))
    for _ in range(PASSES):
        counts = np.full(table.shape, 1e-4)
        for batch in sample:
            _count(batch, table, counts)
        table = counts / counts.sum(axis=1, keepdims=True)

    # Whole numbers make ties exact, so that the same letter of a double is always the silent one.
    scores = np.round(1000 * np.log(table))
    paths = [_best_paths(batch, scores) for batch in batches]
    used = np.unique(np.concatenate([path.ravel() for path in paths]))
    graphones = [(alphabet[cell // len(sounds)], sounds[cell % len(sounds)]) for cell in used.tolist()]
    return graphones, [np.searchsorted(used, path) for path in paths]


def _batches(
    entries: Sequence[tuple[str, Pronunciation]], alphabet: list[str], sounds: list[Pronunciation]
) -> list[Batch]:
    letter_ids = {letter: number for number, letter in enumerate(alphabet)}
    sound_ids = {sound: number for number, sound in enumerate(sounds)}
    groups: dict[tuple[int, int], list[tuple[str, Pronunciation]]] = {}
    for word, phones in entries:
        groups.setdefault((len(word), len(phones)), []).append((word, phones))
    batches = []
    for (_, length), group in groups.items():
        letters = np.array([[letter_ids[letter] for letter in word] for word, _ in group]).T
        starts = [
            [[sound_ids[phones[i : i + size]] for _, phones in group] for i in range(length + 1 - size)]
            for size in range(3)
        ]
        batches.append(Batch(letters, [np.array(rows, np.int64).reshape(-1, len(group)) for rows in starts]))
    return batches


def _count(batch: Batch, table: Floats, counts: Floats) -> None:
    """Add how often each letter is expected to give each sound."""
    length, words = batch.letters.shape
    forward, backward = np.zeros((2, length + 1, len(batch.sounds[0]), words))
    forward[0, 0] = backward[-1, -1] = 1
    for i, letter in enumerate(batch.letters):
        for size, sound in enumerate(batch.sounds):
            forward[i + 1, size:] += forward[i, : len(sound)] * table[letter, sound]
    total = np.maximum(forward[-1, -1], 1e-300)
    for i in reversed(range(length)):
        for size, sound in enumerate(batch.sounds):
            onward = table[batch.letters[i], sound] * backward[i + 1, size:]
            backward[i, : len(sound)] += onward
            np.add.at(counts, (batch.letters[i], sound), forward[i, : len(sound)] * onward / total)


def _best_paths(batch: Batch, scores: Floats) -> Integers:
    """For each letter of each word, its flat index into `scores`."""
    length, words = batch.letters.shape
    cuts = len(batch.sounds[0])
    best = np.full((cuts, words), -np.inf)
    best[0] = 0
    sizes = np.empty((length, cuts, words), np.int8)
    for i, letter in enumerate(batch.letters):
        options = np.full((3, cuts, words), -np.inf)
        for size, sound in enumerate(batch.sounds):
            options[size, size:] = best[: len(sound)] + scores[letter, sound]
        best, sizes[i] = options.max(axis=0), options.argmax(axis=0)

    sounds = np.zeros((3, cuts, words), np.int64)
    for size, sound in enumerate(batch.sounds):
        sounds[size, size:] = sound
    path, cut, each = np.empty((length, words), np.int64), np.full(words, cuts - 1), np.arange(words)
    for i in reversed(range(length)):
        taken = sizes[i, cut, each]
        path[i] = batch.letters[i] * scores.shape[1] + sounds[taken, cut, each]
        cut -= taken
    return path
