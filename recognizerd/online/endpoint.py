"""When an utterance ends. Any one rule is enough; the terms are explained in ext's endpoint.pxd."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.decoder.endpoint import Situation

from recognizerd.features.settings import FRAME_RATE


class Rule(NamedTuple):
    """Times are in seconds of scored audio; the model's look-ahead comes on top."""

    situation: Situation
    pause: float = 0.0
    silence: float = 0.0
    trailing_silence: float = 0.0
    length: float = 0.0


RULES = (
    Rule(Situation.MUST_END, pause=0.08, silence=0.06, trailing_silence=0.08),
    Rule(Situation.MUST_END, pause=0.30, silence=0.20),
    Rule(Situation.MAY_GO_ON, pause=0.43, silence=0.25, trailing_silence=0.10),
    Rule(Situation.MAY_GO_ON, pause=0.75, silence=0.30),
    Rule(Situation.MID_SENTENCE, silence=1.5),
    Rule(Situation.NOTHING_SAID, silence=0.3, trailing_silence=0.5),
    Rule(Situation.NOTHING_SAID, silence=0.5, length=5.0),
    Rule(Situation.NO_SENTENCE, silence=0.5),
    # Steady noise that the background takes for speech.
    Rule(Situation.MUST_END, pause=1.0),
    Rule(Situation.MAY_GO_ON, pause=1.5),
    *(Rule(situation, trailing_silence=2.5) for situation in Situation),
)


def rule_table(patience: float) -> NDArray[np.int32]:
    table = np.array(RULES, np.float64)
    table[:, 1:] *= FRAME_RATE * patience
    return table.round().astype(np.int32)
