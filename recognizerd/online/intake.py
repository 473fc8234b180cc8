"""A stream's samples on their way in: checked, metered and resampled."""

import numpy as np
from numpy.typing import ArrayLike

from recognizerd.audio.level import level_db
from recognizerd.audio.resample import Resampler, Samples
from recognizerd.errors import AudioError
from recognizerd.features.settings import FRAME_RATE

MAX_AMPLITUDE = 1e3
FULL_SCALE = 0.99
CLIPPED_FRAMES = 3  # fewer are a click
CLIPS_KEPT = 600 * FRAME_RATE  # frames
NO_SAMPLES = np.zeros(0, np.float32)


class Intake:
    def __init__(self, rate: int, model_rate: int) -> None:
        self.rate, self.fed, self._latest = rate, 0, NO_SAMPLES
        self._resampler = Resampler(rate, model_rate)
        self._clips = np.zeros(0, np.int64)  # frames that reached full scale

    @property
    def level(self) -> float:
        """It is worked out only for those who ask."""
        return level_db(self._latest)

    def take(self, given: ArrayLike) -> Samples:
        samples = np.asarray(given)
        if samples.ndim != 1 or not (samples.dtype.kind == "f" or samples.dtype == np.int16):
            raise AudioError(
                f"samples must be one channel of int16 or float, not {samples.dtype} {samples.shape}"
            )
        floats = samples.astype(np.float32, copy=False)
        if samples.dtype == np.int16:
            floats *= 1 / 32768
        if len(floats):
            peak = np.abs(floats).max()
            if not peak <= MAX_AMPLITUDE:
                raise AudioError("samples must be numbers from -1 to 1; these hold NaN or are far too large")
            if peak >= FULL_SCALE:
                frames = (self.fed + np.flatnonzero(np.abs(floats) >= FULL_SCALE)) * FRAME_RATE // self.rate
                recent = self._clips[self._clips >= self.fed * FRAME_RATE // self.rate - CLIPS_KEPT]
                self._clips = np.union1d(recent, frames)
            self._latest = floats[-self.rate // 10 :].copy()
        self.fed += len(floats)
        return self._resampler.process(floats)

    def drain(self) -> Samples:
        return self._resampler.process(NO_SAMPLES, last=True)

    def clipped(self, start: int, end: int) -> bool:
        """In these frames."""
        return int(np.searchsorted(self._clips, end) - np.searchsorted(self._clips, start)) >= CLIPPED_FRAMES
