import numpy as np
from numpy.typing import NDArray

from recognizerd_ext.scorers.scorer import Scorer

WEIGHT_STEP: float

def pack(means: NDArray[np.floating], variances: NDArray[np.floating]) -> NDArray[np.float32]: ...

class Codebooks:
    count: int
    streams: int
    dims: int
    codewords: int
    def __init__(
        self,
        packed: NDArray[np.float32],
        weights: NDArray[np.uint8],
        senone_codebook: NDArray[np.int32],
        depth: float,
        simd: str | None = None,
    ) -> None: ...

class VqScorer(Scorer):
    def __init__(self, books: Codebooks) -> None: ...
