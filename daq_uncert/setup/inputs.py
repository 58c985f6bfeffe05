"""One input of a setup: where its readings come from, and how they become an estimate."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.readings import OVERLOAD_FROM
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import check_conditions
from daq_uncert.logs.options import LogOptions
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.quantities.accuracy import parse_accuracy
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.known_scatter import NoiseRecord, Pooled
from daq_uncert.metrology.series.sample import Sample, checked, sample_of
from daq_uncert.metrology.series.type_a import TypeA, TypeASeries
from daq_uncert.recordings.run import Run
from daq_uncert.setup.noise import load_noise, written_out
from daq_uncert.setup.schema import InputTable
from daq_uncert.setup.type_b import Meter, Ranges, TypeB

if TYPE_CHECKING:
    from daq_uncert.logs.reader import Log


class Observed(NamedTuple):
    """An input's series. `digit` is its last digit where known, and None where the values must show it."""

    sample: Sample
    ranges: Ranges | None = None
    warnings: Sequence[ResultWarning] = ()
    digit: float | None = None


class Input:
    """An input quantity of a setup, which turns its readings or its value into an estimate.

    `observed` is the series of an input whose readings are given. A live one's arrives with each evaluation.
    """

    def __init__(
        self,
        name: str,
        table: InputTable,
        unit: str = "",
        observed: Observed | None = None,
        meter: Meter | None = None,
        value: float | None = None,
        noise: NoiseRecord | None = None,
        warnings: Sequence[ResultWarning] = (),
    ) -> None:
        self.name = name
        self.table = table
        self.observed = observed
        self.meter = meter
        self.unit = unit or table.unit or function_named(table.function).unit
        self.type_b = TypeB(table, self.unit, meter)
        self.value = table.value if value is None else value * self.type_b.scale
        self.noise, self._warnings = noise, warnings
        self.doubts: tuple[ResultWarning, ...] = ()  # about its table, and so on any channel

    def on_channel(self, channel: InputMetadata) -> "Input":
        meter = Meter(channel.driver, channel.settings)
        warnings = (*self.doubts, *channel.warnings)
        return Input(self.name, self.table, "", None, meter, channel.setting, self.noise, warnings)

    def readings(self, observed: Observed) -> TypeASeries:
        ranges = observed.ranges or (self.table.range,)
        resolution = max(self.type_b.resolution(range_) or 0 for range_ in ranges)
        return TypeASeries(observed.sample, self.unit, resolution, self.noise or self._pooled(observed.sample.mean))

    def estimate(self, observed: Observed | None = None, series: TypeA | None = None) -> Estimate:
        correction = self.type_b.correction
        if observed is None or series is None:
            value = self.value or 0.0
            terms, warnings = self.type_b.evaluate({self.table.range: (1.0, value)}, None, None)
            return Estimate(
                self.name,
                self.unit,
                value + correction,
                tuple(terms),
                (*self.doubts, *self._warnings, *warnings),
                None,
                correction,
            )
        sample, ranges = series.sample, observed.ranges
        if ranges is None or len(ranges) == 1:
            ranges = {next(iter(ranges or ()), None) or self.table.range: (1.0, sample.mean)}
        equal = sample.n > 1 and not sample.s
        terms, warnings = self.type_b.evaluate(ranges, sample.values, observed.digit, equal)
        return Estimate(
            self.name,
            self.unit,
            sample.mean + correction,
            (series.term, *terms) if series.term else tuple(terms),
            (*self.doubts, *self._warnings, *observed.warnings, *series.warnings, *warnings),
            series,
            correction,
        )

    def _pooled(self, mean: float) -> Pooled | None:
        if (pool := self.table.pooled) is None:
            return None
        if not isinstance(pool.s, str):
            return Pooled(pool.s, pool.dof)
        return Pooled(sum(size for _, size in parse_accuracy(pool.s).limits(mean, self.unit)), pool.dof)


def load_input(name: str, table: InputTable, folder: Path, stored_driver: Driver | None = None) -> Input:
    meter = offline_meter(table, folder, stored_driver)
    if table.file is not None:
        from daq_uncert.setup.data_files import open_data  # slow to import, and most live runs read no file

        log = open_data(folder / table.file, table)
        if isinstance(log, Run):
            raise InputError(
                "{file} is a recording, which has its own budget. Use `daq-uncert analyze`.", file=table.file
            )
        return input_of(name, table, folder, meter, observed_in(log), log.unit)
    observed = None
    if table.readings is not None:
        if overload := next((value for value in table.readings if OVERLOAD_FROM <= abs(value) < 1e38), None):
            raise InputError(
                "{overload:g} is a meter's mark for an overload, not a reading. Take it out.", overload=overload
            )
        sample = sample_of(checked(table.readings))
        # Readings written into a setup get no term that the setup does not state, unless they are all equal.
        observed = Observed(sample, digit=table.last_digit or (0.0 if sample.s else None))
    elif table.value is not None and (table.pooled or table.noise):  # one reading, whose scatter is known
        observed = Observed(sample_of(checked([table.value])), digit=0.0)
    return input_of(name, table, folder, meter, observed)


def input_of(
    name: str, table: InputTable, folder: Path, meter: Meter | None, observed: Observed | None = None, unit: str = ""
) -> Input:
    """An input with the record of its noise, if it names one."""
    quantity = Input(name, table, unit, observed, meter)
    quantity.noise = load_noise(name, table, quantity.unit, folder)
    return quantity


def observed_in(log: "Log") -> Observed:
    return Observed(sample_of(log.values, log.ordered_times), warnings=log.warnings, digit=log.digit)


def offline_meter(table: InputTable, folder: Path, driver: Driver | None = None) -> Meter | None:
    if table.driver is None:
        return None
    with located("driver"):
        driver = driver or load_driver(table.driver, folder)
    check_conditions(driver, table)
    return Meter(driver, table)


def self_contained(quantity: Input) -> dict[str, object]:
    """The input's keys, with the readings of its files written out."""
    keys = quantity.table.given() | ({"noise": written_out(quantity.noise)} if quantity.noise else {})
    if quantity.table.file is not None and quantity.observed:
        keys = {key: value for key, value in keys.items() if key not in (*LogOptions.model_fields, "file")}
        keys |= {"readings": quantity.observed.sample.values.tolist(), "unit": quantity.unit}
        if quantity.observed.digit:
            keys["last_digit"] = quantity.observed.digit
    return keys
