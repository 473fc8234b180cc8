"""Hwang and Huang's model as we train it: CMU's form, with the codebooks' Gaussians kept beside it."""

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.scorers.vq import WEIGHT_STEP, pack

from recognizerd.acoustic.model import ModelMetadata
from recognizerd.acoustic.tied.senones import SenoneInventory
from recognizerd.acoustic.tied.vq import VqModel


class SemiContinuousModel(VqModel):
    """`arrays` also holds `means` and `variances` [codebooks, streams, codewords, dims]."""

    kind = "senone"

    @classmethod
    def build(
        cls,
        metadata: ModelMetadata,
        inventory: SenoneInventory,
        weights: NDArray[np.floating],
        means: NDArray[np.floating],
        variances: NDArray[np.floating],
    ) -> "SemiContinuousModel":
        """`weights` [senones, streams, codewords] are probabilities. One codebook in all, or one a phone."""
        arrays = {
            "packed": pack(means, variances),
            "weights": np.rint(-np.log(weights) / WEIGHT_STEP).clip(0, 255).astype(np.uint8),
            "senone_codebook": inventory.senone_phone * np.int32(len(means) > 1),
            "means": means.astype(np.float32),
            "variances": variances.astype(np.float32),
        }
        return cls(metadata, inventory, arrays)
