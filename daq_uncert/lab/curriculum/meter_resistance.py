"""A meter's own resistance, R_V or R_A, on the function and range in use."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.input_metadata import Channel
from daq_uncert.lab.curriculum.record import Resistance
from daq_uncert.lab.curriculum.settings import LabInstrument


class MeterRange(NamedTuple):
    function: str
    range: float | None


def resistance_of(
    instrument: LabInstrument, driver: Driver, used: MeterRange, planned: Sequence[MeterRange], assumed: float
) -> Resistance | None:
    """`planned` are the ranges on which the course needs this meter's resistance. None where nothing gives it."""
    for each in instrument.resistances:
        if each.function == used.function and math.isclose(each.range, used.range or 0):
            return _stated(each.ohms, each.limit, assumed)
    listed = from_datasheet(driver, used, assumed)
    if not (ohms := instrument.resistance):
        return listed
    # A figure that names no range belongs to the one whose datasheet figure is nearest, or else to the first.
    sheet = {each: from_datasheet(driver, each, assumed) for each in planned or [used]}
    home = min(sheet, key=lambda each: abs(math.log(found.ohms / ohms)) if (found := sheet[each]) else math.inf)
    if listed and (at_home := sheet[home]) and not math.isclose(listed.ohms, at_home.ohms):
        return listed.model_copy(update={"unranged": ohms, "fate": "refused"})
    fate = "taken" if used == home else "carried"
    return _stated(ohms, instrument.resistance_limit, assumed).model_copy(update={"unranged": ohms, "fate": fate})


def _stated(ohms: float, limit: float | None, assumed: float) -> Resistance:
    if limit is None:
        return Resistance(ohms=ohms, limit=assumed * ohms, basis="assumed")
    return Resistance(ohms=ohms, limit=limit, basis="stated")


def from_datasheet(driver: Driver, used: MeterRange, assumed: float) -> Resistance | None:
    line = driver.function(used.function).loading_on(used.range) if used.function in driver.functions else None
    if line is None:
        return None
    if line.resistance and line.tolerance:
        return Resistance(ohms=line.resistance, limit=line.tolerance * line.resistance, basis="datasheet")
    burden = line.burden / used.range if line.burden and used.range else 0.0
    if burden > (low := line.shunt or 0.0) and not line.typical:
        # Fuse and wiring add to the shunt, up to what the burden voltage allows.
        return Resistance(ohms=(low + burden) / 2, limit=(burden - low) / 2, basis="burden")
    ohms = line.resistance or line.shunt or burden
    return Resistance(ohms=ohms, limit=assumed * ohms, basis="assumed") if ohms else None


def unknown_resistance(channel: Channel) -> InputError:
    function = (channel.settings.function or "").upper()
    return InputError(
        "the {model}'s own resistance for {function} on this range is not known. Give it in resistances.",
        model=channel.driver.model,
        function=function,
    )
