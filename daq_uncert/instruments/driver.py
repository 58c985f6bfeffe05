"""A driver file: everything that is particular to one model. docs/drivers.md explains each key."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import Count, NonNegative, Number, Positive, TomlTable
from daq_uncert.instruments.functions import known_function
from daq_uncert.metrology.quantities.accuracy import parse_accuracy

_STEPPED_SETTINGS = ("amplitude", "offset", "frequency")


def _known_kind(name: object) -> str:
    from daq_uncert.instruments.kinds import known_kind  # late, because the kinds are built on drivers

    return known_kind(name)


def _known_setting(name: str) -> str:
    if name not in _STEPPED_SETTINGS:
        raise unknown(Message("setting"), name, _STEPPED_SETTINGS)
    return name


FunctionName = Annotated[str, AfterValidator(known_function)]
AccuracyText = Annotated[str, AfterValidator(lambda text: parse_accuracy(text).text)]
Speed = Literal["slow", "medium", "fast"]
Interval = Literal["24h", "90d", "180d", "1y", "2y"]
Span = tuple[Number, Number]
Framing = Annotated[str, Field(pattern=r"^[78][NEO][12]$")]
Terminator = Literal["\n", "\r", "\r\n"]


class Scoped(TomlTable):
    """A table line that holds for some ranges and a frequency band. Empty means all."""

    ranges: list[Positive] = []
    band: Span | None = None
    when: str | None = None
    unless: str | None = None
    caution: str | None = None


class Row(Scoped):
    """One line of an accuracy table: the limits of error, by the time since calibration."""

    limits: dict[Literal[Interval, "any"], AccuracyText]
    tempco: AccuracyText | None = None
    tempco_acal: AccuracyText | None = None
    tempco_caution: str | None = None
    in_band: bool = False  # without it, a row that has `when` holds at any temperature


class Conditional(Scoped):
    """A table line that also depends on the settings and the signal."""

    nplc: Span | None = None  # from the first, up to but not including the second
    autozero: bool | None = None
    ac_filter: Speed | None = None
    gate: Positive | None = None
    null: bool | None = None
    interval: Interval | None = None
    two_wire: Literal["always", "without-null"] | None = None
    fraction: Span | None = None  # of the range
    crest_factor: Span | None = None
    above: NonNegative | None = None
    below: Positive | None = None
    except_frequency: Positive | None = None
    waveform: str | None = None
    load: Literal["high-z", 50] | None = None


class Adder(Conditional):
    """A further term. Of several with one name, the largest that applies is taken."""

    name: str
    limit: AccuracyText | None = None
    times: Positive | None = None  # a multiple of the row's own limit
    per: Literal["unit-above", "unit", "degree", "fraction-squared"] | None = None


class Exclusion(Conditional):
    """A use that the table does not vouch for. The ends of its spans are not part of it."""

    reason: str
    degrees: NonNegative | None = None  # more than this far outside the temperature band


class Loading(TomlTable):
    """What a meter's input does to the circuit on some ranges: its resistance, its shunt or its burden voltage."""

    ranges: list[Positive] = []
    resistance: Positive | None = None
    tolerance: NonNegative | None = None
    at_least: bool = False
    shunt: Positive | None = None
    burden: Positive | None = None  # volts at full scale, at most
    typical: bool = False  # the burden is a typical value, not a limit


class Function(TomlTable):
    """One function of a model: its ranges, and its accuracy tables."""

    like: FunctionName | None = None
    ranges: list[Positive] = []
    autorange: bool = False  # where no range is given, the lowest that holds the value
    resolutions: list[Positive] = []
    overrange: Positive | None = None
    no_overrange: list[Positive] = []
    min_fraction: NonNegative = 0
    min_level: NonNegative = 0
    max_volt_hertz: Positive | None = None
    min_nplc: Positive | None = None
    specified_at: Positive | None = None  # the one frequency at which an amplitude is specified
    temperature: Span | None = None
    temperature_acal: Span | None = None
    assumes: dict[Literal["nplc", "ac_filter", "gate", "null"], str] = {}  # settings that the meter does not start with
    filters: dict[Speed, NonNegative] = {"slow": 0}  # the lowest frequency specified with each
    accuracy: list[Row] = []
    adders: list[Adder] = []
    exclusions: list[Exclusion] = []
    loading: list[Loading] = []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.ranges != sorted(set(self.ranges)):
            raise InputError("list the ranges from the lowest up, each once.")
        if self.resolutions and len(self.resolutions) != len(self.ranges):
            raise InputError("give one resolution for each range.")
        lines: list[Scoped | Loading] = [*self.accuracy, *self.adders, *self.exclusions, *self.loading]
        if strays := {range_ for line in lines for range_ in line.ranges} - set(self.ranges):
            raise InputError("the range {stray:g} is used in a table but is not in ranges.", stray=min(strays))
        return self

    def condition_names(self) -> list[str]:
        """What an input may list in `conditions`."""
        lines = (*self.accuracy, *self.adders, *self.exclusions)
        names = {name for line in lines for name in (line.when, line.unless) if name}
        if self.temperature_acal or any(row.tempco_acal for row in self.accuracy):
            names.add("acal")
        return sorted(names)

    def listed_range(self, range_: float) -> float | None:
        """The range as the table writes it. With `autorange`, 33 also names one that ends at 32.9999."""
        tolerance = 1e-4 if self.autorange else 0.0
        return next((listed for listed in self.ranges if math.isclose(listed, range_, rel_tol=tolerance)), None)

    def range_in_use(self, range_: float | None, value: float) -> float | None:
        if range_:
            return self.listed_range(range_) or range_
        if not (self.autorange and self.ranges):
            return None
        return next((listed for listed in self.ranges if abs(value) <= self.full_scale(listed)), self.ranges[-1])

    def resolution(self, range_: float | None) -> float | None:
        return dict(zip(self.ranges, self.resolutions, strict=False)).get(range_ or 0)

    def loading_on(self, range_: float | None) -> Loading | None:
        return next((line for line in self.loading if not line.ranges or range_ in line.ranges), None)

    def full_scale(self, range_: float) -> float:
        """The largest reading that a range gives. Where the table is silent, the usual 20 % more."""
        return range_ if range_ in self.no_overrange else range_ * (self.overrange or 1.2)


