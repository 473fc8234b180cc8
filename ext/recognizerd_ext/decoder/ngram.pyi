from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

STEPS_PER_NAT: int
MAX_COST: int
UNKNOWN_COST: int
MAX_ORDER: int

class NGramTable:
    state_count: int
    label_count: int
    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None: ...
    def step(self, state: int, label: int) -> tuple[float, int]: ...

def connect(arrays: Mapping[str, NDArray[Any]]) -> None: ...
