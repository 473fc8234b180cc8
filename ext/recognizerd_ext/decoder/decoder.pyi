from collections.abc import Mapping
from typing import Any

from recognizerd_ext.decoder.phoneloop import LoopGraph
from recognizerd_ext.decoder.search import Search
from recognizerd_ext.decoder.trace import Trace
from recognizerd_ext.scorers.scorer import Scorer

class Decoder:
    sentences: Search | None
    spotter: Search | None
    trace: Trace
    waiting: bool
    plausible: bool
    lost: bool
    free_speech: bool
    has_spotted: bool
    in_mid_sentence: bool
    worst_drop: float
    speech_frames: int
    speech_start: int
    speech_end: int
    def __init__(
        self,
        config: Mapping[str, Any],
        scorer: Scorer,
        background: LoopGraph,
        traced: int,
        sentences: Search | None,
        spotter: Search | None,
        free_speech: bool,
    ) -> None: ...
    def take_spotted(self) -> int: ...
