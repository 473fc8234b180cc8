from collections.abc import Mapping
from enum import IntEnum
from typing import Any

from numpy.typing import NDArray

class Role(IntEnum):
    INNER = 0
    WORD_END = 1
    PAUSE = 2
    OPEN_END = 3
    CLOSED_END = 4

class Graph:
    unit_count: int
    junction_count: int
    emission_limit: int
    largest_unit: int
    def __init__(self, arrays: Mapping[str, NDArray[Any]], word_count: int) -> None: ...
