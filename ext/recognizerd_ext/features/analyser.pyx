"""Samples to frames: pre-emphasis, one FFT, log mel bands for the network and cepstra for the codebooks."""

from libc.string cimport memcpy, memmove, memset

import numpy as np

from recognizerd_ext import cpu
from recognizerd_ext.checks import require, shaped

cdef extern from "spectrum.h" nogil:
    void twiddles_init(Twiddles*)
    void power_spectrum(int, const Twiddles*, const float*, const float*, float*)
    void filter_bank(int, const float*, const float*, const int*, const int*, int, float*)
    void logarithms(int, const float*, int, float*)

cdef extern from "denoise.h" nogil:
    void denoise(int, Denoiser*, float*, int)

cdef float FULL_SCALE = 32768  # Sphinx models expect 16-bit sample values


cdef class Analyser:
    """Takes `window` [frame length], `filters` [cepstral filters + BANDS, 257], their `floors` (one each),
    and `transform` [cepstral filters, CEPSTRA].
    """

    def __init__(self, window, int shift, float emphasis, filters, floors, transform, remove_noise, simd=None):
        window = shaped("window", window, np.float32, None)
        transform = shaped("transform", transform, np.float32, None, CEPSTRA)
        self.length, self.shift, self.filters = len(window), shift, len(transform)
        require(0 < shift <= self.length <= FFT_SIZE, f"a frame holds at most {FFT_SIZE} samples")
        require(0 < self.filters <= MAX_FILTERS, f"there are at most {MAX_FILTERS} filters")
        filters = shaped("filters", filters, np.float32, self.filters + BANDS, FFT_SIZE // 2 + 1)
        self.floors = floors = shaped("floors", floors, np.float32, len(filters))
        require(floors.min() > 0 and filters.min() >= 0, "filters and their floors must be positive")
        self.weights, self.first_bin, self.weight_start = _pack(filters)
        self.emphasis, self.remove_noise, self.simd = emphasis, remove_noise, cpu.choose(simd)
        cdef const float[::1] taper = window
        cdef const float[:, ::1] rows = transform
        memcpy(self.window, &taper[0], self.length * sizeof(float))
        for f in range(self.filters):
            memcpy(self.transform[f], &rows[f, 0], CEPSTRA * sizeof(float))
        twiddles_init(&self.twiddles)

    def fresh(self):
        """A new analyser with the same tables, which are slow to check and pack."""
        cdef Analyser other = Analyser.__new__(Analyser)
        other.length, other.shift, other.filters, other.simd = self.length, self.shift, self.filters, self.simd
        other.emphasis, other.remove_noise, other.twiddles = self.emphasis, self.remove_noise, self.twiddles
        other.weights, other.floors = self.weights, self.floors
        other.first_bin, other.weight_start = self.first_bin, self.weight_start
        memcpy(other.window, self.window, sizeof(self.window))
        memcpy(other.transform, self.transform, sizeof(self.transform))
        return other

    cdef Py_ssize_t take(self, const float* samples, Py_ssize_t count) noexcept nogil:
        """Take from `samples` [count] until a frame is full; return how many."""
        cdef Py_ssize_t i, same = 0
        cdef float* out = self.pending + self.filled
        cdef float emphasis = self.emphasis
        count = min(count, self.length - self.filled)
        if count == 0:
            return 0
        if not self.started:
            self.started, self.last_sample = True, samples[0]
        out[0] = FULL_SCALE * (samples[0] - emphasis * self.last_sample)
        for i in range(1, count):
            out[i] = FULL_SCALE * (samples[i] - emphasis * samples[i - 1])
        while same < count and samples[count - 1 - same] == samples[count - 1]:
            same += 1
        if same == count and samples[0] == self.last_sample:
            same += self.constant_run
        self.constant_run = min(same, FFT_SIZE)
        self.last_sample = samples[count - 1]
        self.filled += count
        return count

    cdef bint analyse(self) noexcept nogil:
        """Turn a full frame into `cepstra` and `bands`; False if more samples are needed."""
        cdef float centred[FFT_SIZE]
        cdef float mel[MAX_FILTERS + BANDS]
        cdef float logs[MAX_FILTERS]
        cdef float sums[16]
        cdef float offset = 0
        cdef int i, f, whole = self.length // 16
        if self.filled < self.length:
            return False
        # Removing the frame's mean removes a DC offset exactly, with no filter to settle.
        memset(sums, 0, sizeof(sums))
        for f in range(whole):
            for i in range(16):
                sums[i] += self.pending[16 * f + i]
        for i in range(16):
            offset += sums[i]
        for i in range(16 * whole, self.length):
            offset += self.pending[i]
        offset /= self.length
        for i in range(FFT_SIZE):
            centred[i] = self.pending[i] - offset
        self.filled -= self.shift
        memmove(self.pending, self.pending + self.shift, self.filled * sizeof(float))

        power_spectrum(self.simd, &self.twiddles, centred, self.window, self.power)
        memcpy(mel, &self.floors[0], (self.filters + BANDS) * sizeof(float))
        filter_bank(
            self.simd, self.power, &self.weights[0], &self.first_bin[0], &self.weight_start[0],
            self.filters + BANDS, mel,
        )
        memcpy(self.band_power, mel + self.filters, BANDS * sizeof(float))
        logarithms(self.simd, self.band_power, BANDS, self.bands)
        self.blank = self.constant_run >= self.length
        if self.remove_noise and not self.blank:
            denoise(self.simd, &self.denoiser, mel, self.filters)
        logarithms(self.simd, mel, self.filters, logs)
        memset(sums, 0, sizeof(sums))
        for f in range(self.filters):
            for i in range(16):
                sums[i] += logs[f] * self.transform[f][i]
        memcpy(self.cepstra, sums, sizeof(sums))
        return True

    def run(self, const float[::1] samples):
        """Cepstra [frames, CEPSTRA] and log bands [frames, BANDS] of the frames that `samples` [n] complete."""
        cdef Py_ssize_t used = 0, frame = 0, total = samples.shape[0]
        frames = max(0, self.filled + total - self.length + self.shift) // self.shift
        all_cepstra, all_bands = np.empty((frames, CEPSTRA), np.float32), np.empty((frames, BANDS), np.float32)
        cdef float[:, ::1] cepstra = all_cepstra, bands = all_bands
        with nogil:
            while used < total:
                used += self.take(&samples[used], total - used)
                if self.analyse():
                    memcpy(&cepstra[frame, 0], self.cepstra, CEPSTRA * sizeof(float))
                    memcpy(&bands[frame, 0], self.bands, BANDS * sizeof(float))
                    frame += 1
        return all_cepstra, all_bands


def _pack(filters):
    """Keep each filter's non-zero stretch, padded to whole vectors."""
    used = filters > 0
    require(used.any(axis=1).all(), "a filter is narrower than one FFT bin")
    first = used.argmax(axis=1)
    widths = (filters.shape[1] - used[:, ::-1].argmax(axis=1) - first + 15) // 16 * 16
    start = np.concatenate([[0], widths.cumsum()])
    owner = np.repeat(np.arange(len(filters)), widths)
    padded = np.zeros((len(filters), SPECTRUM_SIZE), np.float32)
    padded[:, :filters.shape[1]] = filters
    weights = padded[owner, np.arange(len(owner)) + (first - start[:len(first)])[owner]]
    return weights, first.astype(np.int32), start.astype(np.int32)
