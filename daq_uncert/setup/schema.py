"""The keys of a setup file. docs/setup-files.md explains each."""

from collections.abc import Callable, Iterable, Sequence
from os import PathLike, fspath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from daq_uncert.core.declarations import Flag, GivenAs, NotFor, Topic, flagged
from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import in_context, joined
from daq_uncert.core.toml_tables import Count, NonNegative, Number, Positive, TomlTable, require_plain
from daq_uncert.instruments.driver import AccuracyText
from daq_uncert.instruments.functions import choice_of_functions
from daq_uncert.instruments.links.base import DriverOption
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.logs.options import LogOptions, Zone
from daq_uncert.metrology.options import OPTION_NAMES, Options
from daq_uncert.metrology.quantities.accuracy import parse_accuracy
from daq_uncert.metrology.quantities.durations import parse_duration
from daq_uncert.metrology.quantities.tolerance import parse_share
from daq_uncert.metrology.series.rolling import MAX_WINDOW
from daq_uncert.metrology.series.sample import checked
from daq_uncert.metrology.warning_codes import require_a_reservation
from daq_uncert.setup.generated_keywords import MethodKeys
from daq_uncert.setup.instrument_table import AnyInstrumentTable

MAX_INPUTS = 500
MAX_OUTPUTS = 200
MAX_TERMS = 50
ORIGINS = ("instrument", "readings", "file", "value")

Dof = Annotated[float, Field(strict=True, ge=1, allow_inf_nan=True)]
Name = Annotated[str, Field(min_length=1)]
Channel = Annotated[int, Field(strict=True, ge=0)]
Window = Annotated[int, Field(strict=True, ge=1, le=MAX_WINDOW)] | Literal["all"]


def _checked_if_text(size: Any) -> Any:
    return parse_accuracy(size).text if isinstance(size, str) else size


# A number in the input's unit, or text with a unit of its own or a fraction of the value.
Size = Annotated[NonNegative | str, BeforeValidator(_checked_if_text)]


class TypeBKeys(TomlTable):
    """The keys that state one Type B term."""

    accuracy: Annotated[
        AccuracyText | None, Flag("TEXT", "As in '0.05% + 0.005% range + 1 digit' or 'class 0.5'.", Topic.ACCURACY)
    ] = None
    combine: Annotated[
        Literal["sum", "quadrature"],
        Flag("HOW", "sum (default) or quadrature, for the accuracy's terms.", Topic.ACCURACY),
    ] = "sum"
    limit: Size | None = None
    distribution: Literal["rectangular", "triangular", "arcsine"] | None = None
    u: Size | None = None
    expanded: Size | None = None
    k: Positive | None = None
    dof: Dof | None = None

    @property
    def stated(self) -> list[str]:
        return [key for key in ("accuracy", "limit", "u", "expanded") if getattr(self, key) is not None]

    @property
    def size(self) -> float | str:
        """Whichever of them is stated."""
        return self.accuracy or self.limit or self.u or self.expanded or 0.0

    @model_validator(mode="after")
    def _one_type_b(self) -> Self:
        if len(self.stated) > 1:
            raise InputError(
                "give one of {names}, and put the other in a table of terms.", names=" and ".join(self.stated)
            )
        if self.expanded is not None and self.k is None:
            raise InputError("expanded needs its coverage factor k.")
        if self.k is not None and self.expanded is None and self.accuracy is None:
            raise InputError("k goes with expanded or accuracy.")
        if self.distribution and (self.k is not None or not self.stated):
            raise InputError("distribution goes with limit, accuracy or u, and not with k.")
        return self


class TermTable(TypeBKeys):
    """A further Type B term of an input."""

    name: str | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.stated:
            raise InputError("a term needs accuracy, limit, u or expanded.")
        return self


class Certificate(TomlTable):
    """A calibration certificate's figures for one input.

    The correction is added to the readings, and U/k replaces all of the datasheet but its temperature term.
    """

    correction: Number = 0.0
    expanded: Size
    k: Positive
    dof: Dof | None = None


class PooledTable(TomlTable):
    """A standard deviation of single readings that is known from earlier work."""

    s: Size
    dof: Dof


class NoiseTable(LogOptions):
    """A long record of the same signal. `spacing` is the seconds between its readings, where it has no times."""

    file: str | None = None
    readings: list[Number] = []
    spacing: Positive | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.file is None) == (not self.readings):
            raise InputError("give one of file and readings.")
        return self


