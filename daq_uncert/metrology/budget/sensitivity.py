"""Sensitivity coefficients, and whether a straight line is enough (GUM 5.1.2 to 5.1.4)."""

import math
from collections.abc import Mapping, Sequence

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.formulas.expression import Expression

_JUMP_REACH = 4.0  # standard uncertainties


def sensitivities(
    expression: Expression, estimates: Sequence[Estimate], slopes: Mapping[str, float], finite: bool
) -> dict[str, float]:
    """The sensitivity coefficients c_i (GUM 5.1.3), which are the formula's derivatives `slopes`.

    Where `finite` asks for it or a derivative does not exist, c_i is Z_i/u_i, with Z_i = [f(x_i + u_i) − f(x_i −
    u_i)]/2 (GUM 5.1.4).
    """
    point = {estimate.name: estimate.value for estimate in estimates}
    result = dict(slopes)
    for estimate in estimates:
        name = estimate.name
        if finite or not math.isfinite(slopes[name]):
            high, low = estimate.value + estimate.u, estimate.value - estimate.u
            if high == low:
                result[name] = slopes[name] if math.isfinite(slopes[name]) else 0.0
                continue
            try:
                rise = expression.value(point | {name: high}) - expression.value(point | {name: low})
            except InputError as error:
                raise InputError(
                    "the formula fails within one standard uncertainty of {name}: {error}", name=name, error=error
                ) from None
            result[name] = rise / (high - low)
    return result


def higher_order(
    expression: Expression, estimates: Sequence[Estimate], slopes: Mapping[str, float]
) -> tuple[float, dict[str, float]]:
    """The size of the terms that first order leaves out of u_c (note to GUM 5.1.2), as a standard deviation,
    and that of the second-order terms in which each input takes part.

    Second and third derivatives come from the gradient at x_j ± u_j. Infinite where the formula breaks there.
    """
    point = {estimate.name: estimate.value for estimate in estimates}
    uncertain = [(estimate.name, u) for estimate in estimates if (u := estimate.u)]
    squares = cross = 0.0
    by_input = {}
    for moved, step in uncertain:
        try:
            _, above = expression.gradient(point | {moved: point[moved] + step})
            _, below = expression.gradient(point | {moved: point[moved] - step})
        except InputError:
            return math.inf, {}
        own = 0.0
        for name, u in uncertain:
            second = (above[name] - below[name]) / 2 * u
            third = (above[name] + below[name] - 2 * slopes[name]) * u
            squares += second * second / 2 + (5 / 12 * third * third if name == moved else 0.0)
            cross += slopes[name] * u * third
            own += second * second / (2 if name == moved else 1)
        by_input[moved] = math.sqrt(own)
    size = math.sqrt(squares + abs(cross))
    return (size, by_input) if math.isfinite(size) else (math.inf, {})


def nearby_jump(expression: Expression, estimates: Sequence[Estimate]) -> str | None:
    """What makes the formula jump within the inputs' reach, which no derivative shows."""
    point = {estimate.name: estimate.value for estimate in estimates}
    centre = expression.margins(point)
    try:
        moved = [
            expression.margins(point | {estimate.name: estimate.value + u})
            for estimate in estimates
            if (u := estimate.u)
        ]
    except InputError:
        return None
    for index, (cause, margin) in enumerate(centre):
        u_of_margin = math.hypot(*(margins[index].distance - margin for margins in moved))
        if abs(margin) < _JUMP_REACH * u_of_margin:
            return cause
    return None
