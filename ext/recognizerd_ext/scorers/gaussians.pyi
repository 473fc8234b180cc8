import numpy as np
from numpy.typing import ArrayLike, NDArray

from recognizerd_ext.scorers.scorer import Scorer

class Densities:
    count: int
    def __init__(
        self,
        first: ArrayLike,
        weights: ArrayLike,
        means: ArrayLike,
        variances: ArrayLike,
        spaces: ArrayLike | None = None,
        space: ArrayLike | None = None,
        simd: str | None = None,
    ) -> None: ...

class GaussianScorer(Scorer):
    def __init__(self, densities: Densities) -> None: ...
    def accumulate(
        self,
        features: ArrayLike,
        frames: ArrayLike,
        emissions: ArrayLike,
        weights: ArrayLike,
        moments: NDArray[np.float64],
    ) -> None: ...

def add_moments(
    vectors: ArrayLike, rows: ArrayLike, weights: ArrayLike, moments: NDArray[np.float64]
) -> None: ...
