"""`ports`."""

from typing import Annotated

from typer import Option

from daq_uncert.core.errors import remark_on_idle


def ports(
    discover: Annotated[
        bool,
        Option("--discover", help="Also ask VISA for USB, GPIB and LAN instruments. This broadcasts on the network."),
    ] = False,
    visa_library: Annotated[str, Option(metavar="LIB", help="@ivi for a vendor's VISA.")] = "@py",
) -> None:
    """List this computer's serial ports."""
    from serial.tools import list_ports

    from daq_uncert.cli.output import show
    from daq_uncert.instruments.links.resources import stable_name

    if visa_library != "@py" and not discover:
        remark_on_idle({"--visa-library": "without --discover"})
    found = sorted(list_ports.comports())
    for port in found:
        show(f"{stable_name(port.device)}  {port.description}")
    if not found:
        show("No serial port was found. Is the adapter plugged in?")
    if discover:
        from daq_uncert.instruments.links.visa_link import discover_resources

        show(*(discover_resources(visa_library) or ["VISA found no instrument."]))
    else:
        show("USB, GPIB and LAN instruments are listed only with --discover, which broadcasts on the network.")
