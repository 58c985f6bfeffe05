"""Plots of one series of readings."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import NullFormatter

from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.allan import AllanPoint
from daq_uncert.metrology.series.histogram import histogram
from daq_uncert.metrology.series.sample import Sample, envelope
from daq_uncert.report.drawing import BLUE, GREEN, GREY, ORANGE, new_figure, plain_number, styled, to_svg

_STRETCHES = 1000
_MAX_GAPS = 200
_TIME_UNITS = ((2 * 86400, 86400, "d"), (7200, 3600, "h"), (600, 60, "min"), (0, 1, "s"))


def trend_plot(result: Result, sample: Sample, correction: float, gaps: Sequence[float], key: str) -> str:
    if sample.n > len(sample.values) and sample.block_times is not None:
        times, values = sample.block_times, sample.blocks - sample.blocks.mean() + sample.mean
    else:
        times, values = np.arange(sample.n, dtype=np.float64) if sample.times is None else sample.times, sample.values
    times, values = envelope(times, values + correction, _STRETCHES)
    gaps = [gap for gap in gaps if gap >= times[0]][:_MAX_GAPS]
    scale, unit = next((scale, unit) for least, scale, unit in _TIME_UNITS if abs(times[-1]) >= least)
    scale, label = (1, "reading") if sample.times is None else (scale, f"time / {unit}")
    breaks = np.searchsorted(times, gaps)  # the line must not bridge a gap
    times, values = np.insert(times, breaks, gaps), np.insert(values, breaks, np.nan)
    with styled(f"trend {key}"):
        figure = new_figure(2.5)
        axes = figure.subplots()
        axes.axhspan(*result.interval, color=GREEN, alpha=0.13, linewidth=0, label="mean ± U")
        axes.axhline(result.value, color=GREEN, linewidth=1, label="mean")
        axes.plot(
            times / scale, values, ".-" if len(values) < 100 else "-", color=BLUE, linewidth=0.7, label="readings"
        )
        for index, time in enumerate(gaps):
            axes.axvline(time / scale, color=ORANGE, linewidth=0.7, linestyle=":", label=None if index else "gap")
        axes.set(xlabel=label, ylabel=axis_label(result.name, result.unit))
        figure.legend(loc="outside upper right", ncols=4)
        return to_svg(figure)


def histogram_plot(result: Result, sample: Sample, correction: float, key: str) -> str:
    centres, counts, width = histogram(sample.values, min(40, 4 + round(2 * len(sample.values) ** 0.5)))
    with styled(f"histogram {key}"):
        figure = new_figure(2.4, 3.4)
        axes = figure.subplots()
        axes.bar(centres + correction, counts, 0.92 * width, color=BLUE)
        axes.locator_params(axis="x", nbins=3)
        axes.locator_params(axis="y", integer=True)
        axes.set(xlabel=axis_label(result.name, result.unit), ylabel="readings")
        return to_svg(figure)


def allan_plot(result: Result, points: Sequence[AllanPoint], key: str, timed: bool) -> str:
    tau, deviation = np.array([(point.tau, point.deviation) for point in points]).T
    with styled(f"allan {key}"):
        figure = new_figure(2.4, 3.4)
        axes = figure.subplots()
        axes.loglog(tau, deviation, "o-", color=BLUE, markersize=3, linewidth=1)
        axes.loglog(tau, deviation[0] * np.sqrt(tau[0] / tau), "--", color=GREY, linewidth=0.8, label="white noise")
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            axis.set_major_formatter(plain_number)
            axis.set_minor_formatter(_sparse if high < 30 * low else NullFormatter())
        axes.set(
            xlabel="averaging time τ / s" if timed else "readings averaged",
            ylabel=axis_label("Allan deviation", result.unit),
        )
        axes.legend()
        return to_svg(figure)


def axis_label(name: str, unit: str) -> str:
    """A log's heading often holds its unit already."""
    return name if not unit or name.endswith((f"[{unit}]", f"({unit})")) else f"{name} / {unit}"


def _sparse(value: float, _: object) -> str:
    return plain_number(value) if f"{value:.0e}"[0] in "25" else ""
