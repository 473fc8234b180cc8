"""The mixture-state HMM: each state of a phone has diagonal Gaussians of its own."""

from collections.abc import Mapping
from typing import Any

from recognizerd_ext.checks import require
from recognizerd_ext.scorers.gaussians import Densities, GaussianScorer

from recognizerd.acoustic.model import ModelMetadata
from recognizerd.acoustic.phones import PhoneModel
from recognizerd.storage.arrays import Arrays


class MixtureModel(PhoneModel):
    """`first`, `weights`, `means` and `variances` as Densities takes them."""

    kind = "mixture"

    def __init__(
        self, metadata: ModelMetadata, arrays: Arrays, details: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(metadata, arrays, details)
        self.densities = Densities(arrays["first"], arrays["weights"], arrays["means"], arrays["variances"])
        require(self.densities.count == self.state_count, "the mixtures do not fit the states")

    def create_scorer(self) -> GaussianScorer:
        return GaussianScorer(self.densities)
