import numpy as np
from numpy.typing import ArrayLike, NDArray

def forward_backward(
    arcs: ArrayLike, scores: ArrayLike
) -> tuple[float, NDArray[np.float64], NDArray[np.float64]]: ...
def warp(distances: ArrayLike) -> tuple[float, NDArray[np.int64]]: ...
