from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from recognizerd_ext.scorers.posteriors import OutputWeights, PosteriorScorer

STRIDE: int
INPUT_WIDTH: int
WIDTH: int
BOTTLENECK: int
MEAN_MEMORY: int
INPUT_STEP: float
HIDDEN_STEP: float
CUE_CENTRES: NDArray[Any]
CUE_WIDTH: float

class Weights(OutputWeights):
    delay: int
    def __init__(self, arrays: Mapping[str, NDArray[Any]], simd: str | None = None) -> None: ...

class NeuralScorer(PosteriorScorer):
    def __init__(
        self,
        weights: Weights,
        prior_scale: float,
        context_scale: float,
        likely: float,
        continues: bool = False,
    ) -> None: ...
