"""A fit as a page of its own, or as a part of another."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.fitting.fit import Fit
from daq_uncert.metrology.formatting.notation import percent
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.presentation.axes import quantity_label
from daq_uncert.presentation.results import section_of
from daq_uncert.presentation.sources import keys_text
from daq_uncert.report.drawing import BLUE, GREEN, ORANGE, new_figure, styled, to_svg
from daq_uncert.report.pages import render

_PLACES = 61
_MAX_POINTS = 1000
_MAX_BARS = 100
_FARTHEST = 20
_DWARFED = 4


def fit_page(fit: Fit, file_name: str, type_b: Mapping[str, Any]) -> str:
    """`type_b` holds what was said of the meters."""
    said = keys_text(type_b)
    title = f"Fit of {fit.y.name} against {fit.x.name}"
    return render("fit.html", title=title, file_name=file_name, options=fit.options, said=said, fit=fit_section(fit))


def fit_section(fit: Fit) -> dict[str, Any]:
    """The fields of the macro in fit_block.html. The warnings that every result has are shown once."""
    results = []
    for name, result in fit.results.items():
        own = [warning for warning in result.warnings if warning not in fit.warnings]
        results.append((section_of(result)._replace(warnings=own), fit.meanings.get(name, "")))
    return {
        "summary": fit.summary,
        "plot": fit_plot(fit),
        "caption": plot_caption(fit),
        "warnings": fit.warnings,
        "results": results,
    }


def fit_plot(fit: Fit) -> str:
    """The band is usually too thin to see about the curve, so it is drawn about zero too.

    That is behind the residuals, unless it would flatten their pattern: then it gets a panel of its own.
    """
    marks, comma = _predictions(fit), fit.options.decimal_comma
    ends = [fit.x.values.min(), fit.x.values.max(), *(x for x, _ in marks)]
    places = np.linspace(min(ends), max(ends), _PLACES)
    heights, half = fit.band(places)
    shown, largest = _shown(fit), float(np.abs(fit.curve.residuals).max())
    x, bars = fit.x.values[shown], fit.curve.scatter if len(shown) <= _MAX_BARS else None
    apart = float(half.max()) > _DWARFED * largest > 0
    with styled(f"fit {fit.request.prefix}"):
        figure = new_figure(5.4 if apart else 4.6)
        ratios = (3, 2, 1.3) if apart else (3, 2)
        above, *below = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
        _band(above, places, heights, half, f"± U, p = {percent(fit.options.probability, comma)}")
        _points(above, x, fit.y.values[shown], *(np.sqrt([bars.y, bars.x]) if bars else ()))
        if marks:
            above.plot(*zip(*marks, strict=True), "D", color=GREEN, markersize=4, label="predicted")
        above.set_ylabel(quantity_label(fit.y.name, fit.y.unit))
        figure.legend(*above.get_legend_handles_labels(), loc="outside upper center", ncols=3)
        factor = _scaled(below[-1], "± U", float(half.max()), fit.y.unit)
        residual = _scaled(below[0], "Residual", largest, fit.y.unit) if largest else factor
        _band(below[-1], places, 0 * places, (factor if apart else residual) * half)
        _points(below[0], x, residual * fit.curve.residuals[shown], residual * fit.curve.spreads if bars else None)
        below[0].axhline(0, color=BLUE, linewidth=1)
        below[-1].set_xlabel(quantity_label(fit.x.name, fit.x.unit))
        return to_svg(figure, comma)


def plot_caption(fit: Fit) -> str:
    count, shown = len(fit.x.values), len(_shown(fit))
    caption = (
        "The band is the curve's expanded uncertainty at each x, with the meters' errors. It is not where a new "
        "reading would fall."
    )
    if fit.curve.scatter and count <= _MAX_BARS:
        caption += " Bars are the points' standard uncertainties."
    if shown < count:
        caption += f" Of {count:,} points, {shown:,} are drawn: an even selection, and the farthest."
    return caption


def _band(axes: Axes, x: Array, centre: Array, half: Array, label: str = "") -> None:
    axes.fill_between(x, centre - half, centre + half, color=BLUE, alpha=0.18, linewidth=0, label=label)
    axes.plot(x, centre, color=BLUE, linewidth=1)


def _points(axes: Axes, x: Array, y: Array, uy: Array | None = None, ux: Array | None = None) -> None:
    size = 3.5 if len(x) <= _MAX_BARS else 1.5
    sideways = ux if ux is not None and ux.any() else None
    axes.errorbar(x, y, uy, sideways, "o", color=ORANGE, markersize=size, elinewidth=0.8, label="points")


def _shown(fit: Fit) -> np.ndarray:
    """Of many points, an even selection, and the farthest from the curve so that no stray one is lost."""
    if len(fit.x.values) <= _MAX_POINTS:
        return np.arange(len(fit.x.values))
    even = np.linspace(0, len(fit.x.values) - 1, _MAX_POINTS - _FARTHEST).astype(int)
    return np.union1d(fit.x.values.argsort()[even], np.abs(fit.curve.residuals).argsort()[-_FARTHEST:])


def _predictions(fit: Fit) -> list[tuple[float, float]]:
    request = fit.request
    places = [*request.at, *([fit.results[f"{request.prefix}x"].value] if request.inverse else [])]
    return [(x, float(fit.curve.value(x))) for x in places]


def _scaled(axes: Axes, name: str, size: float, unit: str) -> float:
    """Label an axis with the prefix that suits `size`, and give the factor to that unit."""
    suited = prefixes.engineering(size, unit).partition(" ")[2]
    axes.set_ylabel(quantity_label(name, suited))
    return prefixes.factor(unit, suited) or 1.0
