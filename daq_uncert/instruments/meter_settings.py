"""The settings and surroundings that a datasheet's figures depend on."""

from typing import Annotated, Literal, Self

from pydantic import Field

from daq_uncert.core.declarations import Flag, Topic
from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Figure, Message
from daq_uncert.core.toml_tables import Count, NonNegative, Number, Positive, TomlTable
from daq_uncert.instruments.driver import Driver, FunctionName, Interval, Speed
from daq_uncert.instruments.functions import INTEGRATING, function_named

CrestFactor = Annotated[float, Field(strict=True, ge=1)]


class MeterSettings(TomlTable):
    """What a meter is set to, and its surroundings. Each field is a key of an input.

    A setting left as None is the datasheet's own reference setting. A range of None is autorange.
    """

    function: Annotated[FunctionName | None, Flag("F", "What the meter measures.", Topic.SETTINGS)] = None
    range: Annotated[Positive | None, Flag("X", "The meter's range.", Topic.SETTINGS)] = None
    resolution: Annotated[
        Positive | None, Flag("X", "The size of the last digit.", Topic.ACCURACY, after="temperature")
    ] = None
    frequency: Annotated[Positive | None, Flag("HZ", "The signal's frequency.  [default: 50]", Topic.SETTINGS)] = None
    interval: Annotated[
        Interval,
        Flag("AGE", "Time since calibration: 24h, 90d, 180d, 1y (default) or 2y.", Topic.ACCURACY, after="conditions"),
    ] = "1y"
    nplc: Annotated[Positive | None, Flag("N", "Integration time, in power-line cycles.", Topic.SETTINGS)] = None
    rate: Annotated[
        Speed | None, Flag("SPEED", "slow, medium or fast, on meters that have no NPLC.", Topic.SETTINGS)
    ] = None
    autozero: Annotated[
        bool | None, Flag("", "Whether autozero is on.", Topic.SETTINGS, "--autozero/--no-autozero")
    ] = None
    ac_filter: Annotated[Speed | None, Flag("SPEED", "slow, medium or fast.", Topic.SETTINGS, after="nplc")] = None
    gate: Annotated[
        Positive | None, Flag("S", "A frequency counter's gate time.", Topic.SETTINGS, after="crest_factor")
    ] = None
    high_impedance: bool | None = None
    burst: Annotated[
        Count | None,
        Flag("N", "Readings a burst. Chosen from the integration time otherwise.", Topic.SETTINGS, after="gate"),
    ] = None
    null: Annotated[
        bool | None,
        Flag("", "Whether the leads of a two-wire resistance are nulled.", Topic.SETTINGS, "--null/--no-null"),
    ] = None
    temperature: Annotated[Number | None, Flag("C", "The meter's ambient temperature.", Topic.ACCURACY)] = None
    calibration_temperature: Number = 23.0
    crest_factor: Annotated[CrestFactor | None, Flag("X", "Of a signal that is not a sine.", Topic.ACCURACY)] = None
    conditions: Annotated[
        list[str], Flag("NAME", "A special condition of the table. Can be repeated.", Topic.ACCURACY, "--condition")
    ] = []


class SourceSettings(MeterSettings):
    """What else a generator's figures depend on."""

    waveform: str = "sine"
    peak_to_peak: NonNegative = 0
    load: Literal["high-z"] | Positive | None = None

    @classmethod
    def of(cls, conditions: MeterSettings, **more: object) -> Self:
        """The conditions alone, out of a table that may hold other keys too."""
        return cls.checked(conditions.model_dump(include=set(MeterSettings.model_fields)) | more)


def check_conditions(driver: Driver, conditions: MeterSettings) -> None:
    """Refuse a setting that the model does not have, so that nothing is clipped or ignored."""
    name = conditions.function or ""
    function, acquisition = driver.function(name), driver.acquisition
    if conditions.range and function.ranges and not function.listed_range(conditions.range):
        choices: str = Figure(", ".join(f"{range_:g}" for range_ in function.ranges))
        raise InputError(
            "the {model} has no {range:g} {unit} range for {name}. It has: {choices}.",
            model=driver.shown_model,
            range=conditions.range,
            unit=function_named(name).unit,
            name=name,
            choices=choices,
        )
    if conditions.nplc:
        _check_nplc(driver, name, conditions.nplc)
    if conditions.rate and not (acquisition.update_seconds or acquisition.reading_seconds):
        raise InputError("the {model} has no rate setting.", model=driver.shown_model)
    if conditions.ac_filter and not function_named(name).alternating:
        raise InputError("ac_filter applies to acv and aci, not to {name}.", name=name)
    known = function.condition_names()
    for condition in conditions.conditions:
        if condition not in known:
            kind = Message("condition for {name} on the {model}:", name=name, model=driver.shown_model)
            raise unknown(kind, condition, known)


def _check_nplc(driver: Driver, name: str, nplc: float) -> None:
    """Refuse an integration time that the model does not have for the function `name`."""
    acquisition = driver.acquisition
    low, high = acquisition.nplc_span or (1, 0)
    if name not in INTEGRATING:
        raise InputError("nplc applies to {names}, not to {name}.", names=", ".join(INTEGRATING), name=name)
    if nplc not in acquisition.nplc and not low <= nplc <= high:
        listed = ", ".join(f"{cycles:g}" for cycles in acquisition.nplc)
        choices = Message("{low:g} to {high:g}", low=low, high=high) if acquisition.nplc_span else Figure(listed)
        hint = Message("It takes: {choices}.", choices=choices) if choices else Message("It has no such setting.")
        raise InputError(
            "the {model} cannot integrate over {nplc:g} power-line cycles. {hint}",
            model=driver.shown_model,
            nplc=nplc,
            hint=hint,
        )
