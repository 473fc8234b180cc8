import numpy as np
from numpy.typing import NDArray

from recognizerd_ext.decoder.search import Search
from recognizerd_ext.scorers.scorer import Scorer

class Decoder:
    background: Search
    sentences: Search | None
    spotter: Search | None
    lost: bool
    voiced: float
    def __init__(
        self,
        scorer: Scorer,
        filler_emissions: NDArray[np.integer],
        background: Search,
        sentences: Search | None,
        spotter: Search | None,
        give_up: float,
        allowance: float,
        spot_floor: float,
        clearest: float,
    ) -> None: ...
    def take_spotted(self) -> int: ...
