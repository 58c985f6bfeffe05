"""One use of an instrument: which lines of its table hold there, and how it lies outside the table."""

import math
from collections.abc import Callable, Iterator

from daq_uncert.core.messages import Message
from daq_uncert.instruments.driver import Conditional, Datasheet, Exclusion, Function, Interval, Scoped, Span
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.meter_settings import MeterSettings, SourceSettings

MAINS_HZ = 50.0
_DAY_BAND = (22.0, 24.0)
_SETTINGS = ("autozero", "ac_filter", "gate", "null", "interval", "waveform", "load")
_Within = Callable[[float, Span | None], bool]


def _inside(value: float, span: Span | None) -> bool:
    return span is None or span[0] <= value <= span[1]


def _strictly_inside(value: float, span: Span | None) -> bool:
    return span is None or span[0] < value < span[1]


class OperatingPoint:
    """The level, the range and the conditions at which a datasheet is looked up."""

    def __init__(
        self, function: Function, sheet: Datasheet, given: MeterSettings, reading: float, range_: float | None
    ) -> None:
        self.function, self.sheet, self.given = function, sheet, given
        self.name, self.level = given.function or "", abs(reading)
        self.range = function.range_in_use(range_, reading)
        self.fraction = round(self.level / (self.range or 1), 12)  # 0.022 of 0.22 is to be a tenth exactly
        self.frequency = self.level if function_named(self.name).counting else given.frequency or MAINS_HZ
        self.peak_to_peak = given.peak_to_peak if isinstance(given, SourceSettings) else 0.0

    def in_scope(self, line: Scoped, within: _Within = _inside) -> bool:
        return (
            (not line.ranges or self.range in line.ranges)
            and within(self.frequency, line.band)
            and (line.when is None or line.when in self.given.conditions)
            and line.unless not in self.given.conditions
        )

    def meets(self, line: Conditional, within: _Within = _inside) -> bool:
        given = self.given
        return (
            within(self.fraction, line.fraction)
            and within(given.crest_factor or 0, line.crest_factor)
            and self.in_scope(line, within)
            and (line.two_wire is None or function_named(self.name).wires == 2)
            and (line.two_wire != "without-null" or given.null is False)
            and (line.nplc is None or line.nplc[0] <= (given.nplc or math.inf) < line.nplc[1])
            and (line.above is None or self.level > line.above)
            and (line.below is None or self.level < line.below)
            and line.except_frequency != self.frequency
            and all(getattr(line, key) in (None, getattr(given, key, None)) for key in _SETTINGS)  # the slowest
        )

    def degrees_outside(self, interval: Interval) -> float:
        given, band = self.given, self._temperature_band(interval)
        if given.temperature is None or band is None:
            return 0.0
        shift = given.calibration_temperature - 23 if self.sheet.about_calibration else 0.0
        return max(0.0, band[0] + shift - given.temperature, given.temperature - band[1] - shift)

    def breaches(self) -> Iterator[str]:
        """The ways in which this use lies outside the table's conditions."""
        yield from self._signal_breaches()
        yield from self._speed_breaches()
        yield from self._setting_breaches()
        yield from self.temperature_breaches()
        if isinstance(self.given, SourceSettings) and not function_named(self.name).counting:
            yield from self._source_breaches(self.given)
        yield from (Message(line.reason) for line in self.function.exclusions if self._is_excluded_by(line))

    def _temperature_band(self, interval: Interval) -> Span | None:
        band = self.function.temperature or self.sheet.temperature
        if interval == "24h":
            return band if self.sheet.traceable else band and _DAY_BAND
        return (self.function.temperature_acal if "acal" in self.given.conditions else None) or band

    def _is_excluded_by(self, line: Exclusion) -> bool:
        far_enough = line.degrees is None or self.degrees_outside(self.given.interval) > line.degrees
        return far_enough and self.meets(line, _strictly_inside)

    def _signal_breaches(self) -> Iterator[str]:
        function, crest_factor = self.function, self.given.crest_factor
        if self.range and self.level > function.full_scale(self.range) * 1.01:
            yield Message("The reading is beyond the range's full scale")
        if self.level < function.min_level or (self.range and self.fraction < function.min_fraction):
            floor = max(function.min_level, function.min_fraction * (self.range or 0))
            yield Message(
                "The table starts at {floor:g} {unit} on this range", floor=floor, unit=function_named(self.name).unit
            )
        if self.level * self.frequency > (function.max_volt_hertz or math.inf):
            yield Message("The signal exceeds {max_volt_hertz:g} V·Hz", max_volt_hertz=function.max_volt_hertz)
        if function.specified_at not in (None, self.frequency):
            yield Message("The table holds at {specified_at:g} Hz only", specified_at=function.specified_at)
        if crest_factor and not any(adder.crest_factor and self.meets(adder) for adder in function.adders):
            yield Message("The table has no figure for a crest factor of {crest_factor:g}", crest_factor=crest_factor)

    def _speed_breaches(self) -> Iterator[str]:
        given, function, sheet = self.given, self.function, self.sheet
        if given.nplc and given.nplc < (least := function.min_nplc or sheet.min_nplc or 0):
            yield Message("The table holds for {least:g} power-line cycles or more", least=least)
        if given.rate and sheet.rate not in (None, given.rate):
            yield Message("The table holds at the {rate} rate", rate=Message(str(sheet.rate)))

    def _setting_breaches(self) -> Iterator[str]:
        given, function = self.given, self.function
        if given.ac_filter and self.frequency < function.filters.get(given.ac_filter, math.inf):
            yield Message(
                "The table has no figure for the {ac_filter} filter at {frequency:g} Hz",
                ac_filter=Message(given.ac_filter),
                frequency=self.frequency,
            )
        if given.autozero is False and not any(adder.autozero is False for adder in function.adders):
            yield Message("The table has no figure with autozero off")
        if given.gate not in (None, 1, *(adder.gate for adder in function.adders)):
            yield Message("The table holds for a gate time of 1 s")
        lines: list[Conditional] = [*function.adders, *function.exclusions]
        if function_named(self.name).wires == 2 and given.null is False and not any(line.two_wire for line in lines):
            yield Message("The table does not allow for the resistance of the leads")

    def temperature_breaches(self) -> Iterator[str]:
        temperature = self.given.temperature
        if temperature is not None and not _inside(temperature, self.sheet.operating):
            yield Message("The table does not reach {temperature:g} °C", temperature=temperature)
        if temperature not in (None, 23) and not (self.function.temperature or self.sheet.temperature):
            yield Message("The table's temperature band is not known")

    def _source_breaches(self, given: SourceSettings) -> Iterator[str]:
        if self.name == "acv" and given.waveform != "sine":
            yield Message("The amplitude figures are for a sine")
        if given.load and self.sheet.load not in (None, given.load):
            yield Message("The table holds into a load of {load} Ω", load=self.sheet.load)
