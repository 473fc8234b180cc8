"""What the network predicts: a frame's class (a phone's state, or no speech), then its senone."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from recognizerd.acoustic.tied.senones import SenoneModel


@dataclass(frozen=True)
class Targets:
    """A row is a context-dependent senone; rows are sorted by class."""

    senone_class: NDArray[np.int32]
    senone_row: NDArray[np.int32]  # -1 for fillers and plain phones
    first_row: NDArray[np.int32]  # by class
    class_prior: NDArray[np.float32]  # logs
    row_prior: NDArray[np.float32]  # logs, within the class
    row_contexts: NDArray[np.float32]  # how often each phone stands left and right of it, by state
    class_follows: NDArray[np.float32]  # [from, to] probability from one frame to the next

    @classmethod
    def count(cls, model: SenoneModel, utterances: Iterable[tuple[NDArray[np.int32], float]]) -> "Targets":
        """From each utterance's labels and weight."""
        inventory, phones = model.inventory, len(model.phones)
        rank = np.full(phones, -1)
        rank[model.speech_phones] = np.arange(len(model.speech_phones))
        classes = 1 + len(model.speech_phones) * inventory.states
        spoken = rank[inventory.senone_phone] >= 0
        senone_class = np.where(
            spoken, 1 + rank[inventory.senone_phone] * inventory.states + inventory.senone_state, 0
        )
        spoken[inventory.sequences[inventory.plain]] = False
        senones = np.flatnonzero(spoken)[np.argsort(senone_class[spoken], kind="stable")]
        senone_row = np.full(inventory.count, -1)
        senone_row[senones] = np.arange(len(senones))

        seen, follows = np.full(inventory.count, 10.0), np.full((classes, classes), 1e-3)
        for labels, weight in utterances:
            labels = labels[labels >= 0]
            np.add.at(seen, labels, weight)
            np.add.at(follows, (senone_class[labels[:-1]], senone_class[labels[1:]]), weight)
        class_seen = np.bincount(senone_class, seen, classes)
        row_share = (
            seen[senones] / np.bincount(senone_class[senones], seen[senones], classes)[senone_class[senones]]
        )

        contexts = np.zeros((inventory.count, inventory.states, 2, phones))
        _, _, left, right = np.indices(inventory.triphones.shape)
        for state in range(inventory.states):
            used = inventory.sequences[inventory.triphones, state]
            np.add.at(contexts[:, state, 0], (used, left), 1)
            np.add.at(contexts[:, state, 1], (used, right), 1)
        contexts /= np.maximum(contexts.sum(axis=-1, keepdims=True), 1)
        return cls(
            senone_class.astype(np.int32),
            senone_row.astype(np.int32),
            np.searchsorted(senone_class[senones], np.arange(classes + 1)).astype(np.int32),
            np.log(class_seen / class_seen.sum()).astype(np.float32),
            np.log(row_share).astype(np.float32),
            contexts[senones].reshape(len(senones), -1).astype(np.float32),
            (follows / follows.sum(axis=1, keepdims=True)).astype(np.float32),
        )
