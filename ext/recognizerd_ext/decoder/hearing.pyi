from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

STATES: int
CONTEXT: int

def phone_figures(
    scores: NDArray[np.float32], stretches: Sequence[tuple[int, int, int]]
) -> NDArray[np.float32]: ...
