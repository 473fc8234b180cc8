import numpy as np
from numpy.typing import NDArray

class Analyser:
    length: int
    shift: int
    def __init__(
        self,
        window: NDArray[np.float32],
        shift: int,
        emphasis: float,
        filters: NDArray[np.float32],
        floors: NDArray[np.float32],
        transform: NDArray[np.float32],
        remove_noise: bool,
        simd: str | None = None,
    ) -> None: ...
    def fresh(self) -> Analyser: ...
    def run(self, samples: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...
