"""A bench file: sources, circuit, instruments and faults. docs/simulator.md explains each key."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.files import bundled, is_path
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import Count, NonNegative, Number, Positive, TomlTable
from daq_uncert.instruments.catalogue import driver_key, driver_names
from daq_uncert.instruments.driver import AccuracyText, FunctionName, Terminator
from daq_uncert.simulator.mains import Fraction, Mains

Header = Annotated[str, Field(pattern=r"^\*?[A-Za-z0-9:]+\??$")]
Fault = Literal[
    "late",
    "split",
    "silent",
    "garbled",
    "binary",
    "lost-digit",
    "lost-head",
    "duplicate",
    "chatter",
    "overload",
    "drop",
    "restart",
    "swap",
    "local",
    "panel",
    "overflow",
]


class Faults(TomlTable):
    """An instrument's `faults` table: what goes wrong, and when.

    Faults strike replies that carry readings: by chance, or at the given ones, counted from 1.
    """

    chance: dict[Fault, Fraction] = {}
    at: dict[Fault, list[Count]] = {}
    delay: Positive = 5.0  # of a late reply, and between the halves of a split one
    outage: NonNegative = 0.0  # for which the link stays down after a drop
    ignore_amplitude: bool = False
    range_needs_unit: bool = False  # a meter's RANGe command refuses a plain number
    command_set: str | None = None  # left in another language: TSP, AGILENT

    @property
    def can_drop(self) -> bool:
        return not {"drop", "restart", "swap"}.isdisjoint({*self.chance, *self.at})


class InstrumentDescription(TomlTable):
    """One instrument's table in a bench file: its model, and how it departs from that model."""

    model: str
    accuracy: AccuracyText | None = None  # bounds the fixed error where the model has no table
    noise: NonNegative = 1.0  # in last digits
    ramp: Number = 0.0  # added with each reading, which makes every reading unique
    reply_end: Terminator | None = None
    baud: Count | None = None  # on a pseudo-terminal, any other rate gets garbage
    bridged: bool = False  # a serial instrument behind a socket
    echo: bool = False  # a Fluke 8808A repeats each command
    terminals: Literal["front", "rear"] = "front"
    replies: dict[Header, str] = {}  # in place of the model's own; an empty one makes the command unknown
    faults: Faults = Faults()


class Lamp(TomlTable):
    """A filament lamp, by its rated voltage and power."""

    volts: Positive = 230.0
    watts: Positive = 60.0


class Circuit(TomlTable):
    """A bench file's [circuit] table: the source, the load, and how the meters are wired to them."""

    source: Literal["calibrator", "autotransformer", "supply", "generator"] = "calibrator"
    level: Number = 0.0
    wiring: Literal["direct", "correct-voltage", "correct-current", "low-pass"] = "direct"
    load: Literal["resistor", "lamp", "open"] = "resistor"
    resistor: Positive = 100.0
    capacitor: Positive = 100e-9
    lamp: Lamp = Lamp()
    calibrator: dict[FunctionName, Number] = {}


class BenchDescription(TomlTable):
    """A whole bench file."""

    seed: Annotated[int, Field(strict=True, ge=0)] = 1
    speed: Positive = 1.0  # simulated seconds in a real one
    messy: bool = False  # every instrument starts as a careless last user left it
    mains: Mains = Mains()
    circuit: Circuit = Circuit()
    instruments: Annotated[dict[str, InstrumentDescription], Field(min_length=1)]


def bench_names() -> list[str]:
    return sorted(path.stem for path in bundled("sim").glob("*.toml"))


def load_bench(name: str) -> BenchDescription:
    """A bench file, a bundled bench, or one model on a calibrator."""
    if is_path(name):
        return BenchDescription.from_file(Path(name))
    if name.lower() in bench_names():
        return BenchDescription.from_file(bundled("sim") / f"{name.lower()}.toml")
    try:
        model = driver_key(name)
    except InputError:
        raise unknown(Message("bench or model"), name, [*bench_names(), *driver_names()]) from None
    return BenchDescription(instruments={model: InstrumentDescription(model=model)})
