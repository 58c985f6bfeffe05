"""A result over a sweep's points, as a screen and a page draw it."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from daq_uncert.evaluation.sweep_results import SweepResults
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.axes import quantity_label
from daq_uncert.setup.sweeps.points import numbers_in, settings_text
from daq_uncert.setup.sweeps.table import Value

Settings = Mapping[str, Value]
_MAX_CURVES = 8


class Curves(NamedTuple):
    """One result against the setting that was swept, with a curve for each combination of the other settings.

    Each of the `lines` has the rows x, y and U. With `of_limit`, y is in per cent of the limit.
    """

    x_label: str
    y_label: str
    log: bool
    span: tuple[float, float]
    lines: dict[str, Array]
    of_limit: bool


def curves_of(found: SweepResults, name: str, planned: Sequence[Settings] = ()) -> Curves:
    """`planned` gives a growing sweep its final axis. Limits differ from point to point, so errors are scaled."""
    setup = found.points[0].setup
    settings = planned or [point.attempt.set for point in found.points]
    of_limit = name in setup.devices
    key, others = (None, []) if of_limit else _abscissa(settings)
    rows: dict[str, list[tuple[float, float, float]]] = {}
    for point in found.points:
        if name in point.every:
            given = point.attempt.set
            x = numbers_in(given)[key] if key else point.number
            y, expanded = _ordinate(point.every[name], of_limit)
            rows.setdefault(_curve_label(given, others, found.units), []).append((x, y, expanded))
    xs = [numbers_in(given)[key] for given in settings] if key else [1, found.planned]
    return Curves(
        quantity_label(key, found.units.get(key, "")) if key else "Point",
        f"{name} / % of the limit" if of_limit else quantity_label(name, setup.units[name]),
        _is_logarithmic(xs),
        (min(xs), max(xs)),
        {label: np.array(points).T for label, points in rows.items()},
        of_limit,
    )


def _ordinate(result: Result, of_limit: bool) -> tuple[float, float]:
    """The value and its U. With `of_limit` they are scaled so that the tolerance runs from -100 to 100."""
    judged = result.conformity
    if of_limit and judged and judged.lower is not None and judged.upper is not None:
        scale = 200 / (judged.upper - judged.lower)
        return (result.value - (judged.upper + judged.lower) / 2) * scale, result.U * scale
    return result.value, result.U


def _curve_label(given: Settings, keys: Sequence[str], units: Mapping[str, str]) -> str:
    """What a point sets for the `keys` that tell the curves apart."""
    if not keys:
        return ""
    return settings_text({key: given[key] for key in keys if key in given}, units)


def varying(settings: Sequence[Settings]) -> list[str]:
    """The keys that are not the same at every point."""
    keys = dict.fromkeys(key for given in settings for key in given)
    return [key for key in keys if len({given.get(key) for given in settings}) > 1]


def _abscissa(settings: Sequence[Settings]) -> tuple[str | None, list[str]]:
    """The key with the most values, and those that tell its curves apart. None stands for the point's number."""
    keys = [key for key in varying(settings) if not key.endswith((".range", ".nplc"))]
    whole = [key for key in keys if all(key in numbers_in(given) for given in settings)]
    key = max(whole, key=lambda key: len({given[key] for given in settings}), default=None)
    others = [other for other in keys if other != key]
    kinds = {tuple(given.get(other) for other in others) for given in settings}
    return (key, others) if key and len(kinds) <= _MAX_CURVES else (None, [])


def _is_logarithmic(xs: Sequence[float]) -> bool:
    return min(xs) > 0 and max(xs) >= 30 * min(xs) and median(xs) < max(xs) / 4
