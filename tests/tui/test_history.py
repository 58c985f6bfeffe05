import asyncio
from datetime import UTC, datetime

import numpy as np
import pytest

from daq_uncert import simulate
from daq_uncert.evaluation.traces import Bands, SignalTrace
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.quantities.tolerance import parse_tolerance
from daq_uncert.metrology.series.signal_summary import SignalTracker
from daq_uncert.presentation.history import ChartSpan, HistoryChart
from daq_uncert.tui.history import HistoryView
from daq_uncert.tui.history_plot import COLOURS, HistoryPlot
from tests.helpers import screen_text, shows, write_setup
from tests.tui.test_monitor_screen import MAINS, screen

pytestmark = pytest.mark.slow

WEEK = 7 * 86400


def columns_in(lines, layer):
    """Counted from the axis."""
    margin = next(index for index, glyph in enumerate(lines[0].plain) if glyph in "│┤") + 1
    spans = (span for line in lines for span in line.spans if COLOURS[layer] in span.style)
    return {column - margin for span in spans for column in range(span.start, span.end)}


def test_one_reading_and_a_short_gap_in_a_week_show_where_they_were():
    times, limits = np.arange(0.0, WEEK, 5), parse_tolerance("207..253", "V")
    tracker = SignalTracker(limits)
    tracker.add(times, np.where(times == 220_320, 260.0, 230.0), lambda *_: 0)
    trace = SignalTrace(tracker.summary(), tracker.outline(), Bands.of([]), [(5.05 * 86400, 5.05 * 86400 + 1)])
    clock = WallClock(datetime(2026, 3, 2, tzinfo=UTC), UTC)
    chart = HistoryChart(trace, limits, clock, ChartSpan(0, WEEK))
    *rows, axis = HistoryPlot(chart, fitted=False).lines(75, 12)  # ten columns a day
    assert [columns_in(rows, layer) for layer in ("outside", "excursion", "gap")] == [{25}, {25}, {50}]
    assert [row.plain[:3] for row in rows if "╌" in row.plain] == ["253", "207"]
    assert axis.plain.index("└03-04") == 5 + 20


async def test_an_alarm_stays_until_acknowledged_and_the_history_lists_it():
    with simulate("autotransformer", fast=True) as bench:
        setup = write_setup(bench.resource, keys=MAINS + '\ntolerance = "230 V ± 10 %"')
        async with screen(setup, window=5, interval=0.02, every=0.5, judge="mean") as (app, pilot, live):
            await shows(app, "PASS")
            bench.change(level=180)
            await shows(app, "ALARM U below", "goes on")
            bench.change(level=230)
            await shows(app, "ALARM U below", "lasted", "PASS", "outside-tolerance")
            await pilot.press("a", "h")
            await shows(app, "Excursions: 1 below", "Kind Start End", "■period", "253 ┤", "q Quit")
            await asyncio.sleep(2)  # until there is something to zoom into
            assert "ALARM" not in screen_text(app)

            view = app.query_one(HistoryView)
            await pilot.press("plus")
            following = view.span
            await pilot.press(*["left"] * 9)
            first = live.collector.snapshot.traces["U"].summary.first
            assert view.span == pytest.approx((first, first + following.end - following.start))
            await pilot.press("home")
            assert view.span.start == pytest.approx(first)
            assert view.span.end >= following.end
            await pilot.press("h")
            await shows(app, "Histogram of U")
