"""How audio becomes frames. A model stores the settings that it was trained with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext import cpu
from recognizerd_ext.features.analyser import Analyser
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.features.frontend import FrontEnd
from recognizerd_ext.features.mean import CepstralMean
from recognizerd_ext.features.vad import VoiceActivityDetector

FRAME_RATE = 100
CEPSTRA = 13
BANDS = 40
FFT_SIZE = 512
VAD_THRESHOLD = 9.0  # dB over the recent minimum
FULL_SCALE_LEVEL = 106.5  # what `loudness_weights` make of speech at 0 dBFS
FLOOR_AMPLITUDE = 0.1  # of a 16-bit step: white noise this faint stands in for digital silence

# Mean cepstrum of speech frames in Mini LibriSpeech and AN4, with the default settings.
TYPICAL_SPEECH = (55.7, 7.0, -2.4, 14.3, -6.6, -0.6, -9.7, -4.1, -1.7, -2.9, 0.1, -1.4, 0.6)

Floats = NDArray[np.float32]


@dataclass(frozen=True)
class FrontEndSettings:
    rate: int = 16000
    window: float = 0.025625  # seconds
    emphasis: float = 0.97
    filters: int = 25
    low: float = 130.0
    high: float = 6800.0
    transform: str = "dct"  # or Sphinx's "legacy" and "htk" scalings
    lifter: int = 22
    remove_noise: bool = True
    mean_prior: tuple[float, ...] = TYPICAL_SPEECH
    mean_prior_weight: float = 30.0  # frames
    mean_offset: tuple[float, ...] = (0.0,) * CEPSTRA
    hold: int = 60  # frames that a new speaker's first words may wait for the mean

    def __post_init__(self) -> None:
        if self.rate not in (8000, 16000):
            raise ValueError(f"the sample rate must be 8000 or 16000, not {self.rate}")
        if not (0 <= self.low < self.high <= self.rate / 2 and CEPSTRA <= self.filters <= 64):
            raise ValueError(f"{self.filters} filters from {self.low} to {self.high} Hz are not supported")
        if not 1 / FRAME_RATE <= self.window <= FFT_SIZE / self.rate:
            raise ValueError(f"a window of {self.window} seconds is not supported")
        if self.transform not in ("dct", "legacy", "htk"):
            raise ValueError(f"the cepstral transform {self.transform!r} is not supported")

    def analyser(self, simd: str | None = None) -> Analyser:
        variant = cpu.choose(simd)
        if variant not in self._analysers:
            window, filters, floors, transform = self.tables
            self._analysers[variant] = Analyser(
                window,
                self.rate // FRAME_RATE,
                self.emphasis,
                filters,
                floors,
                transform,
                self.remove_noise,
                simd,
            )
        return self._analysers[variant].fresh()

    @cached_property
    def _analysers(self) -> dict[int, Analyser]:
        """By SIMD variant: patterns that hear no audio themselves."""
        return {}

    def front_end(self) -> FrontEnd:
        mean = CepstralMean(np.array(self.mean_prior), self.mean_prior_weight, np.array(self.mean_offset))
        return FrontEnd(
            self.analyser(), VoiceActivityDetector(VAD_THRESHOLD), mean, self.hold, self.loudness_weights
        )

    def extract(self, samples: Floats, lookahead: int = 0) -> Frames:
        """The frames of one utterance (mono, -1..1, at `rate`), as a new stream would see them."""
        return self.front_end().extract(np.ascontiguousarray(samples, np.float32), lookahead)

    @cached_property
    def tables(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The window, both filter banks, their floors and the cepstral transform."""
        window = np.hamming(round(self.window * self.rate))
        # A shorter FFT's bins are every second bin of ours.
        stride = FFT_SIZE >> (len(window) - 1).bit_length()
        hertz = np.arange(FFT_SIZE // 2 + 1) * self.rate / FFT_SIZE
        spacing = hertz[stride]
        edges = np.floor(_mel_edges(self.low, self.high, self.filters) / spacing + 0.5) * spacing
        cepstral = _triangles(edges, hertz) * (np.arange(len(hertz)) % stride == 0)
        filters = np.vstack([cepstral, _triangles(self._band_edges, hertz)])
        floors = (filters * self.emphasis_gain(hertz)).sum(axis=1) * (
            window**2
        ).sum() * FLOOR_AMPLITUDE**2 + 1e-4
        f32 = np.float32
        return window.astype(f32), filters.astype(f32), floors.astype(f32), self._cosines().astype(f32)

    @cached_property
    def loudness_weights(self) -> Floats:
        """[BANDS]: what a band's power adds to a frame's level: that of 200 to 4000 Hz, before emphasis."""
        centre, width = self.band_centres, (self._band_edges[2:] - self._band_edges[:-2]) / 2
        passed = 1 / (1 + (200 / centre) ** 4) / (1 + (centre / 4000) ** 4)
        return np.asarray(width * passed / self.emphasis_gain(centre) / 1000, np.float32)

    @property
    def band_centres(self) -> NDArray[np.float64]:
        return self._band_edges[1:-1]

    @property
    def _band_edges(self) -> NDArray[np.float64]:
        return _mel_edges(60, 0.475 * self.rate, BANDS)

    def emphasis_gain(self, hertz: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of power."""
        return np.asarray(np.abs(1 - self.emphasis * np.exp(2j * np.pi * hertz / self.rate)) ** 2)

    def _cosines(self) -> NDArray[np.float64]:
        order = np.arange(CEPSTRA)
        cosines = np.cos(np.pi * np.outer(np.arange(self.filters) + 0.5, order) / self.filters)
        if self.transform == "legacy":
            cosines[0] /= 2
            cosines /= self.filters
        else:
            cosines *= np.sqrt(2 / self.filters)
            if self.transform == "dct":
                cosines[:, 0] /= np.sqrt(2)
        if self.lifter:
            cosines *= 1 + self.lifter / 2 * np.sin(np.pi * order / self.lifter)
        return np.asarray(cosines)


def _mel_edges(low: float, high: float, filters: int) -> NDArray[np.float64]:
    return np.geomspace(700.0 + low, 700.0 + high, filters + 2) - 700


def _triangles(edges: NDArray[np.float64], hertz: NDArray[np.float64]) -> NDArray[np.float64]:
    """Triangular filters of unit area."""
    if (np.diff(edges) <= 0).any():
        raise ValueError("the filters are narrower than the FFT's bins")
    left, centre, right = edges[:-2, None], edges[1:-1, None], edges[2:, None]
    slopes = np.minimum((hertz - left) / (centre - left), (right - hertz) / (right - centre))
    return np.asarray(np.maximum(slopes, 0) * 2 / (right - left))
