import numpy as np
from numpy.typing import NDArray

class CepstralMean:
    speech_frames: int
    def __init__(
        self, prior: NDArray[np.floating], prior_weight: float, offset: NDArray[np.floating]
    ) -> None: ...
    def step(self, cepstra: NDArray[np.float32], level: float, floor: float) -> NDArray[np.float32]: ...
