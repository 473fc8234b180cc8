from enum import IntEnum

class Situation(IntEnum):
    NOTHING_SAID = 0
    MID_SENTENCE = 1
    MAY_GO_ON = 2
    MUST_END = 3
    NO_SENTENCE = 4
