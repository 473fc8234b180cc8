import numpy as np
from numpy.typing import NDArray

class VoiceActivityDetector:
    triggered: bool
    quiet: int
    level: float
    floor: float
    def __init__(self, threshold: float) -> None: ...
    def step(self, band_power: NDArray[np.float32], blank: bool = False) -> None: ...
