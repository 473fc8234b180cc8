"""Senones as mixture weights over shared codebooks: the form of CMU's model."""

from collections.abc import Mapping
from typing import Any, Self

from recognizerd_ext.checks import require
from recognizerd_ext.scorers.vq import WEIGHT_STEP, Codebooks, VqScorer

from recognizerd.acoustic.model import ModelMetadata
from recognizerd.acoustic.tied.senones import SenoneInventory, SenoneModel
from recognizerd.storage.arrays import Arrays, under_prefix, with_prefix

DEPTH = 96 * WEIGHT_STEP  # as in PocketSphinx


class VqModel(SenoneModel):
    """`arrays` holds `packed`, `weights` and `senone_codebook`, as `Codebooks` takes them."""

    kind = "vq"

    def __init__(self, metadata: ModelMetadata, inventory: SenoneInventory, arrays: Arrays) -> None:
        super().__init__(metadata, inventory)
        require(len(arrays["weights"]) == inventory.count, "the mixture weights do not fit the senones")
        self.arrays = arrays
        self.codebooks = Codebooks(arrays["packed"], arrays["weights"], arrays["senone_codebook"], DEPTH)

    def create_scorer(self) -> VqScorer:
        return VqScorer(self.codebooks)

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        return {}, with_prefix("inventory", self.inventory.arrays) | with_prefix("vq", self.arrays)

    @classmethod
    def restore(cls, metadata: ModelMetadata, details: Mapping[str, Any], arrays: Arrays) -> Self:
        return cls(metadata, SenoneInventory(under_prefix("inventory", arrays)), under_prefix("vq", arrays))
