"""The bench's instruments, real, typed or simulated, set up for one step at a time."""

from pathlib import Path

from daq_uncert.acquisition.halting import Output
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.errors import DaqUncertError, InputError, InstrumentError
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.conditions import Conditions, check_conditions
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.meters.typed import typed_channel
from daq_uncert.instruments.session import Session
from daq_uncert.lab.journal import Arrangement
from daq_uncert.lab.meter_resistance import Resistance, resistance_of
from daq_uncert.lab.meters import Meters
from daq_uncert.lab.settings import LabFile
from daq_uncert.lab.steps import Step

_HEADROOM = 1.08


class LabInstruments:
    """`missing` says, for each role that has no working instrument, why not."""

    def __init__(self, file: LabFile, connections: OpenInstruments, roles: set[str], folder: Path = Path()) -> None:
        self._file, self._connections = file, connections
        self.missing: dict[str, DaqUncertError] = {}
        self._output: Output | None = None
        self._drivers: dict[str, Driver] = {}
        self._sessions: dict[str, Session] = {}
        self.meters = Meters({}, connections.halt)
        for role in sorted(roles):
            try:
                self._open(role, folder)
            except DaqUncertError as error:
                self.missing[role] = error

    @property
    def generator_warning(self) -> str | None:
        """Says so where the generator's output cannot be switched off."""
        return self._output.generator.warning if self._output else None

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
        channels = self.typed_channels(step)
        connected = {
            name: Multimeter(self._sessions[role], self._drivers[role], self._request(step, name))
            for name, role in step.meters.items()
            if name not in channels
        }
        self.meters = Meters(connected, self._connections.halt)
        channels |= {name: meter.channel for name, meter in connected.items()}
        if step.source == "generator" and self._output:
            _drive(self._output, self._signal(step, level))
            channels["U_set"] = self._output.generator.channel(Conditions(function=step.function("U")))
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
        if self._output:
            _drive(self._output, None)

    def check_generator(self) -> None:
        """Fail where its output is no longer what was set."""
        if self._output:
            with self._output.use() as generator, speaking_of(generator.session.label):
                generator.verify()

    def halt(self) -> None:
        """Switch the generator off for good and end any wait for a meter, from any thread."""
        self._connections.halt.trigger()

    def _open(self, role: str, folder: Path) -> None:
        if (instrument := self._file.instruments.get(role)) is None:
            raise InputError(f"the setup has no [instruments.{role}].")
        if role == "generator":
            if instrument.typed:
                raise InputError("the program drives the generator, so it needs a resource.")
            output = self._connections.open_generator(instrument, instrument.channel)
            _drive(output, None)
            self._output = output
        elif instrument.typed:
            self._drivers[role] = load_driver(instrument.driver or "", folder)
        else:
            self._sessions[role], self._drivers[role] = self._connections.open(instrument, "multimeter")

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


def _drive(output: Output, signal: Signal | None) -> None:
    with output.use() as generator, speaking_of(generator.session.label):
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
