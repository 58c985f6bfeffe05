"""The bench's instruments, real, typed or simulated, set up for one step at a time."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.errors import DaqUncertError, InputError, InstrumentError
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.conditions import Conditions, check_conditions
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.meters.typed import typed_channel
from daq_uncert.instruments.reading import GARBLED, Reading
from daq_uncert.instruments.session import Session
from daq_uncert.lab.journal import Arrangement
from daq_uncert.lab.meter_resistance import Resistance, resistance_of
from daq_uncert.lab.settings import LabFile
from daq_uncert.lab.steps import Step

_HEADROOM = 1.08
_TRIES = 3


class LabInstruments:
    """`missing` says, for each role that has no working instrument, why not."""

    def __init__(self, file: LabFile, connections: OpenInstruments, roles: set[str], folder: Path = Path()) -> None:
        self._file, self._connections = file, connections
        self.missing: dict[str, DaqUncertError] = {}
        self.generator: Generator | None = None
        self._drivers: dict[str, Driver] = {}
        self._sessions: dict[str, Session] = {}
        self._meters: dict[str, Multimeter] = {}
        for role in sorted(roles):
            try:
                self._open(role, folder)
            except DaqUncertError as error:
                self.missing[role] = error

    def obstacle(self, step: Step) -> tuple[str, DaqUncertError] | None:
        """The role that keeps a step from being done, and why."""
        for role in step.roles:
            if role in self.missing:
                return role, self.missing[role]
        for name, role in step.meters.items():
            try:
                check_conditions(self._drivers[role], self._request(step, name))
                self._resistance(step, name)
            except InputError as error:
                return role, error
        try:
            if step.source == "generator":
                self._signal(step).check()
        except InputError as error:
            return "generator", error
        return None

    def is_typed(self, role: str) -> bool:
        return self._file.instruments[role].typed

    def typed_channels(self, step: Step) -> dict[str, Channel]:
        """Known before anything is connected, so that the student can set the range first."""
        typed = {name: role for name, role in step.meters.items() if self.is_typed(role)}
        return {name: typed_channel(self._drivers[role], self._request(step, name)) for name, role in typed.items()}

    def prepare(self, step: Step, level: float | None = None) -> Arrangement:
        """Configure the meters, and switch the generator on where the step uses it, at `level` if given."""
        channels, self._meters = self.typed_channels(step), {}
        for name, role in step.meters.items():
            if name not in channels:
                session = self._sessions[role]
                self._meters[name] = meter = Multimeter(session, self._drivers[role], self._request(step, name))
                with speaking_of(session.label):
                    try:
                        meter.configure()
                    except InstrumentError as error:
                        meter.recover(error)
                channels[name] = meter.channel
        if step.source == "generator" and self.generator:
            self._drive(self.generator, self._signal(step, level))
            channels["U_set"] = self.generator.channel(Conditions(function=step.function("U")))
        instruments = {name: self._file.instruments[role] for name, role in step.meters.items()}
        return Arrangement(
            step=step,
            channels=channels,
            stated={
                n: {"accuracy": each.accuracy, "combine": each.combine}
                for n, each in instruments.items()
                if each.accuracy
            },
            resistances={
                {"U": "R_V", "I": "R_A"}[name]: found for name in step.meters if (found := self._resistance(step, name))
            },
        )

    def make_safe(self) -> None:
        """Switch the generator off before anybody touches a lead."""
        if self.generator:
            self._drive(self.generator, None)

    def read(self) -> dict[str, Reading]:
        """One reading from each connected meter, taken at the same time."""
        if len(self._meters) < 2:
            return {name: _read(meter) for name, meter in self._meters.items()}
        with ThreadPoolExecutor(len(self._meters)) as pool:
            return dict(zip(self._meters, pool.map(_read, self._meters.values()), strict=True))

    def cancel(self) -> None:
        """End any wait for a meter, from another thread."""
        for session in self._sessions.values():
            session.cancel.set()

    def _open(self, role: str, folder: Path) -> None:
        if (instrument := self._file.instruments.get(role)) is None:
            raise InputError(f"the setup has no [instruments.{role}].")
        if role == "generator":
            if instrument.typed:
                raise InputError("the program drives the generator, so it needs a resource.")
            generator = self._connections.open_generator(instrument, instrument.channel)
            self._drive(generator, None)
            self.generator = generator
        elif instrument.typed:
            self._drivers[role] = load_driver(instrument.driver or "", folder)
        else:
            self._sessions[role], self._drivers[role] = self._connections.open(instrument, "multimeter")

    @staticmethod
    def _drive(generator: Generator, signal: Signal | None) -> None:
        with speaking_of(generator.session.label):
            for last in (False, True):
                try:
                    generator.session.go_remote()
                    if signal:
                        generator.apply(signal)
                    else:
                        generator.switch_off()
                    return
                except InstrumentError:
                    if last:
                        raise
                    generator.session.reopen()

    def _signal(self, step: Step, level: float | None = None) -> Signal:
        instrument = self._file.instruments["generator"]
        limits = {"channel": instrument.channel, "max_voltage": instrument.max_voltage}
        if step.frequency:
            return Signal.checked({"frequency": step.frequency, "vrms": level or step.level} | limits)
        return Signal.checked({"waveform": "dc", "offset": step.level} | limits)

    def _request(self, step: Step, name: str) -> Conditions:
        role, function = step.meters[name], step.function(name)
        instrument, table = self._file.instruments[role], self._drivers[role].function(function)
        ranges = sorted(instrument.ranges.get(function) or table.ranges)
        range_ = next((each for each in ranges if table.full_scale(each) >= _HEADROOM * step.expected(name)), None)
        if range_ is None and (ranges or instrument.typed):
            reach = f"no {function} range that holds {step.expected(name):.3g}"
            raise InputError(f"it has {reach}. List its ranges, as in ranges = {{ {function} = [15, 30] }}.")
        return Conditions(
            function=function,
            range=range_,
            frequency=step.frequency,
            interval=instrument.interval,
            temperature=instrument.temperature,
            nplc=None if step.frequency else instrument.nplc,
            ac_filter=instrument.ac_filter if step.frequency else None,
            burst=None if instrument.typed else 1,
        )

    def _resistance(self, step: Step, name: str) -> Resistance | None:
        """Task 7 compares the two circuits, so it needs both meters' resistances."""
        if step.task != 7 and step.wiring != {"U": "correct-voltage", "I": "correct-current"}[name]:
            return None
        role, request = step.meters[name], self._request(step, name)
        instrument, assumed = self._file.instruments[role], self._file.loading_tolerance
        return resistance_of(instrument, self._drivers[role], step.function(name), request.range, assumed)


def _read(meter: Multimeter) -> Reading:
    with speaking_of(meter.session.label):
        for _ in range(_TRIES):
            try:
                if (reading := meter.read_one()).status != GARBLED:
                    return reading
            except InstrumentError as error:
                meter.recover(error)
        raise InstrumentError(f"no usable reply in {_TRIES} tries.")
