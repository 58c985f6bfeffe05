"""The warnings that a formula and its inputs earn: where first order, or the way of averaging, may mislead."""

import math
from collections.abc import Iterator, Sequence

from daq_uncert.core.messages import Figure, Message, joined, option
from daq_uncert.metrology.budget import meters
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.linearisation import Linearisation
from daq_uncert.metrology.budget.sensitivity import higher_order, nearby_jump
from daq_uncert.metrology.formatting.figures import value_text
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import ResultWarning

# A budget is plainly nonlinear where the omitted terms would raise u_c by more than this factor.
_NONLINEAR = 1.1
# An input acts through second order alone where that is this many times its first-order effect.
_SECOND_ORDER_ONLY = 10
# A product of powers is straight enough where its inputs move it by less than this fraction.
_STRAIGHT = 0.01
_WORTH_A_WARNING = 0.05  # of u_c
_AVERAGING = 0.2  # of u_c


def nonlinearity(linear: Linearisation, u_c: float, options: Options) -> tuple[list[ResultWarning], dict[str, float]]:
    """A warning if one is due, and the effect of each input that first order shows as having none."""
    expression = linear.output.expression
    if expression.linear or _is_nearly_straight(linear):
        return [], {}
    inputs = _without_averaged_scatter(linear)
    omitted, by_input = higher_order(expression, inputs, linear.derivatives)
    first = {estimate.name: abs(linear.coefficients[estimate.name]) * estimate.u for estimate in inputs}
    floor = 1e-14 * abs(linear.value)
    hidden = {name: size for name, size in by_input.items() if size > max(_SECOND_ORDER_ONLY * first[name], floor)}
    # The check takes the inputs as independent, so it is held against that sum where shared errors cancel.
    scale = u_c if linear.estimates is linear.inputs else max(u_c, math.hypot(*first.values()))
    notable = [name for name, size in hidden.items() if size > _WORTH_A_WARNING * scale]
    if expression.can_jump and (jump := nearby_jump(expression, inputs)):
        detail = Message("it jumps there, where {cause}. An interval that spans the jump means little.", cause=jump)
    elif not math.isfinite(omitted):
        detail = Message("it has a kink or an edge there.")
    elif notable or (math.hypot(scale, omitted) > _NONLINEAR * scale and omitted > floor):
        detail = _orders_compared(u_c, omitted, linear.output.unit, notable)
    else:
        return [], hidden
    message = Message("The formula is nonlinear over its inputs' uncertainties: {detail}", detail=detail)
    if options.method != "monte-carlo":
        message = joined(" ", [message, Message("Use the monte-carlo method.")])
    return [ResultWarning("nonlinear", message)], hidden


def _is_nearly_straight(linear: Linearisation) -> bool:
    """Whether the formula is a product of powers, and every input's relative uncertainty is small."""
    degree = linear.output.expression.degree
    return all(degree * estimate.u < _STRAIGHT * abs(estimate.value) for estimate in linear.inputs)


def _without_averaged_scatter(linear: Linearisation) -> list[Estimate]:
    """The inputs, less the Type A terms of those whose readings have been through the formula itself."""
    averaged = {name for group in linear.averaged for name in group}
    inputs = []
    for estimate in linear.inputs:
        if estimate.name in averaged:
            inputs.append(estimate._replace(terms=tuple(term for term in estimate.terms if term.type == "B")))
        else:
            inputs.append(estimate)
    return inputs


def _orders_compared(u_c: float, omitted: float, unit: str, left_out: Sequence[str]) -> Message:
    """u_c without and with the `omitted` higher orders (note to GUM 5.1.2), and the inputs that act only in those."""
    detail = Message(
        "first order gives u_c = {first_order}, and higher orders about {higher_orders}.",
        first_order=engineering(u_c, unit),
        higher_orders=engineering(math.hypot(u_c, omitted), unit),
    )
    if not left_out:
        return detail
    return joined(
        " ", [detail, Message("First order leaves out all the effect of {inputs}.", inputs=meters.listed(left_out))]
    )


def averaging(linear: Linearisation, u_c: float, options: Options) -> Iterator[ResultWarning]:
    """Warn where the mean of the results, which was not asked for, would be another answer."""
    if options.averages_results or linear.output.expression.linear:
        return
    for sets in linear.sets:
        other = float(sets.values.mean()) if sets.defined else linear.value
        if not sets.complete:  # compare like with like
            other += linear.value - sets.of_means()
        if abs(other - linear.value) > max(_AVERAGING * u_c, 1e-12 * abs(other)):
            taken, shown = (Figure(value_text(value, u_c, linear.output.unit)) for value in (linear.value, other))
            yield ResultWarning(
                "averaging",
                Message(
                    "The formula of the means gives {of_means}, but the mean of the results gives {of_results}. If "
                    "the quantities really changed between readings, use {averaging_results}.",
                    of_means=taken,
                    of_results=shown,
                    averaging_results=option("averaging", "results"),
                ),
            )


def declared_correlations(linear: Linearisation, correlations: Correlations) -> Iterator[ResultWarning]:
    """Warn where a declared correlation coefficient covers less, or more, than the user is likely to mean."""
    if not correlations.declared:
        return
    has_scatter = {
        estimate.name: any(term.type == "A" and term.u for term in estimate.terms) for estimate in linear.inputs
    }
    left = {estimate.name: len(estimate.terms) for estimate in linear.estimates}
    moved = {estimate.name for estimate in linear.inputs if len(estimate.terms) > left[estimate.name]}
    for first, second, r in correlations.declared:
        if not (r and first in has_scatter and second in has_scatter):
            continue
        if moved & {first, second}:
            message = Message(
                "The correlation declared between {first} and {second} leaves out the terms that they share with "
                "other inputs.",
                first=first,
                second=second,
            )
            yield ResultWarning("correlation", message)
        elif has_scatter[first] or has_scatter[second]:
            message = Message(
                "The correlation declared between {first} and {second} applies to the scatter of their readings "
                'too, and can cancel it. For one meter\'s errors give both the same meter = "NAME"; for readings '
                "taken together, use simultaneous.",
                first=first,
                second=second,
            )
            yield ResultWarning("correlation", message)
