from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import Scorer

BOTTLENECK: int
HIDDEN_STEP: float

class OutputWeights:
    classes: int
    senones: int
    def __init__(self, arrays: Mapping[str, NDArray[Any]], simd: str | None = None) -> None: ...

class PosteriorScorer(Scorer):
    def classify_all(self, frames: Frames) -> tuple[NDArray[np.float32], NDArray[np.int8]]: ...
