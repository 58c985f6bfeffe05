"""The simulated bench, and the hands that wire it and turn its knobs."""

from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.instruments.channel import Channel
from daq_uncert.lab.settings import LabFile
from daq_uncert.lab.steps import Step
from daq_uncert.simulator.description import InstrumentDescription, Lamp, load_bench

_BENCH = "lab"


class SimulatedBench:
    """`file` is the setup with its resources pointing at the simulator. Meters that are typed in stay so."""

    def __init__(self, file: LabFile, connections: OpenInstruments) -> None:
        bench = load_bench(_BENCH)
        instruments = dict(bench.instruments)
        reached = {}
        for role, own in file.instruments.items():
            if own.driver:
                instruments[role] = InstrumentDescription(model=own.driver, noise=instruments[role].noise)
            if own.accuracy:
                instruments[role] = instruments[role].model_copy(update={"accuracy": own.accuracy})
            link = {"resource": f"sim:{_BENCH}/{role}", "visa_library": "@py", "terminator": None}
            reached[role] = own if own.typed else own.model_copy(update=link)
        lamp = Lamp(volts=file.lamp.volts, watts=file.lamp.watts)
        changed = {
            "instruments": instruments,
            "circuit": bench.circuit.model_copy(update={"level": 0.0, "resistor": file.resistor.ohms, "lamp": lamp}),
            "mains": bench.mains.model_copy(update={"frequency": file.series.frequency}),
        }
        self.simulation = connections.bench(_BENCH, bench.model_copy(update=changed))
        self.file = file.model_copy(update={"instruments": reached})
        self._connection: tuple[str, ...] = ()

    @property
    def level(self) -> float:
        return float(self.simulation.circuit["level"])

    def is_wired(self, step: Step) -> bool:
        return self._connection == step.connection

    def wire(self, step: Step) -> None:
        if not self.is_wired(step):
            self.simulation.change(source=step.source, wiring=step.wiring, load=step.load, level=0.0)
            self._connection = step.connection

    def turn(self, level: float) -> None:
        self.simulation.change(level=max(0.0, level))

    def display(self, step: Step, name: str, channel: Channel) -> str:
        return self.simulation.display(step.meters[name], step.function(name), channel.settings.range or 0.0)
