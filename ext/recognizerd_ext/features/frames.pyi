import numpy as np
from numpy.typing import NDArray

class Frames:
    count: int
    hinted_from: int
    hinted_until: int
    def __init__(
        self,
        features: NDArray[np.floating],
        bands: NDArray[np.floating] | None = None,
        margins: NDArray[np.floating] | None = None,
    ) -> None: ...
    def part(self, first: int, end: int, hinted_until: int = 0) -> Frames: ...
    @property
    def features(self) -> NDArray[np.float32]: ...
    @property
    def bands(self) -> NDArray[np.float32]: ...
