"""From what a meter says its range is to the range in its datasheet."""

from daq_uncert.instruments.driver import UNITS
from daq_uncert.instruments.failures import GarbledError
from daq_uncert.instruments.meters.request import Request
from daq_uncert.instruments.scpi_parsing import quantity

_SUFFIXES = {"V": "V(?: ?[AD]C)?", "A": "A(?: ?[AD]C)?", "Ω": "OHMS?"}
# Over SCPI, Keysight's top AC range is 1000 V. 750 V is the safety limit, and its name everywhere else.
_TOP_AC, _TOP_AC_OVER_SCPI = 750.0, 1000.0


def nominal_range(request: Request, reply: str) -> float:
    """The model's range that a reply names, or else the reply's own value."""
    if request.indexed:
        return _by_index(request, reply)
    value = quantity(reply, _SUFFIXES[UNITS[request.name]])
    if value <= 0:
        raise GarbledError("{reply!r} is not a range.", reply=reply[:40])
    # A Keithley gives full scale on its top ranges: 1010 for 1000 V, and 120 MΩ for 100 MΩ.
    candidates = request.ranges or [request.wanted.range or value]
    for nominal in candidates:
        if 0.999 * nominal <= value <= 1.201 * nominal:
            return nominal
    if (request.name, candidates[-1], value) != ("acv", _TOP_AC, _TOP_AC_OVER_SCPI):
        return value
    if not request.ranges:
        raise GarbledError("this meter may have a true 1000 V range.")
    return _TOP_AC


def likely_range(request: Request, value: float) -> float:
    """For a meter that cannot say: the highest range on which autorange, which steps down below a tenth, stays."""
    if not (request.has_range and request.ranges):
        return 0.0
    holding = next((each for each in request.ranges if abs(value) <= each), request.ranges[-1])
    return max(each for each in request.ranges if each <= max(holding, abs(value) / 0.09))


def _by_index(request: Request, reply: str) -> float:
    index = quantity(reply) - request.dialect.first_index
    if index not in range(len(request.ranges)):
        raise GarbledError("{reply!r} is not the index of a range.", reply=reply[:40])
    return request.ranges[int(index)]
