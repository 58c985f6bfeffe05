"""A running simulated bench."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.instruments.catalogue import driver_key
from daq_uncert.metrology.formatting.rounding import decimals_of
from daq_uncert.simulator.changes import with_calibrator_level
from daq_uncert.simulator.converter import Converter
from daq_uncert.simulator.description import BenchDescription, load_bench
from daq_uncert.simulator.links.interface import Interface
from daq_uncert.simulator.meter import VirtualMeter
from daq_uncert.simulator.models import MODELS, SERIAL_NUMBER
from daq_uncert.simulator.scpi import VirtualInstrument
from daq_uncert.simulator.world import World


class Truth(NamedTuple):
    """Means over a meter's latest readings: what was at its terminals, and what the load got."""

    value: float
    voltage: float
    current: float
    power: float


class Simulation:
    """A running bench: its instruments, the resources that reach them, and the truth behind their readings.

    `resources` maps each instrument's name to the resource that reaches it, and `gpib_addresses` to its address where
    that resource is an adapter.
    """

    def __init__(self, description: BenchDescription, seed: int | None, fast: bool) -> None:
        self._world = World(description, description.seed if seed is None else seed, fast)
        self.resources: dict[str, str] = {}
        self.gpib_addresses: dict[str, int] = {}
        self.instruments: dict[str, VirtualInstrument] = {}
        self._converters: dict[str, Converter] = {}
        self.hand_held: dict[str, str] = {}  # the models of the meters that have no interface
        self._hand_time = 0.0
        for name, described in description.instruments.items():
            with located(f"instruments.{name}.model"):
                model = driver_key(described.model)
            if model not in MODELS:
                self._converters[name] = Converter(name, described, self._world)
                self.hand_held[name] = model
                continue
            kind, identity = MODELS[model]
            self.instruments[name] = instrument = kind(name, described, self._world, identity.format(SERIAL_NUMBER))
            if isinstance(instrument, VirtualMeter):
                self._converters[name] = instrument.converter

    @property
    def resource(self) -> str:
        """The first instrument's resource."""
        return next(iter(self.resources.values()))

    @property
    def gpib_address(self) -> int | None:
        """The first instrument's address, if it is behind an adapter."""
        return next(iter(self.gpib_addresses.values()), None)

    @property
    def circuit(self) -> dict[str, Any]:
        return self._world.circuit.model_dump()

    def change(self, **circuit: Any) -> None:
        """Turn a knob or rewire, with the keys of a bench file's [circuit] table."""
        self._world.change(**with_calibrator_level(circuit, self.circuit))

    def display(self, name: str, function: str, range_: float) -> str:
        """What a meter with no interface shows now."""
        converter = self._converter(name)
        converter.select(function, range_)
        self._hand_time = self._world.begin(self._hand_time, 1) + 1
        (value,) = converter.convert(np.array([self._hand_time]))
        return f"{value:.{decimals_of(converter.step())}f}" if np.isfinite(value) else "OL"

    def truth(self, name: str, last: int = 1) -> Truth:
        """The true values while a meter took its latest readings, 1,000 at most, in the present circuit."""
        converter = self._converter(name)
        world = self._world
        times = np.array(list(converter.times)[-last:] or [0.0])
        value = world.signal(converter.function, times, converter.input_ohms())
        solution = world.solve(converter.function[:2], times, world.loading["V"](), world.loading["A"]())
        return Truth(
            value=float(np.mean(value)),
            voltage=float(np.mean(solution.voltage)),
            current=float(np.mean(solution.current)),
            power=float(np.mean(solution.voltage * solution.current)),
        )

    def _converter(self, name: str) -> Converter:
        if name not in self._converters:
            raise unknown(Message("simulated meter"), name, self._converters)
        return self._converters[name]


@contextmanager
def simulate(
    bench: str | PathLike[str] = "34401a",
    *,
    seed: int | None = None,
    fast: bool = False,
    serial: bool = False,
    port: int = 0,
    vxi11: bool = False,
    adapter: bool = False,
    messy: bool = False,
) -> Iterator[Simulation]:
    """Serve a bench file, a bundled bench or one model on loopback, or on pseudo-terminals with `serial`.

    `fast` skips the waits for integration. Instruments take consecutive ports from `port`, or any free ones.
    `vxi11` speaks that protocol, and `adapter` puts them all behind one GPIB adapter. `messy` starts them as a
    careless user left them.
    """
    description = load_bench(str(bench))
    if messy:
        description = description.model_copy(update={"messy": True})
    with serve(str(bench), description, seed, fast, Interface(serial, port, vxi11, adapter)) as simulation:
        yield simulation


@contextmanager
def serve(
    bench: str, description: BenchDescription, seed: int | None, fast: bool, interface: Interface | None = None
) -> Iterator[Simulation]:
    if seed is not None and seed < 0:
        raise InputError("seed must not be negative.")
    with located(bench):
        simulation = Simulation(description, seed, fast)
    if not simulation.instruments:
        raise InputError("{bench} has no interface, so there is nothing to serve.", bench=bench)
    with ExitStack() as stack:
        reached = (interface or Interface()).serve(simulation.instruments, stack)
        simulation.resources, simulation.gpib_addresses = reached
        yield simulation
