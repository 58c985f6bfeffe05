"""A sweep's file, as a whole setup for each point. Whatever can be refused without an instrument is refused here."""

from collections.abc import Iterator, Mapping
from copy import copy
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError, located, remark_on_idle
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import require_plain
from daq_uncert.instruments.functions import function_named
from daq_uncert.metrology.quantities.prefixes import nominal, split
from daq_uncert.setup.fit_table import FIT_NEEDS, FitTable, check_fit
from daq_uncert.setup.idle_keys import OF_A_VERDICT, Idle, idle_keys, unmet
from daq_uncert.setup.inputs import Input
from daq_uncert.setup.loading import build_setup, read_setup
from daq_uncert.setup.setup import Setup
from daq_uncert.setup.sweeps.settings import PointSettings
from daq_uncert.setup.sweeps.table import SweepKeys, Value

DEFAULT_READINGS = 10
_TYPED_READINGS = 3


class Point(NamedTuple):
    """`by_hand` are the keys of `set` that the operator sets. `wiring` holds from the point that stated it on."""

    number: int
    setup: Setup
    set: Mapping[str, Value]
    by_hand: list[str]
    readings: int
    settle: float
    wiring: str
    prompt: str


class Sweep:
    """`units` are those of the keys that it sets."""

    def __init__(self, keys: dict[str, Any], changes: dict[str, Any], origin: str, folder: Path = Path()) -> None:
        self.origin, self.folder = origin, folder
        self.units: dict[str, str] = {}
        with located(origin):
            if "sweep" not in keys:
                raise InputError("it has no [sweep]. For an example: daq-uncert init --example rc-filter")
            for key in {"every", "window"} & keys.keys():
                raise InputError("{key} is for monitoring, and has no effect in a sweep.", key=key)
            own = SweepKeys.checked({key: keys[key] for key in SweepKeys.model_fields if key in keys})
            self.table, self.fits = own.sweep, own.fits
            listed = list(self.table.listed())
        base = {key: value for key, value in keys.items() if key not in SweepKeys.model_fields}
        self.points: list[Point] = []
        wiring = self.table.wiring or ""
        for number, (given, point) in enumerate(listed, 1):
            with located(place := f"{origin}: point {number}"):
                settings = PointSettings(base, given, self.table.unit, folder)
            self.units |= settings.units
            setup = build_setup(
                settings.keys, changes, f"{place} ({settings_text(given, self.units)})", folder, in_a_sweep=True
            )
            readings = point.readings or self.table.readings or _usual_readings(setup)
            settle = (self.table.settle if point.settle is None else point.settle) or 0.0
            wiring, prompt = point.wiring or wiring, point.prompt or self.table.prompt or ""
            self.points.append(Point(number, setup, given, settings.by_hand, readings, settle, wiring, prompt))
        self.title = self.points[0].setup.file.title
        self._check()
        self._require_one_setting_for_each_certificate()
        remark_on_idle(self._idle_keys())

    @property
    def is_judged(self) -> bool:
        return any(each.setup.judged for each in self.points) or any(each.tolerance for each in self.fits.values())

    def stored(self) -> dict[str, Any]:
        """What a recording keeps of the whole. Each take keeps its own setup."""
        return {"title": self.title, "fits": {name: table.given() for name, table in self.fits.items()}}

    def _check(self) -> None:
        first = self.points[0].setup
        for point in self.points:
            with located(point.setup.origin):
                if not any(not point.setup.file.instruments[each].is_set for each in _instruments_read(point.setup)):
                    raise InputError("no input is read from a meter, so there is nothing to sweep.")
                for name, unit in point.setup.units.items():
                    if first.units.get(name) != unit:
                        raise InputError(
                            "{name} must be the same quantity, in the same unit, at every point.", name=name
                        )
        planned = [numbers_in(point.set) | dict(_source_settings(point.setup)) for point in self.points]
        for name, table in self.fits.items():
            with located(self.origin):
                require_plain("name", name)
            fewest = min(point.readings for point in self.points)
            check_fit(at_origin(first, self.origin), name, table, planned, self.units, fewest)
            with located(f"{self.origin}: fits.{name}"):
                self._require_settings_for(table)

    def _require_one_setting_for_each_certificate(self) -> None:
        """A certificate's correction and uncertainty are those of one function and range."""
        for name in (name for name, table in self.points[0].setup.file.inputs.items() if table.certificate):
            settings = {_function_and_range(point.setup.inputs[name]) for point in self.points}
            if len(settings) > 1:
                problem = Message("the points use several")
            elif len(self.points) > 1 and _autoranges(self.points[0].setup.inputs[name]):
                problem = Message("the meter would choose a range at each point")
            else:
                continue
            raise InputError(
                "{origin}: inputs.{name}.certificate holds for one function and range, but {problem}. Keep "
                "to one range, or put k = 2 in place of the certificate and let each point set "
                "{name}.correction and {name}.expanded.",
                origin=self.origin,
                name=name,
                problem=problem,
            )

    def _idle_keys(self) -> Idle:
        """Those that have no effect at any point."""
        by_point = [idle_keys(point.setup.file, over_time=False) for point in self.points]
        idle = {key: reason for key, reason in by_point[0].items() if all(key in others for others in by_point)}
        for name, fit in self.fits.items():
            idle |= unmet(FIT_NEEDS, fit, fit, f"fits.{name}.")
        if any(fit.tolerance for fit in self.fits.values()):
            idle = {key: reason for key, reason in idle.items() if key not in OF_A_VERDICT}
        if self.table.unit and self.table.unit not in self.units.values():
            idle["sweep.unit"] = "here, because everything that the sweep sets has a unit of its own"
        return idle

    def _require_settings_for(self, fit: FitTable) -> None:
        """An x that is read always differs a little, and the fit would be one of its noise."""
        count = len({frozenset(point.set.items()) for point in self.points})
        if count <= fit.degree and not any(point.prompt or point.wiring for point in self.points):
            values = "a single value" if count == 1 else f"only {count} values"
            raise InputError(
                "the points give {x} {values}, and degree {degree} needs {needed}.",
                x=fit.x,
                values=values,
                degree=fit.degree,
                needed=fit.degree + 1,
            )


