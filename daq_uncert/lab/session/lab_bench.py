"""The instruments on the bench: what is missing, and the setup that measures a step with them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from daq_uncert.acquisition.connecting import Connections
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.core.errors import DaqUncertError, InputError
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.links.resources import port_name
from daq_uncert.lab.curriculum.equipment import Equipment, unknown_resistance
from daq_uncert.lab.curriculum.settings import GENERATOR, LabInstrument
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.lab.curriculum.task_file import SETTING
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.setup.loading import build_setup
from daq_uncert.setup.setup import Setup

Ranges = Mapping[str, float | None]


class LabBench:
    """The lab's instruments, as the steps need them.

    `addresses` replace the setup's own, by role.
    """

    def __init__(
        self, equipment: Equipment, instruments: OpenInstruments, addresses: Mapping[str, Address], words: Words
    ) -> None:
        self.instruments, self.connections = instruments, Connections(instruments)
        self._equipment, self._addresses, self._words = equipment, addresses, words
        self._drivers: dict[tuple[str, str], Driver] = {}
        self._missing: dict[str, DaqUncertError] = {}

    @property
    def warnings(self) -> list[str]:
        """Of a generator whose output cannot be switched off."""
        return self.connections.source_warnings

    def is_by_hand(self, step: LabStep, role: str) -> bool:
        instrument = self._equipment.instrument(step, role)
        return instrument is not None and instrument.typed

    def obstacles(self, step: LabStep) -> dict[str, DaqUncertError]:
        """Each role that keeps a step from being done, and why. A generator that this opens goes off."""
        found = {}
        for role in step.roles:
            try:
                self._check(step, role)
            except DaqUncertError as error:
                found[role] = error
        return found

    def driver(self, step: LabStep, name: str) -> Driver:
        """A connected meter is asked what it is."""
        role, function = step.meters[name], step.function(name)
        if self.is_by_hand(step, role) and (named := self._equipment.named_driver(step, role)):
            return named
        if (key := (self._address(step, role).label, function)) not in self._drivers:
            self._drivers[key] = self._open(step, role, {name: {"instrument": role, "function": function}})[name].driver
        return self._drivers[key]

    def setup(self, step: LabStep, ranges: Ranges) -> Setup:
        """It only reads. The step's results are worked out from its record."""
        inputs = {name: self._input(step, name, ranges[name]) for name in step.meters}
        inputs |= _setting(step) if step.source == GENERATOR else {}
        connected = [name for name, role in step.meters.items() if not self.is_by_hand(step, role)]
        together = 1 < len(connected) == len(step.meters) == len(set(step.meters.values()))
        return self._setup(step, step.roles, inputs, simultaneous=[connected] if together else [])

    def _check(self, step: LabStep, role: str) -> None:
        instrument, words = self._equipment.instrument(step, role), self._words
        if instrument is None:
            raise InputError("the setup has no [instruments.{role}].", role=role)
        sharing = {other: self._equipment.instrument(step, other) for other in step.roles}
        for resource, roles in shared_resources(sharing).items():
            if role in roles[1:]:
                raise InputError(
                    "{resource} is also the {other}, and one step needs both. Give one of them only a driver, "
                    "and type its readings in.",
                    resource=resource,
                    other=words.role(roles[0]),
                )
        if role == GENERATOR:
            self._open(step, role, _setting(step))
            self.connections.switch_off()
        for name in (name for name, own in step.meters.items() if own == role):
            self._check_meter(step, name)

    def _check_meter(self, step: LabStep, name: str) -> None:
        role, driver, words = step.meters[name], self.driver(step, name), self._words
        range_, expected = self._equipment.fitting_range(step, name, driver), step.expected(name)
        if range_ is None and expected is not None and self._equipment.ranges(step, name, driver):
            level = words.quantity(expected, step.unit(name))
            raise InputError(
                "it has no {function} range that holds {level}.", function=step.function(name).upper(), level=level
            )
        if range_ is None and self.is_by_hand(step, role):  # the student will be asked for it
            return
        channel = self._open(step, role, {name: self._input(step, name, range_)})[name]
        if name in step.loadings.values() and not self._equipment.resistance(step, name, channel):
            raise unknown_resistance(channel)

    def _open(self, step: LabStep, role: str, inputs: dict[str, Any]) -> dict[str, InputMetadata]:
        """An instrument that does not answer is tried only once."""
        label, setup = self._address(step, role).label, self._setup(step, [role], inputs)
        if label in self._missing:
            raise self._missing[label]
        try:
            channels = self.connections.open(setup)
        except DaqUncertError as error:
            if error.exit_status != DaqUncertError.exit_status:
                self._missing[label] = error
            raise
        RunningEvaluator(setup, channels, 1).check()
        return channels

    def _input(self, step: LabStep, name: str, range_: float | None) -> dict[str, Any]:
        role = step.meters[name]
        one_by_one = {} if self.is_by_hand(step, role) else {"burst": 1}
        return self._equipment.conditions(step, name, range_).given() | one_by_one | {"instrument": role}

    def _setup(self, step: LabStep, roles: list[str], inputs: dict[str, Any], **more: Any) -> Setup:
        instruments = {role: self._address(step, role).given() for role in roles}
        if GENERATOR in roles:
            instruments[GENERATOR] |= self._equipment.signal(step).given() | {"waveform": _shape(step)}
        return build_setup({"instruments": instruments, "inputs": inputs, **more}, {}, "", self._equipment.folder)

    def _address(self, step: LabStep, role: str) -> Address:
        own = self._addresses.get(role) or self._equipment.instrument(step, role)
        return Address.checked(own and own.model_dump(include=set(Address.model_fields)))


def shared_resources(instruments: Mapping[str, LabInstrument | None]) -> dict[str, list[str]]:
    """Each resource that is given for several roles. Another name for an open instrument is refused by its lock."""
    roles: dict[object, list[tuple[str, str]]] = defaultdict(list)
    for role, instrument in instruments.items():
        if instrument and instrument.resource and not instrument.typed:
            roles[(port_name(instrument.resource) or instrument.resource).casefold(), instrument.gpib_address].append(
                (role, instrument.label)
            )
    return {same[0][1]: [role for role, _ in same] for same in roles.values() if len(same) > 1}


def _setting(step: LabStep) -> dict[str, Any]:
    return {SETTING: {"instrument": GENERATOR, "function": "acv" if step.frequency else "dcv"}}


def _shape(step: LabStep) -> str:
    return "sine" if step.frequency else "dc"
