import numpy as np
from numpy.typing import NDArray

from recognizerd_ext.features.frames import Frames

class Scorer:
    emission_count: int
    lookahead: int
    rough: bool
    near_speech: bool
    frame_skipped: bool
    def score_all(
        self, frames: Frames, active: NDArray[np.integer] | None = None, part: slice = ...
    ) -> NDArray[np.float32]: ...

class MeanScorer(Scorer):
    def __init__(self, first: Scorer, second: Scorer, share: float) -> None: ...

class TableScorer(Scorer):
    def __init__(self, table: NDArray[np.floating]) -> None: ...
