"""The keys of a fit. docs/sweeps.md explains each."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from daq_uncert.errors import InputError
from daq_uncert.files.schema import NonNegative, Number, Table
from daq_uncert.metrology.fitting.fit import Request
from daq_uncert.metrology.fitting.measurands import NewReading
from daq_uncert.metrology.fitting.points import MAX_DEGREE
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.setup.idle_keys import OF_A_VERDICT, Need
from daq_uncert.setup.schema import Accepted

MAX_PREDICTIONS = 100


def _listed(given: Any) -> Any:
    """One number or several, from numpy too."""
    plain = given.tolist() if hasattr(given, "tolist") else given
    return list(plain) if isinstance(plain, list | tuple | range) else [plain]


Numbers = Annotated[list[Number], BeforeValidator(_listed)]


class ModelKeys(Table):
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

    def request(self, inverse: NewReading | None) -> Request:
        asked = self.degree, self.origin, self.at, self.u_at, inverse
        return Request(*asked, self.tolerance, self.decision, accept=tuple(self.accept))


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
