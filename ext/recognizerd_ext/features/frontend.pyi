import numpy as np
from numpy.typing import NDArray

from recognizerd_ext.features.analyser import Analyser
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.features.mean import CepstralMean
from recognizerd_ext.features.vad import VoiceActivityDetector

LEVEL_SMOOTHING: float

class FrontEnd(Frames):
    mean: CepstralMean
    def __init__(
        self,
        analyser: Analyser,
        vad: VoiceActivityDetector,
        mean: CepstralMean,
        hold: int,
        weights: NDArray[np.float32],
    ) -> None: ...
    def extract(self, samples: NDArray[np.float32], lookahead: int = 0) -> Frames: ...
