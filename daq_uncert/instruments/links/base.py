"""What every link offers, and how one is described."""

import math
from typing import Annotated, Protocol, Self

from pydantic import Field, model_validator

from daq_uncert.core.declarations import Flag, Topic
from daq_uncert.core.errors import InputError
from daq_uncert.core.toml_tables import Count, Positive, TomlTable
from daq_uncert.instruments.driver import Framing, Terminator

# A wait is cut into slices this long, so that a run can end during a slow reading.
SLICE = 0.1
OPEN_SECONDS = 5.0
TYPED = "manual"  # the resource of a meter whose readings are typed in

DriverOption = Annotated[str | None, Flag("D", "A model, or the path of your own driver file.", Topic.ACCURACY)]
GpibAddress = Annotated[int, Field(strict=True, ge=0, le=30)]


class Address(TomlTable):
    """The address of an instrument. A serial setting left as None comes from the driver, or is searched for."""

    resource: Annotated[
        str | None,
        Flag("R", "A VISA string, a serial port, sim:MODEL, or manual for typed readings.", Topic.INSTRUMENT),
    ] = None
    gpib_address: Annotated[
        GpibAddress | None,
        Flag("N", "The resource is a Prologix or AR488 adapter, and this the instrument's address.", Topic.INSTRUMENT),
    ] = None
    driver: DriverOption = None
    baud: Annotated[
        Count | None, Flag("N", "Serial baud rate. The usual ones are tried otherwise.", Topic.INSTRUMENT)
    ] = None
    framing: Annotated[Framing | None, Flag("8N2", "Serial data bits, parity and stop bits.", Topic.INSTRUMENT)] = None
    terminator: Terminator | None = None
    timeout: Annotated[
        Positive | None, Flag("S", "Seconds to wait for a reply, in place of the derived time.", Topic.INSTRUMENT)
    ] = None
    visa_library: Annotated[str, Flag("LIB", "@ivi for a vendor's VISA.  [default: @py]", Topic.INSTRUMENT)] = "@py"

    @property
    def typed(self) -> bool:
        return self.resource in (None, TYPED)

    @property
    def label(self) -> str:
        """The resource as the user wrote it, with what tells the instruments on one adapter apart.

        Recordings store the label, so it is the same text for a Python caller as for a command.
        """
        if self.gpib_address is None:
            return self.resource or ""
        return f"{self.resource or ''} --gpib-address {self.gpib_address}"

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.typed and not self.driver:
            raise InputError("give its resource, or a driver for a meter whose readings are typed in.")
        return self


class Link(Protocol):
    """A way to exchange bytes with an instrument. No method keeps its caller for long, whatever the instrument does."""

    description: str
    serial: bool = False  # the instrument's end is a serial port
    on_bus: bool = False  # it has a device clear and a go-to-local, and the instrument speaks only when read
    seconds_per_byte: float = 1e-6
    longest_reply: float = math.inf  # bytes; a longer one would keep other instruments waiting

    def send(self, data: bytes) -> None: ...

    def receive(self, timeout: float) -> bytes:
        """Whatever has arrived. Empty where nothing has, which may be known before the timeout is over."""

    def waiting(self) -> bool:
        """Whether bytes have arrived that nobody has read."""
        return False

    def clear(self) -> None:
        """A device clear, on the buses that have one."""
        return

    def release(self) -> None:
        """Give the front panel back, on the buses that do that without a command."""
        return

    def close(self) -> None: ...
