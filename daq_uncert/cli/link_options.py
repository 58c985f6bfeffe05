"""The options that say how to reach an instrument."""

from pathlib import Path

from daq_uncert.cli.options import Group, option

LINK: Group = {
    "gpib_address": option(int, "N", "The resource is a Prologix or AR488 adapter, and this the instrument's address."),
    "baud": option(int, "N", "Serial baud rate. The usual ones are tried otherwise."),
    "framing": option(str, "8N2", "Serial data bits, parity and stop bits."),
    "timeout": option(float, "S", "Seconds to wait for a reply, in place of the derived time."),
    "visa_library": option(str, "LIB", "@ivi for a vendor's VISA.  [default: @py]"),
}
TRACE: Group = {"trace": option(Path, "FILE", "Log every byte to and from the instruments.")}
