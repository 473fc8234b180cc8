from typing import Any

import numpy as np
from numpy.typing import NDArray

class LoopGraph:
    states: int
    speech_states: int
    def __init__(
        self,
        emissions: NDArray[np.integer],
        speech_states: int,
        enter: NDArray[Any],
        leave: NDArray[Any],
        source: NDArray[np.integer],
        target: NDArray[np.integer],
        weight: NDArray[Any],
    ) -> None: ...

class PhoneLoop:
    gain: float
    def __init__(self, graph: LoopGraph) -> None: ...
    def step(self, scores: NDArray[np.float32]) -> int: ...
