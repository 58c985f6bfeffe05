"""What can be asked of a fitted curve: its coefficients, a y for an x, and an x for a y."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.distributions import Array, Term
from daq_uncert.metrology.fitting.curve import Curve
from daq_uncert.metrology.fitting.points import Axis
from daq_uncert.metrology.formatting.figures import quotient_unit
from daq_uncert.metrology.result import ResultWarning

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class NewReading(NamedTuple):
    """The mean of `repeats` readings of y, taken as the points were, or with its own `u`. With none it is exact."""

    value: float
    repeats: int = 0
    u: float | None = None


class Measurand(NamedTuple):
    """A quantity that is read from the fitted curve: a coefficient, a prediction or an inverse prediction.

    `gradient` is in the curve's coefficients. `given` is an input of its own, with its sensitivity.

    `on_reading` is the sensitivity to a new reading, of which `repeats` were averaged to share the residuals' s.
    """

    name: str
    unit: str
    value: float
    gradient: Array
    given: tuple[Estimate, float] | None = None
    warnings: tuple[ResultWarning, ...] = ()
    on_reading: float = 0.0
    repeats: int = 0


def coefficients(curve: Curve, x: Axis, y: Axis, origin: float) -> Iterator[Measurand]:
    """Those of y = a0 + a1·(x − origin) + a2·(x − origin)² + …"""
    for order in range(curve.basis.degree + 1):
        yield _taylor(curve, f"a{order}", coefficient_unit(x.unit, y.unit, order), origin, order)


def coefficient_unit(x: str, y: str, order: int) -> str:
    """The unit of the coefficient of x to this power, from the units of x and y.

    >>> [coefficient_unit("mA", "V", order) for order in range(3)], coefficient_unit("m/s", "N", 2)
    (['V', 'V/mA', 'V/mA²'], 'N/(m/s)²')
    """
    if x == y and order:
        y = ""  # one power of x cancels it
        order -= 1
    if not order or not x:
        return y
    if order == 1:
        return quotient_unit(y, x)
    base = x if x.removeprefix("°").isalpha() else f"({x})"
    return quotient_unit(y, "?").removesuffix("?") + power_text(base, order)


def power_text(base: str, order: int) -> str:
    if order <= 1:
        return base
    return base + str(order).translate(_SUPERSCRIPTS)


def prediction(curve: Curve, x: Axis, y: Axis, name: str, at: float, u: float = 0.0) -> Measurand:
    """The curve's own height at a true x. A new reading there would scatter about it."""
    height = _taylor(curve, name, y.unit, at, 0)
    stated = Estimate(f"{x.name} for {name}", x.unit, at, (Term("stated", "B", "normal", u),))
    return height._replace(given=(stated, float(curve.slope(at))) if u else None, warnings=_extrapolation(x, at))


def slope_at(curve: Curve, at: float) -> Measurand:
    return _taylor(curve, "slope", "", at, 1)


def inverse_prediction(curve: Curve, x: Axis, y: Axis, reading: NewReading) -> Measurand:
    """The x at which the curve has the reading's y, as when a calibration curve is used."""
    root = _root(curve, x, y, reading.value)
    c = 1 / float(curve.slope(root))
    found = Measurand("x", x.unit, root, -c * curve.basis.taylor(root, 0), warnings=_extrapolation(x, root))
    if not reading.repeats:
        return found
    if reading.u is None and curve.scatter is None:
        return found._replace(on_reading=c, repeats=reading.repeats)
    if reading.u is None:
        u, doubts = _like_the_points(curve, x, root, reading.repeats)
    else:
        u, doubts = reading.u, ()
    stated = Estimate(f"new {y.name}", y.unit, reading.value, (Term("stated", "A", "normal", u),))
    return found._replace(on_reading=c, given=(stated, c), warnings=found.warnings + doubts)


def _taylor(curve: Curve, name: str, unit: str, origin: float, order: int) -> Measurand:
    gradient = curve.basis.taylor(origin, order)
    if not np.abs(gradient).max() < 1e100 or (order <= curve.basis.degree and np.abs(gradient).max() < 1e-100):
        raise InputError("{name} is beyond the range of numbers. Rescale x, or stay nearer to the points.", name=name)
    return Measurand(name, unit, float(gradient @ curve.coefficients), gradient)


def _like_the_points(curve: Curve, x: Axis, root: float, count: int) -> tuple[float, tuple[ResultWarning, ...]]:
    """The u of a new reading, from the points near it, with a warning where the points differ in theirs."""
    assert curve.scatter
    order = x.values.argsort()
    u = float(np.sqrt(np.interp(root, x.values[order], curve.scatter.y[order]) / count))
    if not np.ptp(curve.scatter.y):
        return u, ()
    message = Message("The new reading is taken to be as uncertain as the points near it. Give u_inverse if it is not.")
    return u, (ResultWarning("assumed", message),)


def _root(curve: Curve, x: Axis, y: Axis, level: float) -> float:
    """The only crossing among the points, or else the nearest beyond them."""
    shifted = curve.coefficients.copy()
    shifted[0] -= level
    roots = polynomial.polyroots(polynomial.polytrim(shifted, 1e-15 * np.abs(curve.coefficients).max()))
    real = curve.basis.centre + curve.basis.half_span * roots[np.isreal(roots)].real
    real = real[curve.slope(real) != 0]
    wanted = f"{y.name} = {level:.10g} {y.unit}".strip()
    if not len(real):
        raise InputError("the curve does not cross {wanted}, so no {name} follows from it.", wanted=wanted, name=x.name)
    inside = [root for root in real if not _beyond(x, root)]
    if len(inside) > 1:
        places = " and ".join(f"{root:.6g}" for root in inside)
        raise InputError(
            "the curve crosses {wanted} at {name} = {places}. Fit only the part that you mean.",
            wanted=wanted,
            name=x.name,
            places=places,
        )
    root = float(min(real, key=lambda root: abs(root - curve.basis.centre)))
    return root - float((curve.value(root) - level) / curve.slope(root))  # a Newton step restores the last digits


def _beyond(x: Axis, at: float) -> bool:
    low, high = float(x.values.min()), float(x.values.max())
    return abs(at - (low + high) / 2) > (high - low) * (0.5 + 1e-9)


def _extrapolation(x: Axis, at: float) -> tuple[ResultWarning, ...]:
    if not _beyond(x, at):
        return ()
    span = f"{x.values.min():.6g} to {x.values.max():.6g} {x.unit}".strip()
    message = Message(
        "{name} = {at:.6g} is outside the points, {span}. The uncertainty assumes that the model holds there.",
        name=x.name,
        at=at,
        span=span,
    )
    return (ResultWarning("extrapolation", message),)
