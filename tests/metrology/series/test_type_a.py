import numpy as np
import pytest
from scipy import signal, stats

from benchmarks.type_a_coverage import WHITE, measure
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.series.outliers import find_outliers
from daq_uncert.metrology.series.sample import sample_of
from daq_uncert.metrology.series.type_a import TypeASeries, simultaneous, type_a
from tests.helpers import codes


def evaluated(values, times=None, **options):
    return type_a(TypeASeries(sample_of(np.asarray(values, float), times), "V"), Options(**options))


def noise(n, phi=0.0, seed=0):
    return signal.lfilter([1], [1, -phi], np.random.default_rng(seed).standard_normal(n))


@pytest.mark.parametrize("n", [10, 30, 100, 1000])
def test_white_noise_keeps_the_classical_interval(n):
    found = measure(WHITE, n, runs=4000)
    assert 0.94 <= found.held <= 0.97
    assert found.mean_to_classical <= 1.1
    assert found.warned <= 0.07


@pytest.mark.parametrize(("phi", "n", "required"), [(0.8, 30, 0.85), (0.8, 200, 0.92), (0.9, 1000, 0.93)])
def test_correlated_noise_is_covered(phi, n, required):
    found = measure([(phi, 1.0)], n, runs=2000)
    assert found.classical < 0.55
    assert found.held >= required
    assert found.median_to_ideal <= 1.5


def test_a_long_series_reaches_the_closed_form():
    result = evaluated(noise(400_000, 0.9))
    assert result.term.u == pytest.approx(1 / (1 - 0.9) / 400_000**0.5, rel=0.08)
    assert result.n_eff == pytest.approx(400_000 * 0.1 / 1.9, rel=0.16)


def test_auto_stays_classical_below_twenty_readings():
    values = noise(19, 0.95)
    assert evaluated(values).term[3:5] == (pytest.approx(stats.sem(values)), 18)
    assert evaluated(values, type_a="correlated").term.dof < 18


@pytest.mark.parametrize("options", [{"type_a": "independent"}, {"convention": "lab"}])
def test_assuming_independence_still_warns(options):
    values = noise(200, 0.9)
    result = evaluated(values, **options)
    assert result.term.u == pytest.approx(stats.sem(values))
    assert "correlated" in codes(result)


@pytest.mark.parametrize(("dof", "t"), list(enumerate([1.837, 1.321, 1.197, 1.142, 1.111, 1.091, 1.077, 1.067, 1], 1)))
def test_lab_convention_folds_t_into_short_series(dof, t):
    values = np.arange(dof + 1) % 2
    term = evaluated(values, convention="lab").term
    assert term.u / stats.sem(values) == pytest.approx(t, abs=6e-4)
    assert term.distribution == ("normal" if dof < 9 else "t")


def test_one_reading_has_no_type_a():
    result = evaluated([5.0])
    assert result.term is None
    assert codes(result) == {"single-reading"}


def test_several_gross_errors_do_not_mask_each_other():
    values = noise(40)
    values[[3, 17, 18, 30]] = 12, 12.5, 1e30, -11
    assert np.flatnonzero(find_outliers(values)).tolist() == [3, 17, 18, 30]
    assert evaluated(values).sample.n == 40
    for options in ({"outliers": "remove"}, {"convention": "lab"}):
        result = evaluated(values, **options)
        assert result.sample.mean == pytest.approx(np.delete(values, [3, 17, 18, 30]).mean())
        assert "4 of 40" in result.warnings[0].message


@pytest.mark.parametrize("values", [[230.1] * 29 + [230.2], np.linspace(1, 2, 50), [5.0] * 30])
def test_no_outlier_in_a_flicker_or_a_drift(values):
    assert find_outliers(np.array(values)) is None


def test_white_noise_rarely_has_outliers():
    assert sum(find_outliers(noise(30, seed=seed)) is not None for seed in range(1000)) <= 20


def test_rounding_does_not_make_gross_errors_of_a_short_series():
    """Noise of one digit often leaves three of four readings equal. The test's level is still 1 %."""
    series = np.random.default_rng(1).normal(500.3, 1, (2000, 4)).round()
    assert sum(find_outliers(each, 1.0) is not None for each in series) <= 20
    assert find_outliers(np.array([500.0, 500, 500, 530]), 1.0).tolist() == [False, False, False, True]


def test_drift_is_the_least_squares_slope_against_time():
    times = np.r_[np.arange(50.0), 200 + np.arange(50.0)]
    values = 0.01 * times + 0.1 * noise(100)
    line = stats.linregress(times, values)
    result = evaluated(values, times)
    assert (result.drift.slope, result.drift.u) == pytest.approx((line.slope, line.stderr))
    assert result.drift.per == "s"
    assert "this window only" in result.warnings[-1].message


@pytest.mark.parametrize("at", [10, 50, 96])
def test_a_step_is_found_and_never_removed_as_outliers(at):
    values = 0.1 * noise(100) + 5 * (np.arange(100) >= at)
    step = evaluated(values).step
    assert step.position == at
    assert step.size == pytest.approx(5, abs=0.2)
    assert evaluated(values, outliers="remove").sample.values[-1] == values[-1]


def test_the_new_level_starts_after_the_knob_has_stopped():
    values = np.interp(np.arange(100), [50, 56], [100, 120]) + 0.05 * noise(100)
    assert evaluated(values).step.position == 56


def test_wander_and_drift_are_rarely_called_steps():
    assert evaluated(np.linspace(0, 1, 100) + 0.001 * noise(100)).step is None
    assert evaluated([230.1] * 50 + [230.2] * 50).step is None
    assert sum(evaluated(noise(100, 0.997, seed)).step is not None for seed in range(300)) <= 6


def test_simultaneous_series_share_one_band():
    wander = noise(200, 0.98)
    pair = {"U": 10 + wander, "I": 1 + wander / 10 + 1e-4 * noise(200, seed=1)}
    results, matrix = simultaneous({name: TypeASeries(sample_of(x)) for name, x in pair.items()}, Options())
    assert results["U"].term.dof == results["I"].term.dof < 20
    assert matrix[0, 1] > 0.9999