def _as_noise_table(given: Any) -> Any:
    if isinstance(given, str | PathLike):
        return {"file": fspath(given)}
    listed = hasattr(given, "__iter__") and not isinstance(given, dict | NoiseTable)
    return {"readings": checked(given if hasattr(given, "__len__") else list(given)).tolist()} if listed else given


Noise = Annotated[NoiseTable, BeforeValidator(_as_noise_table), GivenAs(str | PathLike[str] | Iterable[float])]


def _from_text(parse: Callable[[str | float], float]) -> BeforeValidator:
    return BeforeValidator(lambda given: parse(given) if type(given) in (str, int, float) else given)


Duration = Annotated[float, Field(strict=True), _from_text(parse_duration), GivenAs(float | str)]
Share = Annotated[float, Field(strict=True), _from_text(parse_share), GivenAs(float | str)]

# A fit has these two options too.
DecisionOption = Annotated[
    Literal["probability", "simple", "guard-band", "non-binary"] | None,
    Flag("RULE", "probability (default), simple, guard-band or non-binary.", Topic.LIMITS),
]
AcceptOption = Annotated[
    list[Annotated[str, AfterValidator(require_a_reservation)]],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    GivenAs(str | Sequence[str]),
    Flag("CODE", "Let a result pass despite this reservation, as in gap. Can be repeated.", Topic.LIMITS),
]


class JudgingKeys(TomlTable):
    """How a tolerance is applied. An input's or an output's own keys override the top-level ones.

    `accept` is the exception: a reservation is accepted wherever it is named.
    """

    judge: Annotated[
        Literal["mean", "readings", "periods", "rms"] | None,
        Flag(
            "WHAT",
            "What a tolerance is for: mean, readings, periods (default with --every) or their rms.",
            Topic.LIMITS,
        ),
        NotFor("fit", "sweep"),
    ] = None
    require: Annotated[
        Share | None,
        Flag("SHARE", "The share of readings or periods that must be inside, as in 95%.  [default: all]", Topic.LIMITS),
        NotFor("fit", "sweep"),
    ] = None
    decision: DecisionOption = None
    hysteresis: Annotated[
        Size | None,
        Flag(
            "SIZE",
            "How far back inside a limit an excursion ends.  [default: by the noise]",
            Topic.LIMITS,
            after="accept",
        ),
        NotFor("budget", "sweep"),
    ] = None
    accept: AcceptOption = []


class InputTable(TypeBKeys, MeterSettings, LogOptions, JudgingKeys):
    """One input of a setup: where its value comes from, and what is known of its errors."""

    instrument: str | None = None
    # The channel of each switch between the input and its instrument.
    route: Annotated[dict[str, Channel], NotFor("analyze", "budget", "fit")] = {}
    readings: Annotated[list[Number], Field(min_length=1)] | None = None
    file: str | None = None
    value: Number | None = None
    driver: DriverOption = None
    meter: Annotated[Name | None, Flag("NAME", "A name for the meter that read y.", Topic.ACCURACY)] = None
    pooled: Annotated[PooledTable | None, NotFor("fit")] = None
    noise: Annotated[Noise | None, NotFor("fit")] = None
    # Of a file's `readings`, whose trailing zeros a float forgets.
    last_digit: Annotated[Positive | None, NotFor("budget")] = None
    certificate: Certificate | None = None
    correction: Number = 0.0
    resolution_digits: Positive | None = None
    terms: Annotated[list[TermTable], Field(max_length=MAX_TERMS)] = []
    tolerance: Annotated[
        str | None,
        Flag("TEXT", "Limits to judge against: '230 V +- 10%', '230 V +10% -15%', '207..253' or '< 10'.", Topic.LIMITS),
    ] = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        origins = [key for key in ORIGINS if getattr(self, key) is not None]
        if not origins:
            raise InputError("give one of instrument, readings, file and value.")
        if len(origins) > 1:
            raise InputError(
                "give one of instrument, readings, file and value, not {keys}.",
                keys=joined(in_context("between keys", " and "), origins),
            )
        if (self.instrument or self.driver) and not self.function:
            raise InputError("give its function: {choices}.", choices=choice_of_functions())
        if self.instrument and self.driver:
            raise InputError("put driver in [instruments.{instrument}], not in the input.", instrument=self.instrument)
        self._refuse_rival_keys()
        self._refuse_keys_of_other_origins()
        return self

    def _refuse_rival_keys(self) -> None:
        if self.pooled and self.noise:
            raise InputError("give one of pooled and noise.")
        if self.certificate and self.stated:
            raise InputError(
                "give one of certificate and {stated}, and put the other in a table of terms.", stated=self.stated[0]
            )

    def _refuse_keys_of_other_origins(self) -> None:
        self._refuse_idle_keys(set(LogOptions.model_fields) - {"unit"}, self.file, "file")
        for_driver = set(MeterSettings.model_fields) - {"function", "range", "resolution"}
        self._refuse_idle_keys(for_driver, self.instrument or self.driver, "instrument or driver")
        self._refuse_idle_keys({"route"}, self.instrument, "instrument")
        self._refuse_idle_keys({"dof"}, self.stated or self.instrument or self.driver, "a Type B term")
        has_own = self.stated or self.instrument or self.driver or self.certificate
        self._refuse_idle_keys({"meter"}, has_own, "the meter's accuracy, driver or certificate")

    def require_plain_text(self) -> None:
        require_plain("unit", self.unit)
        for name in (self.meter, *(term.name for term in self.terms)):
            require_plain("name", name)

    def _refuse_idle_keys(self, keys: set[str], needed: object, name: str) -> None:
        idle = keys & self.model_fields_set
        if idle and not needed:
            raise InputError("{key} has no effect without {name}.", key=min(idle), name=name)


