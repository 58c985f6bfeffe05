"""Putting a multimeter into a known state, and reading that state back."""

import math
from contextlib import suppress
from typing import Any

from daq_uncert.errors import InputError, InstrumentError
from daq_uncert.instruments.commands import Commands
from daq_uncert.instruments.conditions import INTEGRATING, Conditions, check_conditions
from daq_uncert.instruments.driver import AC_FUNCTIONS, Driver
from daq_uncert.instruments.failures import GarbledError, NoReplyError
from daq_uncert.instruments.meters.dialects import DIALECTS, PATHS
from daq_uncert.instruments.replies import parse_function, parse_number, parse_range_text
from daq_uncert.instruments.session import Session

_SPEEDS = {"S": "slow", "M": "medium", "F": "fast"}


class SettingsChangedError(InstrumentError):
    """A read-back contradicts the request."""


class Configuration:
    """`wanted` is the request with the model's defaults filled in, so that nothing is left to chance."""

    def __init__(self, session: Session, driver: Driver, request: Conditions) -> None:
        check_conditions(driver, request)
        self._session, self._driver = session, driver
        self._name = request.function or ""
        self._ranges = driver.function(self._name).ranges
        self.commands = Commands(DIALECTS, driver, f=PATHS[self._name])
        self._indexed = "{index}" in self.commands["range"]
        self.has_range = self._name != "freq" and bool(self._ranges or not self._indexed)
        self.wanted = request.model_copy(update=self._defaults(request))
        self._refuse_the_impossible(request)

    def apply(self) -> None:
        session, wanted = self._session, self.wanted
        if self.commands["language?"] and (language := session.query(self.commands["language?"])) != "SCPI":
            raise InstrumentError(f"its command set is {language}. Choose SCPI on the panel and restart it.")
        session.go_remote()
        for command in (*self.commands.each("prepare"), *self.commands.each("clear")):
            session.write(command)
        self._optional("error?")
        session.errors(self.commands["error?"])  # old errors, and refusals of the optional commands above
        self.send("function")
        self.send("trigger")
        if wanted.range:
            self.send("range", value=wanted.range, index=self._ranges.index(wanted.range) if self._ranges else 0)
        elif self._name != "freq":
            self.send("autorange")
        values = {
            "nplc": wanted.nplc,
            "rate": wanted.rate and wanted.rate[0].upper(),
            "bandwidth": wanted.ac_filter and self._driver.acquisition.bandwidths[wanted.ac_filter],
            "gate": wanted.gate,
            "autozero": None if wanted.autozero is None else "ON" if wanted.autozero else "OFF",
            "high_impedance": "ON" if wanted.high_impedance else None,
        }
        for key, value in values.items():
            if value:
                self.send(key, value=value)
        for key in ("function?", "range?", "nplc?"):
            self._optional(key, needed=key == "function?" or (self.has_range if key == "range?" else bool(wanted.nplc)))
        self.verify()

    def send(self, key: str, **values: float | str) -> None:
        """Send a setting, and name the command if the instrument refuses it."""
        for command in self.commands.each(key, **values):
            self._session.write(command)
            if errors := self._session.errors(self.commands["error?"]):
                raise InstrumentError(f"it refused {command} with error {'; '.join(errors)}.")

    def verify(self) -> None:
        """Fail where the meter is not set as wanted: a value was clipped, or somebody used the panel."""
        for key, actual in self._read_back().items():
            expected = getattr(self.wanted, key)
            if actual != expected and not (isinstance(actual, float) and math.isclose(actual, expected, rel_tol=1e-4)):
                raise SettingsChangedError(f"its {key} is {actual}, but {expected} was asked for.")

    def present_range(self) -> float:
        """The nominal range in use, or 0 where the meter cannot say."""
        if not self.has_range or not self.commands["range?"]:
            return self.wanted.range or 0.0
        reply = self._session.query(self.commands["range?"])
        if self._indexed:
            if not reply.isdecimal() or int(reply) >= len(self._ranges):
                raise GarbledError(f"{reply[:40]!r} is not the index of a range.")
            return self._ranges[int(reply)]
        value = parse_range_text(reply) if self._driver.dialect == "owon" else parse_number(reply)
        # A Keithley gives full scale on its top ranges: 1010 for 1000 V, and 120 MΩ for 100 MΩ.
        for nominal in self._ranges or [self.wanted.range or value]:
            if 0 < 0.999 * nominal <= value <= 1.201 * nominal:
                return nominal
        if self._ranges or value <= 0:
            raise GarbledError(f"{reply[:40]!r} is not one of its ranges.")
        return value

    def _read_back(self) -> dict[str, Any]:
        wanted, commands, ask = self.wanted, self.commands, self._session.query
        actual: dict[str, Any] = {}
        if commands["function?"]:
            actual["function"] = parse_function(ask(commands["function?"]))
        if wanted.range and actual.get("function", self._name) == self._name:
            actual["range"] = self.present_range()
        for key in ("nplc", "gate"):
            if getattr(wanted, key) and commands[f"{key}?"]:
                actual[key] = parse_number(ask(commands[f"{key}?"]))
        if wanted.rate and commands["rate?"]:
            actual["rate"] = _SPEEDS.get(ask(commands["rate?"])[:1].upper())
        if wanted.autozero is not None and commands["autozero?"]:
            actual["autozero"] = ask(commands["autozero?"]).lstrip("+") in ("1", "ON")
        if wanted.ac_filter and commands["bandwidth?"]:
            hertz, bandwidths = parse_number(ask(commands["bandwidth?"])), self._driver.acquisition.bandwidths
            actual["ac_filter"] = min(bandwidths, key=lambda speed: abs(bandwidths[speed] - hertz))
        return actual

    def _optional(self, key: str, needed: bool = True) -> None:
        """A meter that we know nothing about may lack a query. Find that out once, and do without."""
        if self._driver.dialect != "generic" or not needed or not self.commands[key]:
            return
        with suppress(NoReplyError):
            self._session.query(self.commands[key], 1.0)
            return
        self.commands.drop(key)
        self._session.resynchronise()
        self._session.errors(self.commands["error?"])

    def _defaults(self, request: Conditions) -> dict[str, Any]:
        acquisition = self._driver.acquisition
        defaults: dict[str, Any] = {"null": False if self._name == "res" else None}
        if self._name in INTEGRATING:
            defaults["nplc"] = acquisition.default_nplc
        if self._name in AC_FUNCTIONS and acquisition.bandwidths:
            defaults["ac_filter"] = acquisition.default_filter
        if self._name == "freq":
            defaults["gate"] = 1.0 if self.commands["gate"] else None
        elif self.commands["rate"]:
            defaults["rate"] = "slow"
        return {key: value for key, value in defaults.items() if getattr(request, key) is None}

    def _refuse_the_impossible(self, request: Conditions) -> None:
        possible = {
            "range": self.has_range,
            "autozero": self.commands["autozero"] and self._name in INTEGRATING,
            "ac_filter": request.ac_filter in self._driver.acquisition.bandwidths,
            "gate": self.commands["gate"] and self._name == "freq",
            "high_impedance": self.commands["high_impedance"] and self._name == "dcv",
            "rate": self._name != "freq",
        }
        for key, can in possible.items():
            if getattr(request, key) is not None and not can:
                raise InputError(f"{key} cannot be set for {self._name} on the {self._driver.model}. Leave it out.")
