"""The simulated bench, and the hands that wire it and turn its knobs."""

import math

from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.links.base import Address
from daq_uncert.lab.curriculum.equipment import Equipment
from daq_uncert.lab.curriculum.settings import GENERATOR, LabFile
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.simulator.description import BenchDescription, InstrumentDescription, Lamp, load_bench
from daq_uncert.simulator.generator import VirtualGenerator
from daq_uncert.simulator.serving import Simulation

_BENCH = "lab"


class SimulatedBench:
    """The simulator's bench, with the wiring and the knob that a student would work.

    `addresses` point the connected instruments at the simulator. Those that are worked by hand stay so.
    """

    def __init__(self, equipment: Equipment, simulation: Simulation) -> None:
        self.simulation, self.level = simulation, 0.0
        self.addresses = {
            role: Address(resource=f"sim:{_BENCH}/{role}", driver=own.driver, timeout=own.timeout)
            for role, own in equipment.instruments.items()
            if not own.typed
        }
        self._connection = ""

    @classmethod
    def served(cls, equipment: Equipment, instruments: OpenInstruments) -> "SimulatedBench":
        return cls(equipment, instruments.bench(_BENCH, described(equipment)))

    def is_wired(self, step: LabStep) -> bool:
        return self._connection == step.connection

    def has_a_knob(self, step: LabStep) -> bool:
        return bool(step.source) and (step.source != GENERATOR or GENERATOR not in self.addresses)

    def wire(self, step: LabStep) -> None:
        if not self.is_wired(step):
            self.simulation.change(source=step.source or "supply", wiring=step.circuit, load=step.keys.load, level=0.0)
            self._connection, self.level = step.connection, 0.0

    def set(self, step: LabStep, level: float) -> None:
        """Turn the knob of the step's source, if it is set by hand."""
        if not self.has_a_knob(step):
            return
        self.level = max(0.0, level) if step.frequency else level
        generator = self.simulation.instruments.get(GENERATOR)
        if step.source == GENERATOR and isinstance(generator, VirtualGenerator):
            output = generator.channels[0]
            output.on, output.frequency = True, step.frequency or output.frequency
            output.shape, output.offset = ("SIN", 0.0) if step.frequency else ("DC", self.level)
            output.vpp = abs(self.level) * math.sqrt(8)
        self.simulation.change(level=self.level)

    def display(self, step: LabStep, name: str, channel: InputMetadata) -> str:
        return self.simulation.display(step.meters[name], step.function(name), channel.settings.range or 0.0)


def described(equipment: Equipment) -> BenchDescription:
    """The bundled bench, with the setup's own models, resistor and lamp."""
    bench, file = load_bench(_BENCH), equipment.file
    instruments = dict(bench.instruments)
    for role, own in equipment.instruments.items():
        usual = instruments.setdefault(role, instruments["voltmeter"])
        if own.driver and not (role == GENERATOR and own.driver == "generic-generator"):
            instruments[role] = InstrumentDescription(model=own.driver, noise=usual.noise)
        if own.accuracy:
            instruments[role] = instruments[role].model_copy(update={"accuracy": own.accuracy})
    lamp = Lamp(volts=file.lamp.volts, watts=file.lamp.watts)
    changed = {
        "instruments": instruments,
        "circuit": bench.circuit.model_copy(update={"level": 0.0, "resistor": file.resistor.ohms, "lamp": lamp}),
        "mains": bench.mains.model_copy(update={"frequency": file.series.frequency}),
    }
    return bench.model_copy(update=changed)


def with_simulated_models(file: LabFile) -> LabFile:
    """For work on paper, where no instrument can be asked what it is."""
    usual = load_bench(_BENCH).instruments
    named = {
        role: own.model_copy(update={"driver": own.driver or usual[role].model})
        for role, own in file.instruments.items()
    }
    return file.model_copy(update={"instruments": named})
