"""The input lent to one client, for recording takes of a word."""

import os
import time
from collections import deque

import numpy as np

from recognizerd.audio.resample import RATE, Samples

LEASE_SECONDS = 5.0
MAX_SAMPLES = 60 * RATE


class Capture:
    def __init__(self) -> None:
        self.name = os.urandom(8).hex()
        self._blocks: deque[Samples] = deque()
        self._count = 0
        self._last_read = time.monotonic()

    @property
    def abandoned(self) -> bool:
        # Only piped input can pile up that fast.
        return time.monotonic() - self._last_read > LEASE_SECONDS or self._count > MAX_SAMPLES

    def add(self, samples: Samples) -> None:
        self._blocks.append(samples)
        self._count += len(samples)

    def read(self) -> bytes:
        samples = np.concatenate([np.zeros(0, np.float32), *self._blocks])
        self._blocks.clear()
        self._count = 0
        self._last_read = time.monotonic()
        return bytes((samples * 32768).round().clip(-32768, 32767).astype("<i2"))
