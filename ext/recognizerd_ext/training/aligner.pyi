import numpy as np
from numpy.typing import NDArray

from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import Scorer
from recognizerd_ext.training.states import StateGraph

class Aligner:
    def align(
        self,
        graph: StateGraph,
        scorer: Scorer,
        frames: Frames,
        arc_counts: NDArray[np.float64],
        beam: float,
        viterbi: bool = False,
        least: float = 1e-4,
        acoustic_scale: float = 1.0,
    ) -> tuple[float, NDArray[np.int32], NDArray[np.int32], NDArray[np.float32]] | None: ...
