"""The functions of a multimeter, with one row for each.

All other code asks a row what its function is like, and never compares the name. A new function therefore takes a row
here, and a `[functions.NAME]` table in the driver of each model that has the function.
"""

from collections.abc import Callable
from typing import NamedTuple

from daq_uncert.core.errors import unknown
from daq_uncert.core.messages import Message


class MeasurementFunction(NamedTuple):
    """What holds for one function on every meter. What differs between models is in their drivers."""

    name: str
    unit: str
    symbol: str  # the name of the result, where the user gives none
    scpi: str  # the function's header as SCPI manuals write it, with the short form in capitals
    other_names: tuple[str, ...] = ()  # what meters that do not follow SCPI call the function
    signed: bool = False  # a reading can be negative
    alternating: bool = False  # it reads an RMS value, so its accuracy depends on the frequency and the AC filter
    integrating: bool = False  # it integrates over power-line cycles, and can zero itself between readings
    counting: bool = False  # it counts during a gate time, and has no range for the quantity that it reads
    wires: int = 0  # 2 or 4 for a resistance
    high_impedance: bool = False  # some meters can switch its input to a high resistance

    @property
    def path(self) -> str:
        """The short form of its header.

        >>> FUNCTIONS["acv"].path
        'VOLT:AC'
        """
        return "".join(letter for letter in self.scpi if not letter.islower())


_ROWS = (
    MeasurementFunction(
        "dcv", "V", "U", "VOLTage:DC", ("VDC", "DCV"), signed=True, integrating=True, high_impedance=True
    ),
    MeasurementFunction("acv", "V", "U", "VOLTage:AC", ("VAC", "ACV"), alternating=True),
    MeasurementFunction("dci", "A", "I", "CURRent:DC", ("ADC", "DCI"), signed=True, integrating=True),
    MeasurementFunction("aci", "A", "I", "CURRent:AC", ("AAC", "ACI"), alternating=True),
    MeasurementFunction("res", "Ω", "R", "RESistance", ("2WR", "OHMS"), integrating=True, wires=2),
    MeasurementFunction("fres", "Ω", "R", "FRESistance", ("4WR",), integrating=True, wires=4),
    MeasurementFunction("freq", "Hz", "f", "FREQuency", counting=True),
)
FUNCTIONS = {function.name: function for function in _ROWS}
# Readings from a file may have no function. They can be anything.
_NO_FUNCTION = MeasurementFunction("", "", "x", "", signed=True)


def function_named(name: str | None) -> MeasurementFunction:
    """The row for a name. A name that is missing or unknown gets a row with no unit, which promises nothing."""
    return FUNCTIONS.get(name or "", _NO_FUNCTION)


def functions_where(holds: Callable[[MeasurementFunction], object]) -> tuple[str, ...]:
    """
    >>> functions_where(lambda function: function.unit == "V")
    ('dcv', 'acv')
    """
    return tuple(name for name, function in FUNCTIONS.items() if holds(function))


def known_function(name: str) -> str:
    """The name as the table spells it."""
    if name.lower() not in FUNCTIONS:
        raise unknown(Message("function"), name, FUNCTIONS)
    return name.lower()


def choice_of_functions() -> str:
    """Every name, as a help text or an error lists them."""
    *others, last = FUNCTIONS
    return Message("{others} or {last}", others=", ".join(others), last=last)


INTEGRATING = functions_where(lambda function: function.integrating)
