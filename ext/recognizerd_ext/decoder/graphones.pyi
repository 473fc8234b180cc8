import numpy as np
from numpy.typing import NDArray

MAX_LETTERS: int
MAX_GRAPHONES_PER_LETTER: int
NO_GRAPHONE: int

class GraphoneSearch:
    def __init__(
        self,
        first_child: NDArray[np.int32],
        shorter: NDArray[np.int32],
        graphone: NDArray[np.uint16],
        cost: NDArray[np.uint8],
        back_off: NDArray[np.uint8],
        first_graphone: NDArray[np.int32],
    ) -> None: ...
    def decode(
        self, letters: NDArray[np.int32], allowed: NDArray[np.uint8], beam: int, out: NDArray[np.uint16]
    ) -> None: ...
