import math

import numpy as np
import pytest

from daq_uncert.evaluation.traces import Bands, SignalTrace
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.quantities.tolerance import parse_tolerance
from daq_uncert.metrology.series.signal_summary import SignalTracker
from daq_uncert.presentation.history import ChartSpan, HistoryChart


def chart_of(values, span=(0, 99), periods=(), gaps=()):
    """One reading a second, with limits of 200 V and 260 V."""
    tolerance = parse_tolerance("200..260", "V")
    tracker = SignalTracker(tolerance)
    tracker.add(np.arange(len(values), dtype=float), np.array(values, float), lambda *_: 0)
    trace = SignalTrace(tracker.summary(), tracker.outline(), Bands.of(periods), list(gaps))
    return HistoryChart(trace, tolerance, WallClock(), ChartSpan(*span))


def mains_with(value):
    return [230.0] * 50 + [value] * 10 + [231.0] * 40


def test_gaps_are_put_in_order_and_cut_off_at_the_edges_of_the_view():
    chart = chart_of(mains_with(230), span=(20, 80), gaps=[(70, math.inf), (1, 2), (10, 25), (40, 41)])
    assert chart.gaps == [(20, 25), (40, 41), (70, 80)]


def test_only_what_is_in_view_sets_the_scale():
    assert chart_of(mains_with(300)).scale() == (200, 300)
    assert chart_of(mains_with(300), span=(0, 40)).scale() == (200, 260)
    assert chart_of(mains_with(300), span=(0, 40)).excursions == []


def test_the_limits_and_the_bands_can_be_left_out_of_the_scale():
    chart = chart_of(mains_with(230), periods=[(0, 100, 230.4, 228, 233)])
    assert chart.scale(with_limits=False) == (228, 233)
    assert chart.scale(with_limits=False, with_bands=False) == (230, 231)


def test_a_small_plot_ends_half_the_tolerance_beyond_a_limit():
    assert chart_of(mains_with(500)).scale_near_the_limits() == (200, 290)


def test_a_signal_that_is_wholly_outside_stays_on_a_small_plot():
    assert chart_of([500.0] * 100).scale_near_the_limits() == (200, 500)


def test_only_an_outage_runs_off_a_report_s_plot():
    assert chart_of(mains_with(0)).scale_without_outages(100) == pytest.approx((194, 266))
    assert chart_of(mains_with(150)).scale_without_outages(100) is None


def test_more_periods_than_there_is_room_for_merge_and_keep_their_intervals():
    periods = [(start, start + 10, start, start - 1, start + 1) for start in range(0, 100, 10)]
    bands = chart_of(mains_with(230), span=(20, 100), periods=periods).bands(most=2)
    assert bands.start.tolist() == [20, 60]
    assert bands.mean.tolist() == [35, 75]
    assert bands.low.tolist() == [19, 59]
    assert bands.high.tolist() == [51, 91]
