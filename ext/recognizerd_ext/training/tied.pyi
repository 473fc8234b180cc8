import numpy as np
from numpy.typing import ArrayLike, NDArray

from recognizerd_ext.scorers.vq import Codebooks, VqScorer

class TiedScorer(VqScorer):
    def __init__(self, books: Codebooks, constant: float) -> None: ...
    def accumulate(
        self,
        features: ArrayLike,
        frames: ArrayLike,
        senones: ArrayLike,
        rows: ArrayLike,
        weights: ArrayLike,
        counts: NDArray[np.float64],
        moments: NDArray[np.float64],
    ) -> None: ...
