"""Models whose units are triphones over one shared inventory of senones."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.checks import indices, require, shaped

from recognizerd.acoustic.model import AcousticModel, ModelMetadata, ModelPronunciation, Piece, Topology, Unit
from recognizerd.storage.arrays import Arrays

INSIDE, BEGIN, END, SINGLE = range(4)  # a phone's place in its word, numbered as Sphinx does


class SenoneInventory:
    """`triphones` [place, phone, left, right] and `plain` [phone] pick a row of `sequences` [rows, states].

    `transitions` is [phone, states, states + 1].
    """

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.sequences = shaped("sequences", arrays["sequences"], np.int32, None, None)
        rows, self.states = self.sequences.shape
        self.plain = indices("plain", arrays["plain"], 0, rows)
        phones = len(self.plain)
        self.triphones = shaped("triphones", arrays["triphones"], np.int32, 4, phones, phones, phones)
        indices("triphones", self.triphones.ravel(), 0, rows)
        shape = (phones, self.states, self.states + 1)
        self.transitions = shaped("transitions", arrays["transitions"], np.float32, *shape)
        self.senone_phone = indices("senone_phone", arrays["senone_phone"], 0, phones)
        self.count = len(self.senone_phone)
        indices("sequences", self.sequences.ravel(), 0, self.count)

    @cached_property
    def topologies(self) -> list[Topology]:
        return [Topology.from_matrix(matrix) for matrix in self.transitions]

    @cached_property
    def senone_state(self) -> NDArray[np.int32]:
        """Each senone's position in its phone."""
        state = np.zeros(self.count, np.int32)
        state[self.sequences] = np.arange(self.states)
        return state


class SenoneModel(AcousticModel):
    def __init__(self, metadata: ModelMetadata, inventory: SenoneInventory) -> None:
        super().__init__(metadata)
        require(len(inventory.plain) == len(metadata.phones), "the triphone table does not fit the phones")
        self.inventory = inventory
        # The triphone tables know silence as a neighbour, but no noise.
        context = [self.silence if p in metadata.fillers else p for p in range(len(metadata.phones))]
        self._pieces = [[Piece((place, p), c, c) for p, c in enumerate(context)] for place in range(4)]

    def pronounce(self, word: str, phones: Sequence[str]) -> ModelPronunciation:
        ids, pieces = self.phone_ids(word, phones), self._pieces
        if len(ids) == 1:
            return (pieces[SINGLE][ids[0]],)
        return (pieces[BEGIN][ids[0]], *[pieces[INSIDE][p] for p in ids[1:-1]], pieces[END][ids[-1]])

    def unit(self, key: tuple[int, int], left: int, right: int) -> Unit:
        place, phone = key
        return self._unit(phone, self.inventory.triphones.item(place, phone, left, right))

    def plain_unit(self, phone: int) -> Unit:
        return self._unit(phone, self.inventory.plain.item(phone))

    def _unit(self, phone: int, row: int) -> Unit:
        return Unit(self.inventory.topologies[phone], tuple(self.inventory.sequences[row].tolist()))
