from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike, NDArray

class UnitTable:
    emission_limit: int
    arc_count: int
    def __init__(self, arrays: Mapping[str, NDArray[Any]], joins: Any = None) -> None: ...

class StateGraph:
    table: UnitTable
    states: int
    nodes: int
    def __init__(self, table: UnitTable, models: ArrayLike, edges: ArrayLike, weights: ArrayLike) -> None: ...
