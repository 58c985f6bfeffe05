"""The keys of a lab setup. configs/lab.toml explains each."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import Count, NonNegative, Number, Positive, TomlTable
from daq_uncert.instruments.driver import AccuracyText, FunctionName, Interval, Speed
from daq_uncert.instruments.links.base import TYPED, Address
from daq_uncert.setup.schema import OptionKeys

GENERATOR = "generator"
ROLES = ("voltmeter", "handheld", "ammeter", GENERATOR)
Length = Annotated[int, Field(strict=True, ge=1, le=1000)]
_SOME = Field(min_length=1, max_length=50)


class StatedResistance(TomlTable):
    """A meter's own resistance on one function and range."""

    function: FunctionName
    range: Positive
    ohms: Positive
    limit: NonNegative | None = None


class LabInstrument(Address):
    """One instrument's table in the lab's setup."""

    accuracy: AccuracyText | None = None
    combine: Literal["sum", "quadrature"] = "sum"
    interval: Interval = "1y"
    temperature: Number | None = None
    nplc: Positive | None = None
    ac_filter: Speed | None = None
    ranges: dict[FunctionName, list[Positive]] = {}
    resistance: Positive | None = None
    resistance_limit: NonNegative | None = None
    resistances: list[StatedResistance] = []
    channel: Count = 1
    max_voltage: Positive | None = None

    @model_validator(mode="after")
    def _each_resistance_once(self) -> Self:
        if len({(stated.function, stated.range) for stated in self.resistances}) < len(self.resistances):
            raise InputError("resistances gives one function and range twice.")
        return self


class SeriesTable(TomlTable):
    """The setup's [series] table: the lengths and the signal for tasks 1 to 4."""

    lengths: Annotated[list[Length], _SOME] = [2, 4, 10, 30]
    level: Positive = 5.0
    frequency: Positive = 50.0


class Resistor(TomlTable):
    """The setup's [resistor] table: the load whose power and resistance are measured."""

    ohms: Positive = 100.0
    dc_level: Positive = 9.0
    ac_level: Positive = 9.0
    readings: Length = 10


class LampTable(TomlTable):
    """The setup's [lamp] table: the lamp's rating, and the voltages at which it is measured."""

    volts: Positive = 230.0
    watts: Positive = 60.0
    levels: Annotated[list[Positive], _SOME] = [40, 70, 100, 140, 180, 230]
    readings: Length = 4


class SettingError(TomlTable):
    """The setup's [setting_error] table: the points at which the generator is checked."""

    dc_levels: Annotated[list[Number], _SOME] = [-8, -4, 1, 4, 8]
    ac_level: Positive = 5.0
    frequencies: Annotated[list[Positive], _SOME] = [40, 150, 1000, 5000, 15_000, 40_000, 80_000, 100_000]
    readings: Length = 4


class LabFile(OptionKeys):
    """The lab's setup file."""

    title: str = ""
    students: list[str] = []
    group: str | int = ""
    teacher: str = ""
    date: str | datetime.date = ""
    note: str = ""
    lang: str | None = None
    worksheet: bool = False
    tasks: Annotated[list[Count | str], _SOME] = list(range(1, 10))
    loading_tolerance: Annotated[float, Field(strict=True, gt=0, lt=1)] = 0.1
    instruments: dict[str, LabInstrument] = {}
    series: SeriesTable = SeriesTable()
    resistor: Resistor = Resistor()
    lamp: LampTable = LampTable()
    setting_error: SettingError = SettingError()

    @model_validator(mode="before")
    @classmethod
    def _any_generator_can_be_set_by_hand(cls, data: Any) -> Any:
        tables = data.get("instruments") if isinstance(data, dict) else None
        if isinstance(tables, dict) and isinstance(own := tables.get(GENERATOR), dict):
            unnamed = {"driver": "generic-generator"} if own.get("resource") in (None, TYPED) else {}
            return data | {"instruments": tables | {GENERATOR: unnamed | own}}
        return data

    @model_validator(mode="after")
    def _known_roles(self) -> Self:
        for role in self.instruments:
            if role not in ROLES:
                raise unknown(Message("instrument"), role, ROLES)
        return self
