import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_uncert.metrology.quantities.tolerance import parse_tolerance
from daq_uncert.metrology.series.envelope import Envelope
from daq_uncert.metrology.series.excursions import ExcursionFinder

MAINS = parse_tolerance("230 ± 10%")


def found(values, tolerance=MAINS, cuts=(), times=None, missing=lambda *_: 0):
    finder, values = ExcursionFinder(tolerance), np.array(values, float)
    times = np.arange(len(values), dtype=float) if times is None else np.array(times, float)
    for part in np.split(np.arange(len(values)), sorted(cuts)):
        finder.add(times[part], values[part], missing)
    return finder.excursions


def test_start_end_count_and_extreme():
    readings = [230, 254, 252.9, 256, 252, 240, 253, 200, 260, 230, 150, 3, 230, 206]
    assert [each[:6] for each in found(readings)] == [
        ("above", 1, 4, 2, 256, 3),
        ("below", 7, 8, 1, 200, 7),
        ("above", 8, 9, 1, 260, 8),
        ("outage", 10, 12, 2, 3, 11),
        ("below", 13, 13, 1, 206, 13),
    ]
    assert [each.ended for each in found(readings)] == [True] * 4 + [False]


@pytest.mark.parametrize(
    ("tolerance", "limit", "noise"), [("230 ± 10%", 253, 0.05), ("230 ± 10%", 253, 1.5), ("< 0", 0, 1)]
)
def test_noise_at_a_limit_makes_few(tolerance, limit, noise):
    readings = np.random.default_rng(1).normal(limit, noise, 20_000)
    excursions = found(readings, parse_tolerance(tolerance))
    assert len(excursions) <= 6
    assert sum(each.n for each in excursions) == (readings > limit).sum()


def test_an_outage_is_a_fall_towards_zero():
    assert [each.kind for each in found([-12, -0.1, -12, -20], parse_tolerance("-12 ± 5%"))] == ["outage", "below"]
    assert [each.kind for each in found([0, -2], parse_tolerance("0 ± 1"))] == ["below"]


def test_only_a_long_gap_splits_an_excursion():
    times = [0, 1, 60, 61, 90_000, 90_001, 90_100]
    excursions = found([260] * 6 + [230], times=times, missing=lambda start, end: end - start if end - start > 2 else 0)
    assert [(each.start, each.end) for each in excursions] == [(0, 61), (90_000, 90_001)]


@given(
    st.lists(st.sampled_from([0, 205, 208, 230, 252, 253, 254]), min_size=1, max_size=60), st.lists(st.integers(0, 60))
)
def test_batches_make_no_difference(readings, cuts):
    whole = found(readings)
    assert found(readings, cuts=cuts) == whole
    assert sum(each.n for each in whole) == sum(not 207 <= each <= 253 for each in readings)


def test_the_envelope_loses_no_spike():
    envelope, times = Envelope(), np.arange(1_000_000.0)
    values = np.where(times == 777_777, 9.0, np.where(times == 5, -3.0, 1.0))
    for part in np.split(np.arange(len(times)), 100):
        envelope.add(times[part], values[part])
    middles, lows, highs = envelope.outline().columns(0, 1e6, 50)
    assert len(middles) == 50
    assert lows[0] == -3
    assert middles[highs.argmax()] == 770_000
    assert highs.max() == 9


@pytest.mark.parametrize("cuts", [(), (101, 150, 163), range(1440)])
def test_an_hour_just_inside_the_limit_parts_two_excursions(cuts):
    readings, times = np.full(1440, 251.5), np.arange(1440) * 60
    readings[[100, 101, 130, 1300]] = 256
    excursions = found(readings, times=times, cuts=cuts)
    assert [(each.start / 60, each.end / 60, each.n, each.ended) for each in excursions] == [
        (100, 131, 3, True),
        (1300, 1301, 1, True),
    ]
    assert len(found(readings, MAINS._replace(hysteresis=2), times=times, cuts=cuts)) == 1
