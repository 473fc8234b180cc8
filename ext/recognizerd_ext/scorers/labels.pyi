import numpy as np
from numpy.typing import ArrayLike, NDArray

from recognizerd_ext.scorers.scorer import Scorer

STEPS_PER_NAT: int

class Quantiser:
    streams: int
    codewords: int
    dims: int
    def __init__(self, centres: ArrayLike, simd: str | None = None) -> None: ...
    def labels(self, vectors: NDArray[np.float32]) -> NDArray[np.int32]: ...

class LabelScorer(Scorer):
    def __init__(self, quantiser: Quantiser, costs: NDArray[np.uint16], skipping: bool = False) -> None: ...

class Merger:
    def __init__(
        self, parts: ArrayLike, strengths: ArrayLike, floors: ArrayLike, costs: NDArray[np.uint16]
    ) -> None: ...
    def merge(self, contexts: tuple[int, ...], first: int) -> None: ...
