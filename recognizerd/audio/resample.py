"""Sample-rate conversion for audio that arrives in pieces."""

import numpy as np
from numpy.typing import NDArray

from recognizerd.errors import AudioError

Samples = NDArray[np.float32]

RATE = 16_000  # what microphones are converted to, and what is assumed when no rate is given
MIN_RATE = 4_000
MAX_RATE = 384_000


def check_rate(rate: object) -> None:
    if isinstance(rate, bool) or not isinstance(rate, int | np.integer) or not MIN_RATE <= rate <= MAX_RATE:
        raise AudioError(
            f"the sample rate must be a whole number from {MIN_RATE} to {MAX_RATE} Hz, not {rate!r}"
        )


class Resampler:
    """Converts mono float audio. However the input is split, the same samples come out."""

    def __init__(self, rate_in: int, rate_out: int) -> None:
        check_rate(rate_in)
        check_rate(rate_out)
        self._stream = None
        if rate_in != rate_out:
            import soxr

            self._stream = soxr.ResampleStream(rate_in, rate_out, 1, dtype="float32", quality="HQ")

    def process(self, samples: NDArray[np.floating], last: bool = False) -> Samples:
        """Some tens of milliseconds are held back; `last` releases them, and the next call starts afresh."""
        result: Samples = np.ascontiguousarray(samples, dtype=np.float32)
        if self._stream is not None:
            result = self._stream.resample_chunk(result, last=last)
            if last:
                self._stream.clear()
        return result
