"""A fitted curve with its band, above its residuals."""

import numpy as np
from matplotlib.axes import Axes

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.fitting.fit import Fit
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.writing.notation import percent
from daq_uncert.report.drawing import BLUE, GREEN, GREY, ORANGE, new_figure, styled, to_svg

_PLACES = 61
_MAX_POINTS = 1000
_MAX_BARS = 100


def fit_plot(fit: Fit) -> str:
    """The band is usually too thin to see about the curve, so it is drawn about the residuals' zero too."""
    marks = _predictions(fit)
    ends = [fit.x.values.min(), fit.x.values.max(), *(x for x, _ in marks)]
    places = np.linspace(min(ends), max(ends), _PLACES)
    heights, half = fit.band(places)
    shown, comma = _shown(fit), fit.options.decimal_comma
    x, scatter = fit.x.values[shown], fit.curve.scatter
    bars = scatter if len(shown) <= _MAX_BARS else None
    factor, unit = _residual_unit(max(float(half.max()), float(np.abs(fit.curve.residuals).max())), fit.y.unit)
    with styled(f"fit {fit.request.prefix}"):
        figure = new_figure(4.6)
        above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        band = f"± U, p = {percent(fit.options.probability, comma)}"
        above.fill_between(places, heights - half, heights + half, color=BLUE, alpha=0.18, linewidth=0, label=band)
        above.plot(places, heights, color=BLUE, linewidth=1, label="fit")
        _points(above, x, fit.y.values[shown], *(np.sqrt([bars.y, bars.x]) if bars else ()))
        if marks:
            above.plot(*zip(*marks, strict=True), "D", color=GREEN, markersize=4, label="predicted")
        above.set_ylabel(_label(fit.y.name, fit.y.unit))
        figure.legend(*above.get_legend_handles_labels(), loc="outside upper center", ncols=4)
        below.fill_between(places, -factor * half, factor * half, color=BLUE, alpha=0.18, linewidth=0)
        below.axhline(0, color=GREY, linewidth=0.8)
        _points(below, x, factor * fit.curve.residuals[shown], factor * fit.curve.spreads if bars else None)
        below.set(xlabel=_label(fit.x.name, fit.x.unit), ylabel=_label("Residual", unit))
        return to_svg(figure, comma)


def plot_caption(fit: Fit) -> str:
    count, shown = len(fit.x.values), len(_shown(fit))
    return (
        "The band is the curve's expanded uncertainty at each x, with the meters' errors. It is not where a new "
        "reading would fall."
        + " Bars are the points' standard uncertainties." * bool(fit.curve.scatter and count <= _MAX_BARS)
        + f" Of {count:,} points, {shown:,} are drawn: the highest and lowest of each stretch." * (shown < count)
    )


def _points(axes: Axes, x: Array, y: Array, uy: Array | None = None, ux: Array | None = None) -> None:
    size = 3.5 if len(x) <= _MAX_BARS else 1.5
    sideways = ux if ux is not None and ux.any() else None
    axes.errorbar(x, y, uy, sideways, "o", color=ORANGE, markersize=size, elinewidth=0.8, label="points")


def _shown(fit: Fit) -> np.ndarray:
    """Of many points, those with the extreme residuals along x, so that no stray one is lost."""
    if len(fit.x.values) <= _MAX_POINTS:
        return np.arange(len(fit.x.values))
    residuals, stretches = fit.curve.residuals, np.array_split(fit.x.values.argsort(), _MAX_POINTS // 2)
    return np.unique([each[[residuals[each].argmin(), residuals[each].argmax()]] for each in stretches])


def _predictions(fit: Fit) -> list[tuple[float, float]]:
    request = fit.request
    places = [*request.at, *([fit.results[f"{request.prefix}x"].value] if request.inverse else [])]
    return [(x, float(fit.curve.value(x))) for x in places]


def _residual_unit(size: float, unit: str) -> tuple[float, str]:
    suited = prefixes.engineering(size, unit).partition(" ")[2]
    return prefixes.factor(unit, suited) or 1.0, suited


def _label(name: str, unit: str) -> str:
    return f"{name} / {f'({unit})' if '/' in unit else unit}" if unit else name
