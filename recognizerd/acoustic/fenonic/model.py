"""Bahl et al.'s recogniser: every word is a chain of fenones."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from recognizerd_ext.checks import require
from recognizerd_ext.scorers.vq import VqScorer

from recognizerd.acoustic.fenonic.chains import chain_topology, in_units
from recognizerd.acoustic.fenonic.fenones import REACH, Fenones
from recognizerd.acoustic.model import AcousticModel, ModelMetadata, ModelPronunciation, Piece, Unit
from recognizerd.storage.arrays import Arrays


class FenonicModel(AcousticModel):
    """Its phones are the fenones, the last of which is silence, so its lexicon holds the baseforms."""

    kind = "fenonic"

    def __init__(self, metadata: ModelMetadata, fenones: Fenones) -> None:
        super().__init__(metadata)
        require(len(fenones) == len(metadata.phones), "the fenones do not fit their names")
        self.fenones = fenones

    def create_scorer(self) -> VqScorer:
        return self.fenones.create_scorer()

    def pronounce(self, word: str, phones: Sequence[str]) -> ModelPronunciation:
        parts = in_units(self.phone_ids(word, phones))
        return tuple(Piece(tuple(part), self.silence, self.silence) for part in parts)

    def unit(self, key: tuple[int, ...], left: int, right: int) -> Unit:
        return Unit(chain_topology(self.fenones.links(key), REACH), key)

    def plain_unit(self, phone: int) -> Unit:
        return self.unit((phone,), self.silence, self.silence)

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        return {}, self.fenones.to_arrays()

    @classmethod
    def restore(cls, metadata: ModelMetadata, details: Mapping[str, Any], arrays: Arrays) -> Self:
        return cls(metadata, Fenones.from_arrays(arrays))
