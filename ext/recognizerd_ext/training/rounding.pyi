import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float32]

def rounded(
    x: _Floats, weights: _Floats, by_column: bool, simd: str | None = None
) -> tuple[NDArray[np.int8], _Floats]: ...
def restored(
    sums: NDArray[np.int32], row_steps: _Floats, column_steps: _Floats, bias: _Floats, simd: str | None = None
) -> _Floats: ...
