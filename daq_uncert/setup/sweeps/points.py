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
from daq_uncert.instruments.summary import value_text
from daq_uncert.instruments.tables import InstrumentTable
from daq_uncert.setup.fit_table import FIT_NEEDS, FitTable, check_fit
from daq_uncert.setup.idle_keys import OF_A_VERDICT, Idle, idle_keys, unmet
from daq_uncert.setup.inputs import Input
from daq_uncert.setup.instrument_table import with_kinds
from daq_uncert.setup.loading import build_setup, read_setup
from daq_uncert.setup.setup import Setup
from daq_uncert.setup.sweeps.settings import PointSettings
from daq_uncert.setup.sweeps.table import SweepKeys, Value

DEFAULT_READINGS = 10
_TYPED_READINGS = 3


class Point(NamedTuple):
    """One point of a sweep.

    `by_hand` are the keys of `set` that the operator sets. `wiring` holds from the point that stated it on.
    """

    number: int
    setup: Setup
    set: Mapping[str, Value]
    by_hand: list[str]
    readings: int
    settle: float
    wiring: str
    prompt: str


class Sweep:
    """A sweep's `points`, each with a whole setup, and its `fits`. `units` are those of the keys that it sets."""

    def __init__(self, keys: dict[str, Any], changes: dict[str, Any], origin: str, folder: Path = Path()) -> None:
        self.origin, self.folder = origin, folder
        self.units: dict[str, str] = {}
        with located(origin):
            if "sweep" not in keys:
                raise InputError("it has no [sweep]. For an example: daq-uncert init --example rc-filter")
            for key in ("every", "window"):
                if key in keys:
                    raise InputError("{key} is for monitoring, and has no effect in a sweep.", key=key)
            own = SweepKeys.checked({key: keys[key] for key in SweepKeys.model_fields if key in keys})
            self.table, self.fits = own.sweep, own.fits
            listed = list(self.table.listed())
        base = with_kinds({key: value for key, value in keys.items() if key not in SweepKeys.model_fields}, folder)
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
        return any(point.setup.judged for point in self.points) or any(fit.tolerance for fit in self.fits.values())

    def stored(self) -> dict[str, Any]:
        """What a recording keeps of the whole. Each take keeps its own setup."""
        return {"title": self.title, "fits": {name: table.given() for name, table in self.fits.items()}}

    def _check(self) -> None:
        first = self.points[0].setup
        for point in self.points:
            with located(point.setup.origin):
                if not _meters(point.setup):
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


def _meters(setup: Setup) -> list[InstrumentTable]:
    """The instruments that give readings, whether they are connected or typed in."""
    file = setup.file
    read = [table for table in file.inputs.values() if not file.is_setting(table)]
    return [file.instruments[table.instrument] for table in read if table.instrument]


def _source_settings(setup: Setup) -> Iterator[tuple[str, float]]:
    """The inputs that are a source's setting, which is known before the run."""
    for name, given in setup.inputs.items():
        if setup.file.is_setting(given.table):
            value = setup.file.instruments[given.table.instrument or ""].setting(given.table.function or "")
            if value is not None:
                yield name, value * given.type_b.scale


def _usual_readings(setup: Setup) -> int:
    return _TYPED_READINGS if any(meter.typed for meter in _meters(setup)) else DEFAULT_READINGS
