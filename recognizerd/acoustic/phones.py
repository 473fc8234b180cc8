"""Models with one small HMM a phone, whose states are numbered phone by phone."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.checks import require, shaped

from recognizerd.acoustic.model import AcousticModel, ModelMetadata, ModelPronunciation, Piece, Topology, Unit
from recognizerd.storage.arrays import Arrays


class PhoneModel(AcousticModel):
    """`transitions` is [phones, states, states + 1], padded with zeros; the last column leaves."""

    def __init__(
        self, metadata: ModelMetadata, arrays: Arrays, details: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(metadata)
        self.arrays, self.details = arrays, dict(details or {})
        self.topologies = self._topologies()
        self.first_state = np.cumsum([0, *(topology.states for topology in self.topologies)])
        self.state_count = int(self.first_state[-1])
        self.state_phone = np.arange(len(self.phones)).repeat(np.diff(self.first_state))

    def _topologies(self) -> list[Topology]:
        most = self.arrays["transitions"].shape[1]
        matrices = shaped(
            "transitions", self.arrays["transitions"], np.float32, len(self.phones), most, most + 1
        )
        sizes = matrices.any(axis=2).sum(axis=1)
        require(sizes.all(), "a phone has no states")
        return [Topology.from_matrix(m[:n, [*range(n), most]]) for m, n in zip(matrices, sizes, strict=True)]

    def pronounce(self, word: str, phones: Sequence[str]) -> ModelPronunciation:
        # Showing its neighbours a pause keeps the compiler from expanding contexts that make no difference.
        return tuple(Piece(phone, self.silence, self.silence) for phone in self.phone_ids(word, phones))

    def unit(self, key: Any, left: int, right: int) -> Unit:
        return self.plain_unit(key)

    def plain_unit(self, phone: int) -> Unit:
        return Unit(self.topologies[phone], tuple(range(*self.first_state[phone : phone + 2].tolist())))

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        return self.details, self.arrays

    @classmethod
    def restore(cls, metadata: ModelMetadata, details: Mapping[str, Any], arrays: Arrays) -> Self:
        return cls(metadata, arrays, details)

    def changed(self, **arrays: NDArray[Any]) -> Self:
        return type(self)(self.metadata, self.arrays | arrays, self.details)


def left_to_right(sizes: Sequence[int]) -> NDArray[np.float32]:
    """Untrained `transitions` for phones with these numbers of states. Past three, a state may be skipped."""
    transitions = np.zeros((len(sizes), max(sizes), max(sizes) + 1), np.float32)
    for matrix, size in zip(transitions, sizes, strict=True):
        for state in range(size):
            matrix[state, state] = 0.6
            matrix[state, state + 1 if state + 1 < size else -1] = 0.4
            if size > 3 and state + 2 < size:
                matrix[state, state + 1 : state + 3] = 0.35, 0.05
    return transitions