class OutputTable(JudgingKeys):
    """One output of a setup: a formula of the inputs."""

    formula: str
    unit: str | None = None
    tolerance: str | None = None
    tolerance_of: str | None = None

    @model_validator(mode="after")
    def _one_tolerance(self) -> Self:
        if self.tolerance_of and self.tolerance:
            raise InputError("give one of tolerance and tolerance_of.")
        if self.tolerance_of and (self.judge not in (None, "mean") or self.require):
            raise InputError("tolerance_of judges the mean, so judge and require do not go with it.")
        return self


class OptionKeys(MethodKeys):
    """The options of the method, at the top of a setup or of a lab's file. `Options` checks their values."""

    trials: Count | None = None  # stricter than other whole numbers: neither true nor text

    def options(self) -> Options:
        return Options().updated(**{key: getattr(self, key) for key in OPTION_NAMES})


class SetupFile(OptionKeys, JudgingKeys):
    """A whole setup file. A top-level key that has a flag can be overridden by the flag, or by a Python keyword."""

    title: Annotated[
        str,
        Flag("TEXT", "A title for the screen and the report.", Topic.RECORDING, after="window"),
        NotFor("analyze", "budget"),
    ] = ""
    window: Annotated[
        Window | None, Flag("N", "Use the last N readings, or all.", Topic.SELECTION), NotFor("budget", "sweep")
    ] = None
    every: Annotated[
        Duration | None,
        Flag("TIME", "Give a result for each period of the clock, as in 10min, 8h or 7d.", Topic.LIMITS),
        NotFor("budget", "sweep"),
    ] = None
    timezone: Annotated[
        Zone | None,
        Flag("ZONE", "For times and periods, as in Europe/Warsaw.  [default: this computer's]", Topic.SELECTION),
        NotFor("budget", "sweep"),
    ] = None
    noise: Annotated[
        Noise | None,
        Flag("FILE", "A long log or recording of the same signal, which gives Type A.", Topic.METHOD, after="title"),
        NotFor("fit", "sweep"),
    ] = None
    correlations: list[tuple[str, str, Annotated[float, Field(strict=True, ge=-1, le=1)]]] = []
    simultaneous: list[Annotated[list[str], Field(min_length=2)]] = []
    instruments: dict[str, AnyInstrumentTable] = {}
    inputs: dict[str, InputTable] = {}
    outputs: dict[str, OutputTable] = {}

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, data: Any) -> Any:
        for key, limit in (("inputs", MAX_INPUTS), ("outputs", MAX_OUTPUTS)):
            if isinstance(data, dict) and isinstance(data.get(key), dict) and len(data[key]) > limit:
                raise InputError(
                    "it has {count:,} {key}, and the limit is {limit}.", count=len(data[key]), key=key, limit=limit
                )
        return data

    def is_setting(self, table: InputTable) -> bool:
        """Whether an input is the value that a source is set to."""
        instrument = self.instruments.get(table.instrument or "")
        return instrument is not None and instrument.is_setting(table.function)

    def is_read(self, table: InputTable) -> bool:
        """Whether the program itself reads an input from an instrument."""
        instrument = self.instruments.get(table.instrument or "")
        return instrument is not None and not instrument.typed and not instrument.is_setting(table.function)


# The top-level keys that are options too, apart from those of the method.
SETUP_OPTIONS = (*(field.key for field in flagged(SetupFile)), *JudgingKeys.model_fields)
