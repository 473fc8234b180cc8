"""A take: one recording of a word, kept as frames and never as audio."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.features.frames import Frames

from recognizerd.audio.resample import Resampler, check_rate
from recognizerd.errors import AudioError
from recognizerd.features.settings import BANDS, CEPSTRA, FFT_SIZE, FRAME_RATE, Floats, FrontEndSettings

MAX_TAKE_SECONDS = 30
MIN_WORD_FRAMES = 7
MAX_WORD_FRAMES = 400
MARGIN = 30  # frames kept on either side of the word, which a network hears as context
LEAST_RISE = 6.0  # dB; a steadier sound is no word
ABOVE_FLOOR = 6.0
SPEECH_RANGE = (32.0, 45.0)  # dB below the peak: always speech, and never speech
LONGEST_GAP = 35  # frames of quiet inside a word
SHORTEST_SOUND = 4  # frames; anything shorter is a click
SILENT_PEAK = 1e-3
CLIPPED_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Take:
    """The word lies in frames start..end-1."""

    features: NDArray[np.float16]
    bands: NDArray[np.float16]
    start: int
    end: int

    @property
    def frames(self) -> Frames:
        return Frames(self.features.astype(np.float32), self.bands.astype(np.float32))

    @property
    def spoken(self) -> Floats:
        return self.features[self.start : self.end].astype(np.float32)


def as_floats(samples: NDArray[Any]) -> Floats:
    samples = np.asarray(samples)
    if samples.ndim != 1 or not (samples.dtype == np.int16 or samples.dtype.kind == "f"):
        raise AudioError("it must be mono, as 16-bit integers or floats")
    if not np.isfinite(samples).all():
        raise AudioError("it holds NaN or infinity")
    scaled = samples / 32768 if samples.dtype == np.int16 else np.clip(samples, -8, 8)
    return np.asarray(scaled, np.float32)


def is_clipped(samples: Floats) -> bool:
    """Whether many of the loud samples sit at one ceiling."""
    size = np.abs(samples)
    peak = size.max(initial=0)
    return bool(
        peak > 0.9 and (size > min(0.99 * peak, 0.99)).sum() > CLIPPED_SHARE * (size > 0.05).sum() + 3
    )


def make_take(samples: Floats, rate: int, front_end: FrontEndSettings) -> Take:
    """Finds the word in a recording. Errors speak of the recording as "it"."""
    check_rate(rate)
    if len(samples) > MAX_TAKE_SECONDS * rate:
        raise AudioError(f"it is longer than {MAX_TAKE_SECONDS} seconds")
    if not len(samples) or np.ptp(samples) < SILENT_PEAK:
        raise AudioError("it is silent")
    samples = Resampler(rate, front_end.rate).process(samples, last=True)
    start, end = find_word(front_end.analyser().run(samples)[1])
    if end - start > MAX_WORD_FRAMES:
        raise AudioError(f"its speech lasts over {MAX_WORD_FRAMES // FRAME_RATE} seconds; say the word once")
    # Normalised as a stream would be, which wakes shortly before the word.
    first, shift = max(0, start - MARGIN), front_end.rate // FRAME_RATE
    frames = front_end.extract(samples[first * shift : (end + MARGIN) * shift])
    return Take(
        frames.features.astype(np.float16), frames.bands.astype(np.float16), start - first, end - first
    )


def find_word(bands: Floats) -> tuple[int, int]:
    """The first frame of the loudest group of sounds, and the frame after its last."""
    if len(bands) < MIN_WORD_FRAMES:
        raise AudioError("it is too short to hold a word")
    power = np.exp(bands.astype(np.float64)).sum(axis=1)
    level = 10 * np.log10(power)
    peak = np.sort(level)[-SHORTEST_SOUND]
    if peak - level.min() < LEAST_RISE:
        raise AudioError("no word stands out from its background")
    # Digital silence says nothing about the room.
    floor = np.percentile(level[level > peak - 70], 10)
    always, never = peak - SPEECH_RANGE[0], peak - SPEECH_RANGE[1]
    has_pauses = (level < floor + ABOVE_FLOOR).sum() > LONGEST_GAP
    threshold = min(max(floor + ABOVE_FLOOR, never), peak - LEAST_RISE if has_pauses else always)
    sounds = np.flatnonzero(np.diff(level > threshold, prepend=False, append=False)).reshape(-1, 2)
    sounds = sounds[sounds[:, 1] - sounds[:, 0] >= SHORTEST_SOUND]
    if len(sounds):
        groups = np.split(sounds, np.flatnonzero(sounds[1:, 0] - sounds[:-1, 1] > LONGEST_GAP) + 1)
        word = max(groups, key=lambda group: np.sqrt(power[group[0, 0] : group[-1, 1]]).sum())
        if word[-1, 1] - word[0, 0] >= MIN_WORD_FRAMES:
            return int(word[0, 0]), int(word[-1, 1])
    raise AudioError("its sound is too short to be a word")


def feature_shift(source: FrontEndSettings, target: FrontEndSettings) -> Floats | None:
    """What to add to one front end's features to get the other's; None if they differ by more than that.

    How the cepstral mean starts out matters too little to count.
    """
    mean = {
        name: getattr(source, name) for name in ("mean_prior", "mean_prior_weight", "mean_offset", "hold")
    }
    if source != replace(target, **mean):
        return None
    return np.pad(np.subtract(source.mean_offset, target.mean_offset), (0, 2 * CEPSTRA)).astype(np.float32)


def convert_take(take: Take, source: FrontEndSettings, target: FrontEndSettings) -> Take:
    """The take as another front end would have seen it, if need be by way of a buzz with its spectrum."""
    if (offset := feature_shift(source, target)) is not None:
        return replace(take, features=(take.features + offset).astype(np.float16))
    window, filters = source.tables[0], source.tables[1][-BANDS:]
    density = np.exp(take.bands.astype(np.float64)) / filters.sum(axis=1) / (window**2).sum()
    spectra = np.sqrt(density @ (filters / np.maximum(filters.sum(axis=0), 1e-9)))
    spectra /= np.abs(1 - source.emphasis * np.exp(2j * np.pi * np.arange(spectra.shape[1]) / FFT_SIZE))
    # One pulse per frame has the envelope, without the raggedness that random phases would add.
    pulses = np.fft.fftshift(np.fft.irfft(spectra), axes=1)
    shift = source.rate // FRAME_RATE
    sound = np.zeros(len(pulses) * shift + 2 * FFT_SIZE)
    for frame, pulse in enumerate(pulses):
        sound[frame * shift + len(window) // 2 :][:FFT_SIZE] += pulse
    sound = sound[FFT_SIZE // 2 :] * np.sqrt(shift) / 32768
    frames = target.extract(Resampler(source.rate, target.rate).process(sound, last=True))
    return Take(frames.features.astype(np.float16), frames.bands.astype(np.float16), take.start, take.end)
