"""The keys of a fit. docs/sweeps.md explains each."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from daq_uncert.core.declarations import Flag, GivenAs, Topic
from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import NonNegative, Number, TomlTable
from daq_uncert.metrology.fitting.fit import FitRequest
from daq_uncert.metrology.fitting.measurands import NewReading
from daq_uncert.metrology.fitting.points import MAX_DEGREE, MIN_WEIGHT_DOF, Axis, require_enough, require_spread
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.setup.idle_keys import OF_A_VERDICT, Need
from daq_uncert.setup.schema import AcceptOption, DecisionOption
from daq_uncert.setup.setup import Setup

MAX_PREDICTIONS = 100


def _listed(given: Any) -> Any:
    """One number or several, from numpy too."""
    plain = given.tolist() if hasattr(given, "tolist") else given
    return list(plain) if isinstance(plain, list | tuple | range) else [plain]


Numbers = Annotated[list[Number], BeforeValidator(_listed), GivenAs(float | Sequence[float])]
Degree = Annotated[int, Field(strict=True, ge=0, le=MAX_DEGREE)]


class ModelKeys(TomlTable):
    """What a fit has wherever its points come from."""

    degree: Annotated[Degree, Flag("N", f"The polynomial's degree, from 0 to {MAX_DEGREE}.  [default: 1]")] = 1
    origin: Annotated[Number, Flag("X", "Give the coefficients of powers of (x − X).  [default: 0]")] = 0.0
    at: Annotated[Numbers, Field(max_length=MAX_PREDICTIONS), Flag("X", "Predict y at this x. Can be repeated.")] = []
    u_at: Annotated[NonNegative, Flag("U", "The standard uncertainty of that x.  [default: 0]")] = 0.0
    tolerance: Annotated[
        dict[str, str],
        GivenAs(str | Mapping[str, str]),
        Flag("NAME=TEXT", "Limits for a result, as in 'a1=100 +- 1%'. Can be repeated.", Topic.LIMITS),
    ] = {}
    decision: DecisionOption = None
    accept: AcceptOption = []

    @model_validator(mode="after")
    def _no_idle_key(self) -> Self:
        if self.u_at and not self.at:
            raise InputError("u_at has no effect without at.")
        return self

    def request(self, inverse: NewReading | None) -> FitRequest:
        asked = self.degree, self.origin, self.at, self.u_at, inverse
        return FitRequest(*asked, self.tolerance, self.decision, accept=tuple(self.accept))


FIT_NEEDS: list[Need[ModelKeys]] = [Need(OF_A_VERDICT, "without a tolerance", lambda fit: fit.tolerance)]


class FitOptions(ModelKeys):
    """What is asked of a fit of points in hand.

    `inverse` holds new readings of one y. With `u_inverse` 0 it is an exact level, which no meter has read.
    """

    inverse: Annotated[Numbers, Flag("Y", "Find the x of a new reading of y. Repeat it for the mean of several.")] = []
    u_inverse: Annotated[
        NonNegative | None, Flag("U", "Its standard uncertainty, or 0 for an exact level.  [default: as the points']")
    ] = None


class PointOptions:
    """What is known of points in hand, beside the keys of an input, which describe y.

    This class only declares the options. One that begins with `x_` is checked as that key of an input, for x.
    """

    ux: float | Iterable[float]
    uy: float | Iterable[float]
    x_meter: Annotated[
        str, Flag("NAME", "And for the one that read x. The same name means one meter.", Topic.METER_OF_X)
    ]
    x_unit: Annotated[str, Flag("UNIT", "As --unit, for x.", Topic.METER_OF_X)]
    x_accuracy: Annotated[
        str, Flag("TEXT", "As --accuracy, for x. Without this or --x-driver, x is exact.", Topic.METER_OF_X)
    ]
    x_driver: Annotated[str, Flag("D", "As --driver, for x.", Topic.METER_OF_X)]
    x_function: Annotated[str, Flag("F", "As --function, for x.", Topic.METER_OF_X)]
    x_range: Annotated[float, Flag("X", "As --range, for x.", Topic.METER_OF_X)]
    x_resolution: Annotated[float, Flag("X", "As --resolution, for x.", Topic.METER_OF_X)]
    x_frequency: Annotated[float, Flag("HZ", "As --frequency, for x.", Topic.METER_OF_X)]
    x_interval: Annotated[str, Flag("AGE", "As --interval, for x.", Topic.ACCURACY)]


class FitTable(ModelKeys):
    """One fit of a sweep. A sweep takes no new reading, so `inverse` is an exact level of y."""

    x: str
    y: str
    scatter: Literal["residuals", "readings"] | None = None
    ux: NonNegative | None = None
    uy: NonNegative | None = None
    inverse: Number | None = None

    @property
    def weighted(self) -> bool:
        return self.scatter == "readings" or self.uy is not None

    @model_validator(mode="after")
    def _one_scatter(self) -> Self:
        if self.x == self.y:
            raise InputError("x and y are both {x!r}.", x=self.x)
        if self.scatter and self.uy is not None:
            raise InputError("give one of scatter and uy.")
        require_uy(self.ux, self.uy)
        return self


def is_metered(unit: str) -> bool:
    """Whether a quantity in this unit is likely to come from an instrument, whose errors the points share."""
    return (prefixes.split(unit) or (0, ""))[1] in ("V", "A", "Ω")


def require_uy(ux: object, uy: object) -> None:
    if ux is not None and uy is None:
        raise InputError("ux needs uy too, since the fit weighs one against the other. It is 0 where y is exact.")


def check_fit(
    setup: Setup,
    name: str,
    table: FitTable,
    planned: Sequence[Mapping[str, float]],
    set_units: Mapping[str, str] = {},
    readings: int | None = None,
) -> None:
    """Refuse before the run what could only fail after it. `planned` is what each point sets.

    `readings` is the fewest that any point takes.
    """
    with located(place_of_fit(setup, name)):
        units = {key: set_units.get(key, "") for point in planned for key in point} | setup.units
        for key in (table.x, table.y):
            if key not in units:
                raise unknown(Message("input, output or set value"), key, units)
            if key not in setup.units:
                _require_at_every_point(key, planned)
        require_enough(len(planned), table.degree, table.weighted)
        if table.scatter == "readings" and readings is not None and readings <= MIN_WEIGHT_DOF:
            raise InputError(
                'scatter = "readings" needs at least {min_weight_dof} readings a point.',
                min_weight_dof=MIN_WEIGHT_DOF + 1,
            )
        if all(table.x in point for point in planned):
            require_spread(Axis(table.x, units[table.x], np.array([point[table.x] for point in planned])), table.degree)
        elif _is_constant(setup, table.x, {key for point in planned for key in point}):
            raise InputError("{x} has a single value, since nothing in it is read or set.", x=table.x)
        request_for(setup, name, table).limits(units[table.x], units[table.y])


def place_of_fit(setup: Setup, name: str) -> str:
    return ": ".join(filter(None, (setup.origin, f"fits.{name}")))


def request_for(setup: Setup, name: str, table: FitTable) -> FitRequest:
    request = table.request(None if table.inverse is None else NewReading(table.inverse))
    accept = (*setup.file.accept, *table.accept)
    return request._replace(prefix=f"{name}.", decision=table.decision or setup.file.decision, accept=accept)


def _require_at_every_point(key: str, planned: Sequence[Mapping[str, float]]) -> None:
    for number, point in enumerate(planned, 1):
        if key not in point:
            raise InputError("point {number} does not set {key}.", number=number, key=key)


def _is_constant(setup: Setup, name: str, swept: set[str]) -> bool:
    used = setup.outputs[name].expression.inputs if name in setup.outputs else (name,)
    return {*setup.live_inputs, *(key.partition(".")[0] for key in swept)}.isdisjoint(used)
