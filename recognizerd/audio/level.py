"""The level meter."""

import math

import numpy as np

from recognizerd.audio.resample import Samples

SILENCE_DB = -120.0


def level_db(samples: Samples) -> float:
    """In dB of full scale, without any DC offset, and never below SILENCE_DB."""
    if not len(samples):
        return SILENCE_DB
    # ndarray.var is too slow for every block of a stream.
    power = float(np.square(samples - samples.sum() / len(samples)).sum()) / len(samples)
    return max(SILENCE_DB, 10 * math.log10(power)) if power > 0 else SILENCE_DB
