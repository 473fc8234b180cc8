from collections.abc import Mapping
from enum import IntEnum
from typing import Any

from recognizerd_ext.features.frontend import FrontEnd

class Sound(IntEnum):
    BLANK = 0
    SILENCE = 1
    BACKGROUND = 2
    FOREGROUND = 3

class Segmenter:
    voice: float
    peak: float
    floor: float
    snr: float
    loudest: float
    def __init__(self, front_end: FrontEnd, config: Mapping[str, Any]) -> None: ...
    def step(
        self,
        heard: Mapping[str, float],
        level: float,
        is_open: bool,
        under_way: bool,
        lag: int,
        is_speech: bool,
    ) -> tuple[Sound, float, float]: ...
    def take_over(self, first: int, end: int) -> int: ...
