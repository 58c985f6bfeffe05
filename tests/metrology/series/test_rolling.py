import statistics
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_uncert.metrology.series.rolling import KEPT, RollingSeries
from daq_uncert.metrology.series.sample import sample_of


def filled(values, window):
    series = RollingSeries(window)
    series.extend(values, range(len(values)), [0] * len(values))
    return series


@given(
    st.lists(st.floats(-1e30, 1e30).map(lambda x: round(x, 30)), min_size=2, max_size=40),
    st.integers(2, 12),
    st.integers(1, 15),
)
def test_window_matches_exact_arithmetic(values, window, batch):
    series = RollingSeries(window)
    for start in range(0, len(values), batch):
        part = values[start : start + batch]
        series.extend(part, [0] * len(part), [0] * len(part))
        sample = series.sample()
    kept = values[-window:]
    assert sample.values.tolist() == kept
    assert sample.mean == statistics.mean(kept)
    assert sample.s == pytest.approx(statistics.stdev(kept), rel=1e-15)
    mean = sum(map(Fraction, kept)) / len(kept)
    d = [Fraction(x) - mean for x in kept]
    if any(d):
        assert sample.lag1 == float(sum(a * b for a, b in pairwise(d)) / sum(a * a for a in d))


@given(st.lists(st.floats(-1e37, 1e37), min_size=1, max_size=6), st.sampled_from([70, 150]))
def test_large_batches_match_exact_arithmetic_over_any_spread(kinds, window):
    values = np.random.default_rng(0).choice([*kinds, 0.1], 300)
    series = RollingSeries(window)
    for part in np.split(values, 3):
        series.extend(part, np.zeros(100), np.sign(part))
        sample = series.sample()
    kept = values[-window:].tolist()
    assert sample.mean == statistics.mean(kept)
    assert sample.s == pytest.approx(statistics.stdev(kept), rel=1e-15)
    mean = sum(map(Fraction, kept)) / window
    d = [Fraction(x) - mean for x in kept]
    if any(d):
        assert sample.lag1 == float(sum(a * b for a, b in pairwise(d)) / sum(a * a for a in d))
    positive = [x for x in kept if x > 0]
    assert series.ranges()[1.0] == (len(positive), statistics.mean(positive))


def test_exact_after_two_million_updates_and_a_huge_reading():
    values = 1e7 + 1e-6 * np.random.default_rng(0).standard_normal(2_000_000)
    values[-30_000] = 9e36
    sample = filled(values.tolist(), 10_000).sample()
    assert sample.mean == statistics.mean(values[-10_000:].tolist())
    assert sample.s == pytest.approx(statistics.stdev(values[-10_000:].tolist()), rel=1e-15)


def test_equal_readings_have_no_scatter():
    assert filled([100.1] * 10, None).sample().s == 0
    assert sample_of(np.full(10, 100.1)).s == 0


@pytest.mark.parametrize("n", [2 * KEPT, 2 * KEPT + 1, 150_001])
def test_endless_window_keeps_little_and_agrees_with_the_whole_array(n):
    values = 230 + np.random.default_rng(1).standard_normal(n)
    sample = filled(values.tolist(), None).sample()
    assert sample.n == n
    assert len(sample.values) == KEPT
    assert sample.s == pytest.approx(values.std(ddof=1), rel=1e-12)
    assert sample.block == sample_of(values).block
    means = values[: n // sample.block * sample.block].reshape(-1, sample.block).mean(axis=1)
    assert sample.blocks - sample.blocks[0] == pytest.approx(means - means[0], abs=1e-10)


def test_ranges_leave_with_their_readings():
    series = RollingSeries(3)
    for value, range_ in [(0.5, 1.0), (5.0, 10.0), (7.0, 10.0), (50.0, 100.0)]:
        series.extend([value], [0], [range_])
        series.sample()
    assert series.ranges() == {10.0: (2, 6.0), 100.0: (1, 50.0)}


def test_a_wider_window_refills_from_kept_readings():
    series = filled([1.0, 2.0, 3.0, 4.0, 5.0], 2)
    assert series.rebuilt(4).sample().values.tolist() == [2, 3, 4, 5]
    assert series.rebuilt(None, since=2).sample().values.tolist() == [3, 4, 5]
