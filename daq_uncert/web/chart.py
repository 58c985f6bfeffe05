"""Drawing a `HistoryChart` as the shapes of an SVG, and reading a stretch again for a viewer who zooms in."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.traces import Bands, trace_of
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.envelope import Outline
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation.axes import padded, value_ticks
from daq_uncert.presentation.history import ChartSpan, EnvelopeColumns, HistoryChart, merged
from daq_uncert.recordings.live_reader import pieces
from daq_uncert.recordings.run import Run
from daq_uncert.web.content import ViewerChoice

_TOP, _BOTTOM, _RIGHT, _LETTER = 8, 24, 10, 7.5
_TICK_SPACING = 90
_THINNEST_BAR = 2
_FLAT_MARGIN = 1e-3
_SHORTEST = 0.5  # seconds
_MOST_ROWS = 150_000
_OUT_OF_ORDER = 2.0  # seconds: each meter's readings are recorded a batch at a time


class PixelAxis(NamedTuple):
    """An axis that runs from `low` at the pixel `start` to `high` at `end`."""

    low: float
    high: float
    start: float
    end: float

    def at(self, values: Any) -> Any:
        shares = np.clip((np.asarray(values) - self.low) / (self.high - self.low), -1, 2)
        return np.round(self.start + shares * (self.end - self.start), 1).tolist()


def chart_of(
    run: Run, evaluator: RunningEvaluator, summary: SignalSummary, name: str, result: Result | None, view: ViewerChoice
) -> dict[str, Any]:
    """The fields of chart.html. In a run that has no periods, the band is that of the whole run's `result`."""
    history, setup = evaluator.history, evaluator.setup
    whole = ChartSpan(summary.first, summary.last).at_least(_SHORTEST)
    span = whole.zoomed(view.length, view.end, _SHORTEST)
    trace = trace_of(history, name, *span)
    if span.length < summary.last - summary.first and (finer := _finer_outline(run, evaluator, name, span, view.width)):
        trace = trace._replace(outline=finer)
    if result and not history.periods:
        trace = trace._replace(bands=Bands.of([(*span, result.value, *result.interval)]))
    return {
        "name": name,
        "unit": setup.units[name],
        "whole": whole,
        "band_of": "period" if history.periods else "result",
        **_shapes(HistoryChart(trace, setup.tolerances[name], history.clock, span), view),
    }


def _shapes(chart: HistoryChart, view: ViewerChoice) -> dict[str, Any]:
    low, high = padded(*chart.scale(with_bands=not view.fitted, with_limits=not view.fitted), if_flat=_FLAT_MARGIN)
    height, ticks = min(340, max(220, view.width // 3)), value_ticks(low, high, 6)
    x = PixelAxis(*chart.span, round(12 + _LETTER * max(len(label) for _, label in ticks)), view.width - _RIGHT)
    y = PixelAxis(low, high, height - _BOTTOM, _TOP)
    time_ticks = chart.time_ticks(max(2, int(x.end - x.start) // _TICK_SPACING))
    return {
        "size": (view.width, height),
        "x": x,
        "y": y,
        "from": chart.clock.text(chart.span.start),
        "to": chart.clock.text(chart.span.end),
        "x_ticks": [(x.at(time), label) for time, label in time_ticks],
        "y_ticks": [(y.at(value), label) for value, label in ticks],
        "readings": _envelope_path(chart.envelope(view.width), chart.gaps, x, y),
        **_band_paths(chart.bands(most=view.width // 2), x, y),
        "limits": [y.at(limit) for limit in chart.limits if low <= limit <= high],
        "excursions": _bars(chart.excursions, x),
        "gaps": _bars(chart.gaps, x),
    }


def _band_paths(bands: Bands, x: PixelAxis, y: PixelAxis) -> dict[str, str]:
    places = x.at(bands.start), x.at(bands.end), y.at(bands.mean), y.at(bands.low), y.at(bands.high)
    rows = list(zip(*places, strict=True))
    return {
        "band": "".join(f"M{start} {low}H{end}V{high}H{start}Z" for start, end, _, low, high in rows),
        "value": "".join(f"M{start} {value}H{end}" for start, end, value, _, _ in rows),
    }


def _envelope_path(envelope: EnvelopeColumns, gaps: Iterable[ChartSpan], x: PixelAxis, y: PixelAxis) -> str:
    """No line leads to the first column, nor to the first after a gap."""
    breaks = {0, *envelope.times.searchsorted([(gap.start + gap.end) / 2 for gap in gaps]).tolist()}
    columns = enumerate(zip(x.at(envelope.times), y.at(envelope.lows), y.at(envelope.highs), strict=True))
    return "".join(f"{'M' if index in breaks else 'L'}{at} {low}V{high}" for index, (at, low, high) in columns)


def _bars(spans: list[ChartSpan], x: PixelAxis) -> list[tuple[float, float]]:
    """The left edge and width of each, in whole pixels. Those that touch are one, and none is too thin to see."""
    bars = [ChartSpan(int(left), math.ceil(right)).at_least(_THINNEST_BAR) for left, right in x.at(spans)]
    return [(bar.start, bar.length) for bar in merged(bars, closer_than=1)]


def _finer_outline(run: Run, evaluator: RunningEvaluator, name: str, span: ChartSpan, columns: int) -> Outline | None:
    """The stretch read again, if the whole run's outline is coarser than the columns and the stretch short enough."""
    if evaluator.history.outline(name).width * columns <= span.length:
        return None
    after, last = _position_at(run, span.start - _OUT_OF_ORDER), _position_at(run, span.end + _OUT_OF_ORDER)
    if last - after > _MOST_ROWS:
        return None
    latest = evaluator.history.summaries()[name].last
    part = RunningEvaluator(evaluator.setup, evaluator.channels, window=1)
    part.history.periods = None
    for chunk in pieces(run, after, last):
        part.add_chunk(run.names, chunk.where(chunk.time <= latest))
    return part.history.outline(name)


def _position_at(run: Run, time: float) -> int:
    """About how many readings are earlier."""

    def is_later(before: int) -> bool:
        return any(chunk.time[0] >= time for chunk in pieces(run, before, before + 1))

    return bisect_left(range(run.size), True, key=is_later)