class Datasheet(TomlTable):
    """The document that a driver's figures come from, and the conditions under which they hold."""

    document: str
    source: str = ""
    status: Literal["datasheet", "secondary"] = "datasheet"
    confidence: str = "not stated"
    k: Positive | None = None
    conditions: str = ""
    gaps: str = ""
    temperature: Span | None = None
    operating: Span | None = None
    about_calibration: bool = False  # the band is given for a calibration at 23 °C and moves with it
    traceable: bool = False  # 24-hour figures, too, allow for the standard, and have the usual band
    band_edges: Literal["larger", "smaller"] = "larger"  # the limit that holds where two bands meet
    lenient: bool = False  # with no range, or too long an interval, results warn where they are otherwise refused
    tempco_fraction: Positive | None = None
    min_nplc: Positive | None = None
    rate: Speed | None = None
    load: Literal["high-z", 50] | None = None


class LinkDefaults(TomlTable):
    """A model's usual settings of the link, and its commands for remote and local."""

    baud: Count = 9600
    framing: Framing = "8N1"
    terminator: Terminator = "\n"
    clear_byte: bool = False
    write_delay: NonNegative = 0
    remote: str = ""
    local: str = ""
    remote_on_serial_only: bool = False


class Acquisition(TomlTable):
    """How a meter takes its readings: its speeds, its memory and its bursts."""

    nplc: list[Positive] = []
    nplc_span: Span | None = None
    default_nplc: Positive | None = None
    bandwidths: dict[Speed, Positive] = {}
    default_filter: Speed = "slow"
    update_seconds: dict[Speed, Positive] = {}  # for a meter that repeats its display value
    reading_seconds: dict[Speed, Positive] = {}  # for a meter set by rate that waits for a new reading
    memory: Count | None = None  # readings, beyond which the oldest are dropped
    thresholds: list[Positive] = []  # the counter's voltage ranges, highest first, where it cannot choose one
    high_impedance_to: Positive | None = None  # the highest DC range that has it
    settle_seconds: NonNegative = 0
    overload: Positive = 9e37
    burst: Literal["block", "drain"] | None = None
    burst_size: Count = 1
    resolution_digits: Positive = 0.5


class Driver(TomlTable):
    """A whole driver file, which describes one model."""

    model: str
    kind: Annotated[str, BeforeValidator(_known_kind)] = "multimeter"
    identity: list[str] = []
    aliases: list[str] = []
    dialect: str = "scpi"
    channels: Count = 1
    setting_digits: Count = 4
    setting_steps: dict[Annotated[str, AfterValidator(_known_setting)], Positive] = {}  # the finest, in V or Hz
    link: LinkDefaults = LinkDefaults()
    commands: dict[str, str] = {}
    acquisition: Acquisition = Acquisition()
    datasheet: Datasheet | None = None
    functions: dict[FunctionName, Function] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, function in self.functions.items():
            if function.like and (function.like not in self.functions or self.functions[function.like].like):
                raise InputError("functions.{name}.like must name a function that has its own tables.", name=name)
            if function.accuracy and not self.datasheet:
                raise InputError("accuracy figures need a [datasheet] table that names their document.")
        return self

    @property
    def shown_model(self) -> str:
        """The model for a message. A description, such as "analog meter", is translated; a maker's name is not."""
        return Message(self.model) if self.model.endswith((" meter", " generator")) else self.model

    def function(self, name: str) -> Function:
        if name not in self.functions:
            raise InputError(
                "the {model} has no function {name}. It has: {names}.",
                model=self.shown_model,
                name=name,
                names=", ".join(self.functions),
            )
        return self.functions[self.functions[name].like or name]

    def datasheet_for(self, name: str) -> Datasheet | None:
        """The datasheet, where it has figures for this function."""
        return self.datasheet if self.datasheet and self.function(name).accuracy else None

    def only(self, name: str) -> Self:
        """The driver cut down to one function, for storing beside readings."""
        return self.model_copy(update={"functions": {name: self.function(name)}})
