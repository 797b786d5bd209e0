import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy.stats import norm

import tslib as ts
from tests.simulate import arma


def test_raw_and_smoothed_periodograms_match_r():
    # spec.pgram(lh, taper = 0, detrend = FALSE, demean = TRUE, fast = FALSE), then with
    # kernel("daniell", 2).
    y = ts.datasets.load("hormone")
    assert_allclose(ts.periodogram(y).iloc[:3], [0.326509707, 0.798651142, 1.256845231])
    smooth = ts.spectral_density(y, span=5, taper=0).iloc[[0, 2, 23]]
    assert_allclose(smooth, [0.607005099, 0.636577775, 0.118628576])


@pytest.mark.parametrize("n", [31, 101])
def test_the_periodogram_shares_out_the_sum_of_squares(n):
    x = np.random.default_rng(n).exponential(size=n)
    assert 2 * ts.periodogram(x).sum() == pytest.approx(n * x.var())


def test_the_density_of_an_ar1_is_recovered():
    density = ts.spectral_density(arma(np.random.default_rng(0), 100_000, ar=[0.6]), span=2001)
    assert_allclose(density, 1 / (1.36 - 1.2 * np.cos(2 * np.pi * density.index)), rtol=0.1)


def test_a_taper_reduces_leakage():
    wave = np.cos(2 * np.pi * 0.1025 * np.arange(200))
    assert ts.periodogram(wave, taper=0.5)[0.3] < 1e-3 * ts.periodogram(wave)[0.3]


def test_both_pictures_follow_a_change_of_period():
    t = np.arange(600)
    x = np.sin(2 * np.pi * t / np.where(t < 300, 8, 16))
    assert ts.spectrogram(x, 64).idxmax()[[152, 448]].tolist() == [1 / 8, 1 / 16]
    assert ts.scalogram(x, np.arange(4, 30))[[150, 450]].idxmax().tolist() == [8, 16]


def test_white_noise_has_its_variance_as_its_power():
    x = 3 * np.random.default_rng(0).normal(size=40_000)
    assert ts.spectrogram(x, 64).mean(axis=None) == pytest.approx(9, rel=0.05)
    assert_allclose(ts.scalogram(x, [2, 2.5, 3, 4, 8, 16]).mean(axis=1), 9, rtol=0.1)


@pytest.mark.parametrize("period", [2, 3, 4.5, 64, 500, 1000])
def test_the_scalogram_of_an_impulse_is_a_centred_normal_curve_of_area_one(period):
    # The area is the expected power of white noise with variance 1.
    x = np.zeros(24_000)
    x[[12_000, 0]] = 1, -1  # the second keeps the mean at zero
    power = ts.scalogram(x, [period]).iloc[0, 7000:17_000]
    curve = norm.pdf(power.index, 12_000, period / np.sqrt(2))
    assert_allclose(power, curve, atol=1e-6 * curve.max())


def test_the_scalogram_matches_pywavelets_at_middling_periods():
    x, periods = ts.datasets.load("sunspots"), [11, 16, 24]
    power = ts.scalogram(x, periods).to_numpy()
    coefficients, _ = pywt.cwt(x - x.mean(), periods, "cmor2.0-1.0")
    theirs = np.where(np.isnan(power), np.nan, 2 * np.sqrt(np.pi) * np.abs(coefficients) ** 2)
    assert_allclose(np.nanmean(power, axis=1), np.nanmean(theirs, axis=1), rtol=0.05)


def test_bad_settings_are_refused():
    x = np.random.default_rng(0).normal(size=50)
    with pytest.raises(ts.DataError, match="odd"):
        ts.spectral_density(x, span=4)
    with pytest.raises(ts.DataError, match="taper"):
        ts.periodogram(x, taper=10)
    with pytest.raises(ts.DataError, match="50 came"):
        ts.spectrogram(x, window=64)
