"""The keys of a fit. docs/sweeps.md explains each."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import NonNegative, Number, TomlTable
from daq_uncert.metrology.fitting.fit import FitRequest
from daq_uncert.metrology.fitting.measurands import NewReading
from daq_uncert.metrology.fitting.points import MAX_DEGREE, MIN_WEIGHT_DOF, Axis, require_enough, require_spread
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.setup.idle_keys import OF_A_VERDICT, Need
from daq_uncert.setup.schema import Accepted
from daq_uncert.setup.setup import Setup

MAX_PREDICTIONS = 100


def _listed(given: Any) -> Any:
    """One number or several, from numpy too."""
    plain = given.tolist() if hasattr(given, "tolist") else given
    return list(plain) if isinstance(plain, list | tuple | range) else [plain]


Numbers = Annotated[list[Number], BeforeValidator(_listed)]


class ModelKeys(TomlTable):
    """What a fit has wherever its points come from."""

    degree: Annotated[int, Field(strict=True, ge=0, le=MAX_DEGREE)] = 1
    origin: Number = 0.0
    at: Annotated[Numbers, Field(max_length=MAX_PREDICTIONS)] = []
    u_at: NonNegative = 0.0
    tolerance: dict[str, str] = {}
    decision: Literal["probability", "simple", "guard-band", "non-binary"] | None = None
    accept: Accepted = []

    @model_validator(mode="after")
    def _no_idle_key(self) -> Self:
        if self.u_at and not self.at:
            raise InputError("u_at has no effect without at.")
        return self

    def request(self, inverse: NewReading | None) -> FitRequest:
        asked = self.degree, self.origin, self.at, self.u_at, inverse
        return FitRequest(*asked, self.tolerance, self.decision, accept=tuple(self.accept))


FIT_NEEDS: list[Need[ModelKeys]] = [Need(OF_A_VERDICT, "without a tolerance", lambda fit: fit.tolerance)]


class FitTable(ModelKeys):
    """A sweep takes no new reading, so `inverse` is an exact level of y."""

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
            for number, point in enumerate(planned if key not in setup.units else (), 1):
                if key not in point:
                    raise InputError("point {number} does not set {key}.", number=number, key=key)
        require_enough(len(planned), table.degree, table.weighted)
        if table.scatter == "readings" and readings is not None and readings <= MIN_WEIGHT_DOF:
            raise InputError(
                'scatter = "readings" needs at least {min_weight_dof} readings a point.',
                min_weight_dof=MIN_WEIGHT_DOF + 1,
            )
        if all(table.x in point for point in planned):
            require_spread(Axis(table.x, units[table.x], np.array([each[table.x] for each in planned])), table.degree)
        elif _is_constant(setup, table.x, {key for point in planned for key in point}):
            raise InputError("{x} has a single value, since nothing in it is read or set.", x=table.x)
        request_for(setup, name, table).limits(units[table.x], units[table.y])


def place_of_fit(setup: Setup, name: str) -> str:
    return ": ".join(filter(None, (setup.origin, f"fits.{name}")))


def request_for(setup: Setup, name: str, table: FitTable) -> FitRequest:
    request = table.request(None if table.inverse is None else NewReading(table.inverse))
    accept = (*setup.file.accept, *table.accept)
    return request._replace(prefix=f"{name}.", decision=table.decision or setup.file.decision, accept=accept)


def _is_constant(setup: Setup, name: str, swept: set[str]) -> bool:
    used = setup.outputs[name].expression.inputs if name in setup.outputs else (name,)
    return {*setup.live_inputs, *(key.partition(".")[0] for key in swept)}.isdisjoint(used)
