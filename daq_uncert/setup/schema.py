"""The keys of a setup file. docs/setup-files.md explains each."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from daq_uncert.errors import InputError
from daq_uncert.files.schema import Count, NonNegative, Number, Positive, Table
from daq_uncert.instruments.conditions import Conditions
from daq_uncert.instruments.driver import AccuracyText
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.links.base import Address
from daq_uncert.logs.reader import LogOptions
from daq_uncert.metrology.options import OPTION_NAMES, Options
from daq_uncert.metrology.series.rolling import MAX_WINDOW

MAX_INPUTS = 500
MAX_OUTPUTS = 200
MAX_TERMS = 50
ORIGINS = ("instrument", "readings", "file", "value")

Dof = Annotated[float, Field(strict=True, ge=1, allow_inf_nan=True)]
Window = Annotated[int, Field(strict=True, ge=1, le=MAX_WINDOW)] | Literal["all"]


class TypeBKeys(Table):
    accuracy: AccuracyText | None = None
    combine: Literal["sum", "quadrature"] = "sum"
    limit: NonNegative | None = None
    distribution: Literal["rectangular", "triangular", "arcsine"] | None = None
    u: NonNegative | None = None
    expanded: NonNegative | None = None
    k: Positive | None = None
    dof: Dof | None = None

    @property
    def stated(self) -> list[str]:
        return [key for key in ("accuracy", "limit", "u", "expanded") if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_type_b(self) -> Self:
        if len(self.stated) > 1:
            raise InputError(f"give one of {' and '.join(self.stated)}, and put the other in a table of terms.")
        if self.expanded is not None and self.k is None:
            raise InputError("expanded needs its coverage factor k.")
        if self.k is not None and self.expanded is None and self.accuracy is None:
            raise InputError("k goes with expanded or accuracy.")
        if self.distribution and (self.k is not None or not self.stated):
            raise InputError("distribution goes with limit, accuracy or u, and not with k.")
        return self


class TermTable(TypeBKeys):
    name: str | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.stated:
            raise InputError("a term needs accuracy, limit, u or expanded.")
        return self


class Certificate(Table):
    """The correction is added to the readings, and U/k replaces the datasheet."""

    correction: Number = 0.0
    expanded: NonNegative
    k: Positive
    dof: Dof | None = None


class InputTable(TypeBKeys, Conditions, LogOptions):
    instrument: str | None = None
    readings: Annotated[list[Number], Field(min_length=1)] | None = None
    file: str | None = None
    value: Number | None = None
    driver: str | None = None
    certificate: Certificate | None = None
    correction: Number = 0.0
    resolution_digits: Positive | None = None
    terms: Annotated[list[TermTable], Field(max_length=MAX_TERMS)] = []
    tolerance: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        origins = [key for key in ORIGINS if getattr(self, key) is not None]
        if len(origins) != 1:
            found = f", not {' and '.join(origins)}" if origins else ""
            raise InputError(f"give one of instrument, readings, file and value{found}.")
        if (self.instrument or self.driver) and not self.function:
            raise InputError("give its function: dcv, acv, dci, aci, res, fres or freq.")
        if self.instrument and self.driver:
            raise InputError(f"put driver in [instruments.{self.instrument}], not in the input.")
        if self.certificate and self.stated:
            raise InputError(f"give one of certificate and {self.stated[0]}, and put the other in a table of terms.")
        self._refuse_idle_keys(set(LogOptions.model_fields) - {"unit"}, self.file, "file")
        for_driver = set(Conditions.model_fields) - {"function", "range", "resolution"}
        self._refuse_idle_keys(for_driver, self.instrument or self.driver, "instrument or driver")
        self._refuse_idle_keys({"dof"}, self.stated or self.instrument or self.driver, "a Type B term")
        return self

    def _refuse_idle_keys(self, keys: set[str], needed: object, name: str) -> None:
        for key in () if needed else sorted(keys & self.model_fields_set):
            raise InputError(f"{key} has no effect without {name}.")


class InstrumentTable(Address, Signal):
    @model_validator(mode="after")
    def _safe(self) -> Self:
        if self.is_set:
            self.check()
        return self


class OutputTable(Table):
    formula: str
    unit: str | None = None
    tolerance: str | None = None


class OptionKeys(Table):
    """The top-level keys that mirror the command line. `Options` checks their values."""

    probability: Number | None = None
    coverage: str | None = None
    type_a: str | None = None
    convention: str | None = None
    rounding: str | None = None
    outliers: str | None = None
    sensitivity: str | None = None
    notation: str | None = None
    si_prefix: bool | None = None
    decimal_comma: bool | None = None
    k: Number | None = None
    trials: Count | None = None
    seed: int | None = None

    def options(self) -> Options:
        return Options().updated(**{key: getattr(self, key) for key in OPTION_NAMES})


class SetupFile(OptionKeys):
    title: str = ""
    window: Window | None = None
    correlations: list[tuple[str, str, Annotated[float, Field(strict=True, ge=-1, le=1)]]] = []
    simultaneous: list[Annotated[list[str], Field(min_length=2)]] = []
    instruments: dict[str, InstrumentTable] = {}
    inputs: dict[str, InputTable] = {}
    outputs: dict[str, OutputTable] = {}

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, data: Any) -> Any:
        for key, limit in (("inputs", MAX_INPUTS), ("outputs", MAX_OUTPUTS)):
            if isinstance(data, dict) and isinstance(data.get(key), dict) and len(data[key]) > limit:
                raise InputError(f"it has {len(data[key]):,} {key}, and the limit is {limit}.")
        return data
