"""A meter's own resistance, R_V or R_A, with its limit."""

from typing import Literal

from daq_uncert.errors import InputError
from daq_uncert.files.schema import Table
from daq_uncert.instruments.driver import Driver
from daq_uncert.lab.settings import LabInstrument


class Resistance(Table):
    """`basis` says where the figures come from; the limit of an `assumed` one is the setup's loading_tolerance."""

    ohms: float
    limit: float
    basis: Literal["stated", "datasheet", "burden", "assumed"]


def resistance_of(
    instrument: LabInstrument, driver: Driver, function: str, range_: float | None, assumed: float
) -> Resistance:
    if instrument.resistance:
        if instrument.resistance_limit is not None:
            return Resistance(ohms=instrument.resistance, limit=instrument.resistance_limit, basis="stated")
        return Resistance(ohms=instrument.resistance, limit=assumed * instrument.resistance, basis="assumed")
    line = driver.function(function).loading_on(range_)
    if line is None:
        raise InputError(
            f"the {driver.model}'s own resistance for {function} is not known. "
            "Give it as resistance and resistance_limit."
        )
    if line.resistance and line.tolerance:
        return Resistance(ohms=line.resistance, limit=line.tolerance * line.resistance, basis="datasheet")
    burden = line.burden / range_ if line.burden and range_ else 0.0
    if burden > (low := line.shunt or 0.0) and not line.typical:
        # Fuse and wiring add to the shunt, up to what the burden voltage allows.
        return Resistance(ohms=(low + burden) / 2, limit=(burden - low) / 2, basis="burden")
    ohms = line.resistance or line.shunt or burden
    return Resistance(ohms=ohms, limit=assumed * ohms, basis="assumed")
