"""The fit of values in hand."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError, located, remark_on_idle
from daq_uncert.core.messages import Message, on_the_command_line, option
from daq_uncert.core.toml_tables import require_plain
from daq_uncert.evaluation.fits.levels import TypeBByLevel
from daq_uncert.metrology.budget.estimate import Correlations, Estimate
from daq_uncert.metrology.budget.meters import unsaid_sharing
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.fitting.fit import Fit
from daq_uncert.metrology.fitting.measurands import NewReading
from daq_uncert.metrology.fitting.points import Axis, Scatter, require_enough
from daq_uncert.metrology.fitting.propagation import Influences
from daq_uncert.metrology.fitting.shared_errors import grouped
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.setup.fit_table import FIT_NEEDS, FitOptions, is_metered, require_uy
from daq_uncert.setup.idle_keys import idle_in_input, idle_options, unmet
from daq_uncert.setup.inputs import Input, offline_meter
from daq_uncert.setup.loading import split_options
from daq_uncert.setup.schema import InputTable, SetupFile


class Columns(NamedTuple):
    """Points as they were read, with their stated standard uncertainties."""

    x: Axis
    y: Axis
    ux: Array | None = None
    uy: Array | None = None
    warnings: Sequence[ResultWarning] = ()


def fit_columns(columns: Columns, keywords: dict[str, Any], progress: Progress | None = None) -> Fit:
    """`keywords` are those of `fit`, less the columns."""
    options, others = split_options(keywords)
    keys = _model_keys({key: others.pop(key) for key in FitOptions.model_fields if key in others})
    require_uy(columns.ux, columns.uy)
    require_enough(len(columns.x.values), keys.degree, columns.uy is not None)
    with located("x"):
        of_x = _input(columns.x, {key[2:]: value for key, value in others.items() if key.startswith("x_")})
    of_y = _input(columns.y, {key: value for key, value in others.items() if not key.startswith("x_")})
    remark_on_idle(unmet(FIT_NEEDS, keys, keys) | idle_options(SetupFile.model_construct(**options), over_time=False))
    remark_on_idle(idle_in_input(of_x.table, place="x_") | idle_in_input(of_y.table))
    new = _new_reading(keys, of_y.type_b.correction)
    read = np.append(columns.y.values, [new.value - of_y.type_b.correction] if new and new.repeats else [])
    levels = [(of_x, TypeBByLevel(of_x, columns.x.values, 0)), (of_y, TypeBByLevel(of_y, read, 1))]
    errors = grouped(use for _, each in levels for use in each.shifts())
    influences = Influences(errors, warnings=[*columns.warnings, *_accuracy_warnings(levels)])
    x, y = (
        Axis(each.name, each.unit, axis.values + each.type_b.correction)
        for each, axis in ((of_x, columns.x), (of_y, columns.y))
    )
    return Fit(x, y, _scatter(columns), influences, keys.request(new), Options().updated(**options), progress)


def _model_keys(given: dict[str, Any]) -> FitOptions:
    tolerance = given.pop("tolerance", {})
    keys = FitOptions.checked(given | ({} if isinstance(tolerance, str) else {"tolerance": tolerance}))
    if keys.u_inverse is not None and not keys.inverse:
        raise InputError("u_inverse has no effect without inverse.")
    if not isinstance(tolerance, str):
        return keys
    predictions = [*keys.request(None).predictions, *"x" * bool(keys.inverse)]
    if len(predictions) != 1:
        if on_the_command_line():
            raise InputError(
                "say which result the tolerance is for: --tolerance 'a1={tolerance}', or {{'a1': …}} from Python.",
                tolerance=tolerance,
            )
        raise InputError(
            "say which result the tolerance is for: tolerance={{'a1': {tolerance!r}}}.", tolerance=tolerance
        )
    return keys.model_copy(update={"tolerance": {predictions[0]: tolerance}})


def _input(axis: Axis, keys: Mapping[str, Any]) -> Input:
    table = InputTable.checked({**keys, "value": 1})  # the origin that a table must have; `Levels` brings the values
    require_plain("name", axis.name)
    table.require_plain_text()
    return Input(axis.name, table, axis.unit, meter=offline_meter(table, Path()))


def _new_reading(keys: FitOptions, correction: float) -> NewReading | None:
    if not keys.inverse:
        return None
    mean = float(np.mean(keys.inverse))
    return NewReading(mean) if keys.u_inverse == 0 else NewReading(mean + correction, len(keys.inverse), keys.u_inverse)


def _scatter(columns: Columns) -> Scatter | None:
    if columns.uy is None:
        return None
    ux = np.zeros(len(columns.uy)) if columns.ux is None else columns.ux
    for name, u in (("ux", ux), ("uy", columns.uy)):
        if (u < 0).any():
            index = int((u < 0).argmax())
            raise InputError(
                "{name} is {u:g} at point {index}, and an uncertainty cannot be negative.",
                name=name,
                u=u[index],
                index=index + 1,
            )
    return Scatter(ux**2, columns.uy**2)


def _accuracy_warnings(levels: Sequence[tuple[Input, TypeBByLevel]]) -> Iterator[ResultWarning]:
    for each, found in levels:
        yield from (warning.about(each.name) for warning in found.warnings)
    yield from unsaid_sharing(
        [Estimate(each.name, each.unit, 0.0, found.terms) for each, found in levels], Correlations()
    )
    (of_x, on_x), (of_y, on_y) = levels
    if not on_x.known and is_metered(of_x.unit):
        message = Message(
            "{name} is taken to have no error that the points share. If it has, give {x_accuracy_option}.",
            name=of_x.name,
            x_accuracy_option=option("x_accuracy"),
        )
        yield ResultWarning("assumed", message)
    if not on_y.known:
        yield ResultWarning(
            "no-accuracy",
            Message(
                "The accuracy of {name} is not known. A meter's gain and offset errors leave no trace in the "
                "scatter. State it with {accuracy_option} or {driver_option}.",
                name=of_y.name,
                accuracy_option=option("accuracy"),
                driver_option=option("driver"),
            ),
        )
