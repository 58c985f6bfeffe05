"""What a multimeter is to be set to, and which range of its datasheet a range that it reports is."""

from typing import Any

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.commands import Commands, dialect_of
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.failures import GarbledError
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.meter_settings import MeterSettings, check_conditions
from daq_uncert.instruments.meters.dialects import CASES, DIALECTS
from daq_uncert.instruments.scpi_parsing import quantity

_SUFFIXES = {"V": "V(?: ?[AD]C)?", "A": "A(?: ?[AD]C)?", "Ω": "OHMS?"}
# Over SCPI, Keysight's top AC range is 1000 V. 750 V is the safety limit, and its name everywhere else.
_TOP_AC, _TOP_AC_OVER_SCPI = 750.0, 1000.0


class MeterRequest:
    """The settings that one input wants of a multimeter, checked against its driver.

    `wanted` has the model's defaults filled in. What the model cannot do is refused here.
    """

    def __init__(self, driver: Driver, asked: MeterSettings) -> None:
        check_conditions(driver, asked)
        self.driver, self.name = driver, asked.function or ""
        self.function = function_named(self.name)
        self.ranges = driver.function(self.name).ranges
        self.dialect = dialect_of(driver, DIALECTS, CASES)
        self.commands = self._commands(None)
        self.indexed = "{index}" in self.commands["range"]
        self.has_range = not self.function.counting and bool(self.ranges or not self.indexed)
        defaults = {key: value for key, value in self._defaults().items() if getattr(asked, key) is None}
        # A meter that has the setting, but not with four wires, zeroes every such reading.
        has_autozero = bool(Commands(self.dialect, driver)["autozero"])
        self.always_zeroes = self.function.wires == 4 and has_autozero and not self.commands["autozero"]
        self.asked = asked
        self.wanted = asked.model_copy(update=defaults | ({"autozero": True} if self.always_zeroes else {}))
        self._refuse_the_impossible()
        self.commands = self._commands(self.wanted.rate)

    def _commands(self, rate: str | None) -> Commands:
        return Commands(self.dialect, self.driver, filter(None, (self.name, rate)), f=self.dialect.words[self.name])

    def _defaults(self) -> dict[str, Any]:
        acquisition = self.driver.acquisition
        defaults: dict[str, Any] = {"null": False if self.function.wires == 2 else None}
        if self.function.integrating:
            defaults["nplc"] = acquisition.default_nplc
            defaults["autozero"] = True if self.commands["autozero"] else None
        if self.function.alternating and acquisition.bandwidths:
            defaults["ac_filter"] = acquisition.default_filter
        if self.function.counting:
            defaults["gate"] = 1.0 if self.commands["gate"] else None
        elif self.commands["rate"]:
            defaults["rate"] = "slow"
        return defaults

    def _refuse_the_impossible(self) -> None:
        asked = self.asked
        possible = {
            "range": self.has_range,
            "autozero": (self.commands["autozero"] or self.always_zeroes) and self.function.integrating,
            "ac_filter": asked.ac_filter in self.driver.acquisition.bandwidths,
            "gate": self.commands["gate"] and self.function.counting,
            "high_impedance": self.commands["high_impedance"] and self.function.high_impedance,
            "rate": not self.function.counting,
        }
        for key, can in possible.items():
            if getattr(asked, key) is not None and not can:
                raise InputError(
                    "{key} cannot be set for {name} on the {model}. Leave it out.",
                    key=key,
                    name=self.name,
                    model=self.driver.shown_model,
                )


def nominal_range(request: MeterRequest, reply: str) -> float:
    """The model's range that a reply names, or else the reply's own value."""
    if request.indexed:
        return _by_index(request, reply)
    value = quantity(reply, _SUFFIXES.get(request.function.unit, request.function.unit.upper()))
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


def likely_range(request: MeterRequest, value: float) -> float:
    """For a meter that cannot say: the highest range on which autorange, which steps down below a tenth, stays."""
    if not (request.has_range and request.ranges):
        return 0.0
    holding = next((range_ for range_ in request.ranges if abs(value) <= range_), request.ranges[-1])
    return max(range_ for range_ in request.ranges if range_ <= max(holding, abs(value) / 0.09))


def _by_index(request: MeterRequest, reply: str) -> float:
    index = quantity(reply) - request.dialect.first_index
    if index not in range(len(request.ranges)):
        raise GarbledError("{reply!r} is not the index of a range.", reply=reply[:40])
    return request.ranges[int(index)]
