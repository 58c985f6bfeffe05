"""The kinds of instrument, which a driver file's `kind` names. A new kind is registered here and nowhere else."""

from collections.abc import Callable
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators.table import GeneratorTable
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.roles import Connection, Instrument
from daq_uncert.instruments.tables import InstrumentTable, MeterTable
from daq_uncert.instruments.trace import Trace

Connect = Callable[[Address, Driver | None, Trace | None], tuple[Connection, Driver]]


# The three functions below import late, because most commands read a setup and connect to nothing.
def _connect_by_scpi(fallback_driver: str) -> Connect:
    def connect_by_scpi(address: Address, driver: Driver | None, trace: Trace | None) -> tuple[Connection, Driver]:
        from daq_uncert.instruments.connection import connect

        return connect(address, driver, fallback_driver, trace)

    return connect_by_scpi


def _multimeter(session: Any, driver: Driver, table: MeterTable) -> Instrument:
    from daq_uncert.instruments.meters.bench_meter import BenchMeter

    return BenchMeter(session, driver)


def _generator(session: Any, driver: Driver, table: GeneratorTable) -> Instrument:
    from daq_uncert.instruments.generators.generator import Generator

    return Generator(session, driver, table.channel)


class Kind(NamedTuple):
    """A kind of instrument: its name for people, its table of settings, and its way of being opened.

    `connect` opens the line, and by default requires an answer to *IDN?. `create` is given that line, the driver and
    the table, and makes the object that has the `roles`. It must set nothing.
    """

    label: str  # in the list of drivers
    description: str  # in a sentence
    table: type[InstrumentTable]
    create: Callable[[Any, Driver, Any], Instrument]
    connect: Connect = _connect_by_scpi("generic")


_MULTIMETER = Kind("meter", Message("a multimeter"), MeterTable, _multimeter)
_GENERATOR = Kind(
    "generator", Message("a generator"), GeneratorTable, _generator, _connect_by_scpi("generic-generator")
)

KINDS = {
    "multimeter": _MULTIMETER,
    "generator": _GENERATOR,
    # These two have no interface. Their tables name another kind, so `require_kind` refuses to connect to them.
    "manual": _MULTIMETER._replace(label="typed", description=Message("a meter with no interface")),
    "calibrator": _GENERATOR._replace(label="calibrator", description=Message("a calibrator that is set by hand")),
}


def is_a_source(driver: Driver) -> bool:
    return KINDS[driver.kind].table.is_source


def has_an_interface(driver: Driver) -> bool:
    return KINDS[driver.kind].table.kind == driver.kind


def require_kind(driver: Driver, kind: str) -> None:
    if driver.kind != kind:
        raise InputError(
            "the {model} is {kind}, but {needed} is needed here.",
            model=driver.shown_model,
            kind=KINDS[driver.kind].description,
            needed=KINDS[kind].description,
        )


def known_kind(name: object) -> str:
    """The name, if it is that of a kind."""
    if not isinstance(name, str) or name not in KINDS:
        *others, last = map(repr, KINDS)
        rule = Message("must be {others} or {last}", others=", ".join(others), last=last)
        raise InputError("{rule}, not {given}.", rule=rule, given=f"{name!r:.60}")
    return name
