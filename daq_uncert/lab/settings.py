"""The keys of a lab setup. configs/lab.toml explains each."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq_uncert.errors import unknown
from daq_uncert.files.schema import Count, NonNegative, Number, Positive, Table
from daq_uncert.instruments.driver import AccuracyText, FunctionName, Speed
from daq_uncert.instruments.links.base import Address
from daq_uncert.setup.schema import OptionKeys

ROLES = ("voltmeter", "handheld", "ammeter", "generator")
Length = Annotated[int, Field(strict=True, ge=1, le=1000)]
_SOME = Field(min_length=1, max_length=50)


class LabInstrument(Address):
    accuracy: AccuracyText | None = None
    combine: Literal["sum", "quadrature"] = "sum"
    interval: Literal["24h", "90d", "1y", "2y"] = "1y"
    temperature: Number | None = None
    nplc: Positive | None = None
    ac_filter: Speed | None = None
    ranges: dict[FunctionName, list[Positive]] = {}
    resistance: Positive | None = None
    resistance_limit: NonNegative | None = None
    channel: Count = 1
    max_voltage: Positive | None = None


class Series(Table):
    lengths: Annotated[list[Length], _SOME] = [2, 4, 10, 30]
    level: Positive = 5.0
    frequency: Positive = 50.0


class Resistor(Table):
    ohms: Positive = 100.0
    dc_level: Positive = 9.0
    ac_level: Positive = 9.0
    readings: Length = 10


class Lamp(Table):
    volts: Positive = 230.0
    watts: Positive = 60.0
    levels: Annotated[list[Positive], _SOME] = [40, 70, 100, 140, 180, 230]
    readings: Length = 4


class SettingError(Table):
    dc_levels: Annotated[list[Number], _SOME] = [-8, -4, 1, 4, 8]
    ac_level: Positive = 5.0
    frequencies: Annotated[list[Positive], _SOME] = [40, 150, 1000, 5000, 15_000, 40_000, 80_000, 100_000]
    readings: Length = 4


class LabFile(OptionKeys):
    title: str = ""
    students: list[str] = []
    note: str = ""
    loading_tolerance: Annotated[float, Field(strict=True, gt=0, lt=1)] = 0.1
    instruments: dict[str, LabInstrument] = {}
    series: Series = Series()
    resistor: Resistor = Resistor()
    lamp: Lamp = Lamp()
    setting_error: SettingError = SettingError()

    @model_validator(mode="after")
    def _known_roles(self) -> Self:
        for role in self.instruments.keys() - set(ROLES):
            raise unknown("instrument", role, ROLES)
        return self
