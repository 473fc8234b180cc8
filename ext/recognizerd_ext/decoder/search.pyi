from enum import IntEnum

from recognizerd_ext.decoder.graph import Graph
from recognizerd_ext.decoder.history import History
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import Scorer

class Detail(IntEnum):
    SCORES = 0
    UNITS = 1
    STATES = 2

class Search:
    graph: Graph
    history: History
    frame: int
    count: int
    best: float
    def __init__(
        self,
        graph: Graph,
        beam: float,
        max_active: int,
        *,
        viterbi: bool = False,
        lattice_beam: float = 0,
        detail: Detail = ...,
        records: int = ...,
        joins: object = None,
        chain_penalty: float = ...,
    ) -> None: ...
    def best_path(self) -> tuple[float, int]: ...
    def best_sentence(self, any_frame: bool = False) -> tuple[float, int] | None: ...
    def stable_words(self) -> int: ...
    def run(self, scorer: Scorer, frames: Frames) -> float: ...
