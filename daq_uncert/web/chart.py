"""A signal's history as the shapes of an SVG, in pixels: its envelope, band, limits, excursions and gaps."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.envelope import Outline
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation.time_axis import time_ticks
from daq_uncert.recordings.live_reader import pieces
from daq_uncert.recordings.run import Run
from daq_uncert.web.content import ViewerChoice

_TOP, _BOTTOM, _RIGHT, _LETTER = 8, 24, 10, 7.5
_TICK_SPACING = 90
Span = tuple[float, float]

_SHORTEST = 0.5  # seconds
_MOST_ROWS = 150_000
_OUT_OF_ORDER = 2.0  # seconds: each meter's readings are recorded a batch at a time


class PixelAxis(NamedTuple):
    """From `low` at the pixel `start` to `high` at `end`."""

    low: float
    high: float
    start: float
    end: float

    def at(self, values: Any) -> Any:
        shares = np.clip((np.asarray(values) - self.low) / (self.high - self.low), -1, 2)
        return np.round(self.start + shares * (self.end - self.start), 1).tolist()


class ChartBand(NamedTuple):
    start: Array
    end: Array
    value: Array
    low: Array
    high: Array


def chart_of(
    run: Run, evaluator: RunningEvaluator, summary: SignalSummary, name: str, result: Result | None, view: ViewerChoice
) -> dict[str, Any]:
    """The fields of chart.html."""
    history, setup, span = evaluator.history, evaluator.setup, span_of(summary, view)
    times, lows, highs = outline_of(run, evaluator, name, span, view.width).columns(*span, view.width)
    band = _periods(history, name, span, view.width // 2) if history.periods else _overall(result, span)
    limits = [each for each in (setup.tolerances[name] or ())[:2] if math.isfinite(each)]
    low, high = _heights(np.concatenate([lows, highs, *(() if view.fitted else (band.low, band.high, limits))]))
    height, ticks = min(340, max(220, view.width // 3)), value_ticks(low, high, 6)
    x = PixelAxis(*span, round(12 + _LETTER * max(len(label) for _, label in ticks)), view.width - _RIGHT)
    y = PixelAxis(low, high, height - _BOTTOM, _TOP)
    gaps = sorted(gap for source in history.sources[name] for gap in history.gaps[source].within(*span))
    most = max(2, int(x.end - x.start) // _TICK_SPACING)
    return {
        "name": name,
        "unit": setup.units[name],
        "size": (view.width, height),
        "x": x,
        "y": y,
        "whole": span_of(summary, ViewerChoice()),
        "from": history.clock.text(span[0]),
        "to": history.clock.text(span[1]),
        "x_ticks": [(x.at(time), label) for time, label in time_ticks(history.clock, *span, most)],
        "y_ticks": [(y.at(value), label) for value, label in ticks],
        "readings": _envelope(x.at(times), y.at(lows), y.at(highs), _breaks(times, gaps)),
        "band_of": "period" if history.periods else "result",
        **_band_paths(band, x, y),
        "limits": [y.at(each) for each in limits if low <= each <= high],
        "excursions": list(_bars(((each.start, each.end) for each in summary.excursions), x)),
        "gaps": list(_bars(gaps, x)),
    }


def value_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """
    >>> [label for _, label in value_ticks(229.96, 230.23, 4)], [label for _, label in value_ticks(-1e-7, 3e-7, 2)]
    (['230.0', '230.1', '230.2'], ['0e+00', '2e-07'])
    """
    power = math.floor(math.log10((high - low) / most))
    digit = next(each for each in (1, 2, 5, 10) if (high - low) / (each * 10.0**power) <= most * 1.001)
    step, place = digit * 10.0**power, power + (digit == 10)
    decade = math.floor(math.log10(max(abs(low), abs(high))))
    form = f".{max(0, -place)}f" if -5 < decade < 9 else f".{max(0, decade - place)}e"
    return [(n * step, format(n * step, form)) for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _heights(values: Array) -> Span:
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    margin = max(0.08 * (high - low), 1e-12 * abs(high)) if high > low else 1e-3 * abs(high) or 1.0
    return low - margin, high + margin


def _overall(result: Result | None, span: Span) -> ChartBand:
    return ChartBand(*np.array([(*span, result.value, *result.interval)] if result else []).reshape(-1, 5).T)


def _periods(history: History, name: str, span: Span, most: int) -> ChartBand:
    """Where there are too many, neighbours merge, and their band holds each one's."""
    assert history.periods
    table = history.periods.table(name)
    shown = (table.end > span[0]) & (table.start < span[1])
    band = ChartBand(*(column[shown] for column in table[:5]))
    if len(band.start) <= most:
        return band
    places = ((band.start - span[0]) / (span[1] - span[0]) * most).astype(int)
    firsts = np.flatnonzero(np.diff(places, prepend=places[0] - 1))
    means = np.add.reduceat(band.value, firsts) / np.diff(firsts, append=len(places))
    ends, highs = (np.maximum.reduceat(column, firsts) for column in (band.end, band.high))
    return ChartBand(band.start[firsts], ends, means, np.minimum.reduceat(band.low, firsts), highs)


