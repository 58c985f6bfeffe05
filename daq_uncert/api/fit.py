"""`daq_uncert.fit`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import OVERLOAD_FROM
from daq_uncert.evaluation.fits.of_values import Columns, fit_columns
from daq_uncert.instruments.reading_warnings import overload_warning
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.fitting.points import Axis
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.sample import checked
from daq_uncert.setup.generated_keywords import AnalyzeKeywords, FitKeywords


def fit(x: Iterable[float], y: Iterable[float], **options: Unpack[FitKeywords]) -> dict[str, Result]:
    """The polynomial through the points: `a0`, `a1`, …, then `y` and `x`. Options are those of `daq-uncert fit`.

    >>> slope = fit([1, 2, 3, 4], [2.01, 3.98, 6.02, 7.99], x_unit="A", unit="V", accuracy="0.5%")["a1"]
    >>> round(slope.value, 6), slope.unit, round(slope.u_b * 3**0.5 / slope.value, 6)
    (1.998, 'V/A', 0.005)
    """
    keys: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    _refuse_other_keywords(keys)
    xs, ys = _numbers("x", x), _numbers("y", y)
    ux, uy = (_per_point(key, keys.pop(key), len(xs)) if key in keys else None for key in ("ux", "uy"))
    for name, values in {"y": ys, "ux": ux, "uy": uy}.items():
        if values is not None and len(values) != len(xs):
            raise InputError(
                "x has {count:,} values, but {name} has {other_count:,}.",
                count=len(xs),
                name=name,
                other_count=len(values),
            )
    return fit_columns(_without_overloads(Columns(Axis("x", "", xs), Axis("y", "", ys), ux, uy)), keys).results


def _refuse_other_keywords(keys: Iterable[str]) -> None:
    for key in keys:
        if key not in FitKeywords.__optional_keys__:
            if key in AnalyzeKeywords.__optional_keys__:
                raise InputError("{key} does not apply to a fit, whose points are no series of one value.", key=key)
            raise unknown(Message("option"), key, sorted(FitKeywords.__optional_keys__))


def _numbers(name: str, given: Iterable[float]) -> Array:
    if isinstance(given, str | bytes | Path) or not isinstance(given, Iterable):
        raise InputError("{name} takes the values themselves. For a file, use `daq-uncert fit`.", name=name)
    with located(name):
        if np.ma.is_masked(given):
            raise InputError("some values are masked. Leave those points out.")
        return checked(given if hasattr(given, "__len__") else list(given))


def _per_point(name: str, given: Any, count: int) -> Array:
    several = isinstance(given, Iterable) and getattr(given, "shape", None) != ()
    return _numbers(name, given) if several else np.repeat(_numbers(name, [given]), count)


def _without_overloads(columns: Columns) -> Columns:
    x, y, ux, uy, _ = columns
    kept = (np.abs(x.values) < OVERLOAD_FROM) & (np.abs(y.values) < OVERLOAD_FROM)
    if kept.all():
        return columns
    x, y = (axis._replace(values=axis.values[kept]) for axis in (x, y))
    ux, uy = (None if u is None else u[kept] for u in (ux, uy))
    return Columns(x, y, ux, uy, [overload_warning(int((~kept).sum()))])
