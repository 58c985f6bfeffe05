"""The fit of a sweep's points, whose x and y are each an input, an output or a set value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.messages import Message
from daq_uncert.evaluation.fits.swept_inputs import Coordinate, FitPoint, SweptInputs
from daq_uncert.metrology.budget.linearisation import Linearisation
from daq_uncert.metrology.budget.meters import Slope
from daq_uncert.metrology.budget.model_checks import nonlinearity
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.budget.propagation import combine
from daq_uncert.metrology.fitting.fit import Fit
from daq_uncert.metrology.fitting.points import Axis, Scatter, require_enough
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.setup.fit_table import FitTable, check_fit, is_metered, place_of_fit, request_for
from daq_uncert.setup.setup import Setup

__all__ = ["FitPoint", "check_fit", "fit_sweep"]


def fit_sweep(
    setup: Setup,
    name: str,
    table: FitTable,
    points: Sequence[FitPoint],
    options: Options,
    set_units: Mapping[str, str] = {},
    progress: Progress | None = None,
) -> Fit:
    """The results are `NAME.a0`, `NAME.a1`, …, `NAME.y` and `NAME.x`."""
    with located(place_of_fit(setup, name)):
        require_enough(len(points), table.degree, table.weighted)
        keys, units = (table.x, table.y), {**set_units, **setup.units}
        tested = {setup.devices[key] for key in keys if key in setup.devices}
        points = [_without_limits(point, tested) for point in points]
        places = [[_coordinate(setup, key, point, options) for key in keys] for point in points]
        x, y = (Axis(key, units.get(key, ""), np.array([p[i].value for p in places])) for i, key in enumerate(keys))
        inputs = SweptInputs(setup, points, places)
        influences = inputs.influences(from_readings=table.scatter == "readings")
        influences = influences._replace(warnings=[*influences.warnings, *_exact_settings(setup, (x, y))])
        return Fit(
            x, y, _scatter(table, inputs, len(points)), influences, request_for(setup, name, table), options, progress
        )


def _exact_settings(setup: Setup, axes: Iterable[Axis]) -> Iterator[ResultWarning]:
    """A source's gain error leaves no trace in the residuals, and a set value brings no datasheet."""
    for axis in axes:
        if axis.name not in setup.units and is_metered(axis.unit):
            advice = Message(
                "To allow for its source's error, fit an input that has the source's datasheet or accuracy."
            )
            yield ResultWarning("assumed", Message("{name} is taken as exact. {advice}", name=axis.name, advice=advice))


def _without_limits(point: FitPoint, tested: set[str]) -> FitPoint:
    """A fit of a device's errors measures what its limit only bounds, as each point did."""
    inputs = point.estimates.inputs
    for name in tested:
        inputs = point.estimates.devices[name].without_its_limit(inputs)
    return point._replace(estimates=point.estimates._replace(inputs=inputs))


def _coordinate(setup: Setup, name: str, point: FitPoint, options: Options) -> Coordinate:
    inputs, correlations = point.estimates[:2]
    with located(f"point {point.number}"):
        if name not in setup.units and name in point.set:
            return Coordinate(point.set[name], {})
        if not setup.is_ready(name, point.estimates):
            raise InputError("{name} has no value.", name=name)
        if name in inputs:
            return Coordinate(inputs[name].value, {name: Slope.at(1.0, inputs[name].reading)})
        linear = Linearisation(setup.outputs[name], inputs, correlations, options)
    slopes = {each.name: linear.slope(each) for each in linear.inputs}
    warnings = list(linear.output.warnings)
    u_c = combine(linear.value, linear.estimates, linear.coefficients, correlations).u_c
    if nonlinearity(linear, u_c, options)[0]:
        message = Message(
            "{name} is nonlinear over its inputs' uncertainties, but every method takes a fit to first order.",
            name=name,
        )
        warnings.append(ResultWarning("first-order", message))
    return Coordinate(linear.value, slopes, warnings)


def _scatter(table: FitTable, inputs: SweptInputs, count: int) -> Scatter | None:
    if table.scatter == "readings":
        return inputs.scatter()
    return None if table.uy is None else Scatter(np.full(count, table.ux or 0.0) ** 2, np.full(count, table.uy) ** 2)