def _band_paths(band: ChartBand, x: PixelAxis, y: PixelAxis) -> dict[str, str]:
    rows = list(zip(x.at(band.start), x.at(band.end), y.at(band.value), y.at(band.low), y.at(band.high), strict=True))
    return {
        "band": "".join(f"M{start} {low}H{end}V{high}H{start}Z" for start, end, _, low, high in rows),
        "value": "".join(f"M{start} {value}H{end}" for start, end, value, _, _ in rows),
    }


def _breaks(times: Array, gaps: list[Span]) -> set[int]:
    """The columns that no line leads to."""
    return {0, *times.searchsorted([(start + end) / 2 for start, end in gaps]).tolist()}


def _envelope(xs: list[float], lows: list[float], highs: list[float], breaks: set[int]) -> str:
    columns = enumerate(zip(xs, lows, highs, strict=True))
    return "".join(f"{'M' if index in breaks else 'L'}{x} {low}V{high}" for index, (x, low, high) in columns)


def _bars(spans: Iterable[Span], x: PixelAxis) -> Iterator[tuple[float, float]]:
    """The left edge and width of each. Those that touch are one, and none is too thin to see."""
    covered = np.zeros(int(x.end) + 4, int)
    for start, end in x.at([span for span in spans if span[1] >= x.low and span[0] <= x.high]):
        left = int(max(start, x.start))
        covered[left : max(left + 2, math.ceil(min(end, x.end)))] = 1
    edges = np.flatnonzero(np.diff(covered, prepend=0)).tolist()
    return ((left, right - left) for left, right in zip(edges[::2], edges[1::2], strict=True))


def span_of(summary: SignalSummary, view: ViewerChoice) -> tuple[float, float]:
    first, last = summary.first, max(summary.last, summary.first + _SHORTEST)
    length = min(last - first, max(view.length or last - first, _SHORTEST))
    end = last if view.end is None else min(last, max(view.end, first + length))
    return end - length, end


def outline_of(run: Run, evaluator: RunningEvaluator, name: str, span: tuple[float, float], columns: int) -> Outline:
    """The whole run's, unless that is coarser than the columns and the stretch short enough to be read again."""
    whole, summary = evaluator.history.outline(name), evaluator.history.summaries()[name]
    if whole.width * columns <= span[1] - span[0] or summary.last - summary.first <= span[1] - span[0]:
        return whole
    after, last = _position_at(run, span[0] - _OUT_OF_ORDER), _position_at(run, span[1] + _OUT_OF_ORDER)
    if last - after > _MOST_ROWS:
        return whole
    part = RunningEvaluator(evaluator.setup, evaluator.channels, window=1)
    part.history.periods = None
    for chunk in pieces(run, after, last):
        part.add_chunk(run.names, chunk.where(chunk.time <= summary.last))
    return part.history.outline(name)


def _position_at(run: Run, time: float) -> int:
    """About how many readings are earlier."""

    def is_later(before: int) -> bool:
        return any(chunk.time[0] >= time for chunk in pieces(run, before, before + 1))

    return bisect_left(range(run.size), True, key=is_later)
