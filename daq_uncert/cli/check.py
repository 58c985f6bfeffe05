"""`check`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

from daq_uncert.cli import options as shared
from daq_uncert.cli.link_options import LINK, TRACE
from daq_uncert.cli.options import Given, with_groups
from daq_uncert.errors import DaqUncertError, InstrumentError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from daq_uncert.acquisition.open_instruments import OpenInstruments

_STEPS = ("open", "identify", "configure", "read")


@with_groups(
    link=shared.DRIVER | LINK | TRACE,
    measured={key: shared.CONDITIONS[key] for key in ("function", "range")},
)
def check(
    *, resource: Annotated[str, Argument(help="A VISA string or a serial port.")], link: Given, measured: Given
) -> None:
    """Test one connection, step by step."""
    from daq_uncert.acquisition.open_instruments import OpenInstruments
    from daq_uncert.cli.output import show
    from daq_uncert.instruments.failures import GarbledError, NoReplyError
    from daq_uncert.terminal.tables import plain

    def report(step: str, word: str, style: str, text: str = "") -> None:
        show(plain(f"{step:<10}").append(f"{word:<8}", style).append_text(plain(text)))

    done = 0
    with OpenInstruments(trace=link.pop("trace", None)) as instruments:
        try:
            for done, text in enumerate(_walk(instruments, resource, link, measured), 1):
                report(_STEPS[done - 1], "ok", "green", text)
        except DaqUncertError as error:
            if not done and isinstance(error, NoReplyError | GarbledError):
                report(_STEPS[done], "ok", "green", resource)
                done += 1
            report(_STEPS[done], "FAILED", "bold red")
            raise


def _walk(instruments: "OpenInstruments", resource: str, link: Given, measured: Given) -> "Iterator[str]":
    """Does each step in turn, and says what it found."""
    from daq_uncert.instruments.conditions import Conditions
    from daq_uncert.instruments.connection import speaking_of
    from daq_uncert.instruments.driver import UNITS
    from daq_uncert.instruments.generators.generator import Generator
    from daq_uncert.instruments.links.base import Address
    from daq_uncert.instruments.meters.multimeter import Multimeter
    from daq_uncert.instruments.reading import GARBLED
    from daq_uncert.instruments.summary import settings_text

    request = Conditions.checked({"function": "dcv"} | measured)
    session, driver = instruments.open(Address.checked({"resource": resource} | link), None)
    yield session.link.description
    unknown = " (no driver knows it; for a generator, add --driver generic-generator)" * (driver.dialect == "generic")
    yield f"{session.identity}: driver {driver.model}{unknown}"
    with speaking_of(resource):
        if driver.kind == "generator":
            yield "skipped, so that the output stays as it is"
            yield Generator(session, driver).describe()
            return
        meter = Multimeter(session, driver, request)
        instruments.on_close(session, meter.close)
        meter.configure()
        yield settings_text(meter.channel)
        reading = meter.read_one()
        if reading.status == GARBLED:
            raise InstrumentError("its reading is garbled. Check the framing, and send a --trace with a bug report.")
    yield "overload" if reading.value is None else f"{reading.value:.9g} {UNITS[request.function or '']}"
