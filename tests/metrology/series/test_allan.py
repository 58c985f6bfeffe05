import numpy as np
import pytest

from daq_uncert.metrology.series.allan import allan_deviation, floor_of


def test_nist_sp_1065_nine_point_series():
    points = allan_deviation(np.array([892.0, 809, 823, 798, 671, 644, 883, 903, 677]))
    assert [point.deviation for point in points] == pytest.approx([91.22945, 85.95287], abs=1e-5)


def test_a_microhertz_on_ten_megahertz():
    values = 1e7 + 1e-6 * (-1.0) ** np.arange(100_000)
    assert allan_deviation(values)[0].deviation == pytest.approx(1.41e-6, abs=0.005e-6)


def test_a_gap_drops_only_the_pairs_across_it():
    values = np.r_[np.zeros(50), 100 + (-1.0) ** np.arange(50)]
    first = allan_deviation(values, np.r_[np.arange(50.0), 500 + np.arange(50.0)])[0]
    assert first.tau == 1
    assert first.pairs == 98
    assert first.deviation == pytest.approx(1.0)


def test_white_noise_averages_down_until_a_drift_takes_over():
    white = np.random.default_rng(0).standard_normal(8192)
    assert allan_deviation(white)[4].deviation == pytest.approx(1 / 4, rel=0.1)
    # 1/m + (dm)²/2 is least at m = d^(-2/3)
    assert floor_of(allan_deviation(white + np.arange(8192) / 512)).readings == 64
