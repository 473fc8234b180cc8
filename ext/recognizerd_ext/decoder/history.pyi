from enum import IntEnum

class Kind(IntEnum):
    ROOT = 0
    UNIT = 1
    WORD = 2
    STATE = 3
    BOUNDARY = 4
    LATTICE_ARC = 5

class History:
    used: int
    capacity: int
    overflowed: bool
    def trace(self, record: int) -> list[tuple[int, int, int, float]]: ...
    def words(self, record: int, first_sentence: bool = False) -> list[int]: ...
