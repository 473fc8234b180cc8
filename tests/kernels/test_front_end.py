from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from recognizerd_ext import cpu
from recognizerd_ext.features.mean import CepstralMean
from recognizerd_ext.features.vad import VoiceActivityDetector

from recognizerd.audio.files import read_audio
from recognizerd.features.settings import FrontEndSettings
from recognizerd.storage.paths import SHIPPED

SETTINGS = FrontEndSettings()
SPEECH = read_audio(SHIPPED / "sample.flac")


def denoised(mel):
    def follow(estimate, value):
        return estimate + np.where(value >= estimate, 0.005, 0.5) * (value - estimate)

    power, noise, residue, peak, out = mel[0], mel[0] / 20, mel[0] / 20, 0, []
    neighbours = np.convolve(np.ones(mel.shape[1]), np.ones(9), "same")
    for frame in mel:
        power = 0.7 * power + 0.3 * frame
        noise = follow(noise, power)
        excess, peak = np.maximum(power - noise, 1), 0.85 * peak
        residue = follow(residue, excess)
        heard = np.maximum(np.where(excess < 0.85 * peak, 0.2 * peak, excess), residue)
        peak = np.maximum(peak, excess)
        out.append(frame * np.convolve(np.clip(heard / power, 0.05, 20), np.ones(9), "same") / neighbours)
    return np.array(out)


def analysed(settings, samples):
    window, filters, floors, transform = settings.tables
    samples = samples.astype(np.float64) * 32768
    emphasised = samples - settings.emphasis * np.r_[samples[0], samples[:-1]]
    frames = sliding_window_view(emphasised, len(window))[:: settings.rate // 100]
    power = np.abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window, 512)) ** 2
    mel, bands = np.split(power @ filters.T + floors, [settings.filters], axis=1)
    return np.log(denoised(mel) if settings.remove_noise else mel) @ transform, np.log(bands)


@pytest.mark.parametrize("simd", cpu.supported())
@pytest.mark.parametrize("settings", [SETTINGS, replace(SETTINGS, rate=8000, high=3500, remove_noise=False)])
def test_the_analyser_matches_numpy(settings, simd):
    cepstra, bands = settings.analyser(simd).run(SPEECH)
    expected_cepstra, expected_bands = analysed(settings, SPEECH)
    np.testing.assert_allclose(bands, expected_bands, atol=2e-3)
    np.testing.assert_allclose(cepstra, expected_cepstra, atol=0.02)


@given(st.lists(st.integers(0, len(SPEECH)), max_size=30))
def test_any_split_gives_the_same_frames(cuts):
    analyser = SETTINGS.analyser()
    pieces = [analyser.run(piece)[0] for piece in np.split(SPEECH, sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(pieces), SETTINGS.analyser().run(SPEECH)[0])


def test_a_dc_offset_changes_nothing():
    np.testing.assert_allclose(
        SETTINGS.extract(SPEECH + 0.2).features, SETTINGS.extract(SPEECH).features, atol=0.05
    )


def test_the_level_hardly_matters():
    loud, soft = (SETTINGS.extract(SPEECH * gain).features[60:140] for gain in (1, 0.1))
    assert np.abs(loud - soft).mean() < 0.3


def test_features_are_cepstra_less_a_mean_and_their_differences():
    cepstra, features = SETTINGS.analyser().run(SPEECH)[0], SETTINGS.extract(SPEECH).features
    padded = np.pad(cepstra, ((3, 3), (0, 0)), "edge")
    near = [padded[i : i + len(cepstra)] for i in range(7)]
    np.testing.assert_allclose(features[:, 13:26], near[5] - near[1], atol=1e-4)
    np.testing.assert_allclose(features[:, 26:], near[6] - near[2] - near[4] + near[0], atol=1e-4)
    means = cepstra - features[:, :13]
    # Because it waits, the first word's mean is already much nearer the last one than the prior is.
    assert np.abs(means[55] - means[-1]).mean() < 0.6 * np.abs(SETTINGS.mean_prior - means[-1]).mean()


@pytest.mark.parametrize("length", [0, 1, 409, 410, 570])
def test_very_short_recordings(length):
    assert SETTINGS.extract(SPEECH[:length]).count == max(0, length - 250) // 160


def test_the_vad_matches_numpy():
    powers = np.exp(SETTINGS.analyser().run(np.tile(SPEECH, 3))[1])
    zones = powers.reshape(-1, 8, 5).sum(axis=2)
    smoothed, vad, run, fired = [], VoiceActivityDetector(9), 0, []
    for frame, zone in enumerate(zones):
        smoothed.append(0.6 * smoothed[-1] + 0.4 * zone if smoothed else zone)
        lowest = np.min(smoothed[max(0, (frame // 25 - 5) * 25) :], axis=0)
        level = np.max(smoothed, axis=0) if frame < 35 else smoothed[-1]
        run = run + 1 if np.sort(10 * np.log10(level / lowest))[-3:].mean() > 9 else 0
        vad.step(powers[frame])
        assert vad.triggered == (run >= 4)
        assert vad.floor == pytest.approx(10 * np.log10(lowest[:6].sum()), abs=1e-2)
        fired.append(vad.triggered)
    assert 0.2 < np.mean(fired) < 0.8


def test_the_mean_matches_numpy_and_forgets_early_noise():
    random = np.random.default_rng(0)
    prior, offset = random.normal(size=(2, 13))
    levels = np.r_[random.uniform(40, 52, 50), random.uniform(75, 95, 80)]
    cepstra, mean = random.normal(size=(130, 13)).astype(np.float32), CepstralMean(prior, 30, offset)
    for frame, level in zip(cepstra, levels, strict=True):
        found = mean.step(frame, level, 30)
    weight = np.r_[0.01, [30] * 12]
    np.testing.assert_allclose(
        found, (cepstra[50:].sum(axis=0) + weight * prior) / (80 + weight) + offset, atol=1e-4
    )


def test_an_unknown_simd_variant_is_refused(monkeypatch):
    monkeypatch.setenv("RECOGNIZERD_SIMD", "mmx")
    with pytest.raises(ValueError, match="not 'mmx'"):
        SETTINGS.analyser()