def load_sweep(path: str | PathLike[str], changes: dict[str, Any]) -> Sweep:
    keys, folder = read_setup(path)
    return Sweep(keys, changes, str(path), folder)


def at_origin(setup: Setup, origin: str) -> Setup:
    """A point's setup, to speak for the whole sweep in messages."""
    renamed = copy(setup)
    renamed.origin = origin
    return renamed


def numbers_in(given: Mapping[str, Value]) -> dict[str, float]:
    return {key: value for key, value in given.items() if not isinstance(value, str)}


def value_text(value: Value, unit: str) -> str:
    """
    >>> value_text(15000.0, "Hz"), value_text(0.0, "V"), value_text(1234.5678, "°C"), value_text("dc", "")
    ('15 kHz', '0 V', '1234.5678 °C', 'dc')
    """
    if isinstance(value, str):
        return value
    exact = split(unit) and value and float(f"{value:.6g}") == value
    return nominal(value, unit, 6) if exact else f"{value:.12g} {unit}".strip()


def settings_text(given: Mapping[str, Value], units: Mapping[str, str]) -> str:
    return ", ".join(f"{key} = {value_text(value, units.get(key, ''))}" for key, value in given.items()) or "as set up"


def _function_and_range(measured: Input) -> tuple[str | None, float | None]:
    """A calibrator's range follows from the value that it is set to."""
    function, range_ = measured.table.function, measured.table.range
    if measured.meter and measured.value is not None:
        level = measured.value / measured.type_b.scale
        range_ = measured.meter.driver.function(function or "").range_in_use(range_, level)
    return function, range_


def _autoranges(measured: Input) -> bool:
    return (
        bool(measured.table.instrument)
        and measured.table.range is None
        and not function_named(measured.table.function).counting
    )


def _instruments_read(setup: Setup) -> Iterator[str]:
    return (table.instrument for table in setup.file.inputs.values() if table.instrument)


def _source_settings(setup: Setup) -> Iterator[tuple[str, float]]:
    """The inputs that are a source's setting, which is known before the run."""
    for name, each in setup.inputs.items():
        source = setup.file.instruments.get(each.table.instrument or "")
        if source and source.is_set and (value := source.settings.get(each.table.function or "")) is not None:
            yield name, value * each.type_b.scale


def _usual_readings(setup: Setup) -> int:
    meters = (setup.file.instruments[name] for name in _instruments_read(setup))
    return _TYPED_READINGS if any(each.typed and not each.is_set for each in meters) else DEFAULT_READINGS
