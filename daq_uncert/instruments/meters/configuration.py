"""Putting a multimeter into a known state, and reading that state back."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from daq_uncert.core.errors import InstrumentError
from daq_uncert.instruments.failures import GarbledError
from daq_uncert.instruments.meters.dialects import LATE_STATES, STATES
from daq_uncert.instruments.meters.request import MeterRequest, nominal_range
from daq_uncert.instruments.readback import SHORT_WAIT, Readback, contradiction, is_unknown_command
from daq_uncert.instruments.scpi_parsing import keyword, parse_function, quantity
from daq_uncert.instruments.session import Session

_TERMINALS = {"FRONt": "front", "1": "front", "REAR": "rear", "0": "rear"}
_LANGUAGES = {"SCPI": "SCPI", "TSP": "TSP", "SCPI2000": "SCPI2000", "SCPI34401": "SCPI34401"}


class Configuration:
    """Puts a multimeter into the state that a request asks for, and checks that it stays there.

    `terminals` are those found at first. They are chosen by a switch, which no command can put back.
    """

    def __init__(self, session: Session, request: MeterRequest) -> None:
        self._session, self._request = session, request
        self._commands, self._wanted = request.commands, request.wanted
        self._acquisition = request.driver.acquisition
        self.confirmation = Readback(session, self._commands["error?"], request.dialect.prompts)
        self.terminals = ""
        self._thresholds = self._acquisition.thresholds if request.function.counting else []
        self._threshold = 0
        self._unknown_ranges: set[str] = set()

    def apply(self) -> None:
        self._require_scpi()
        self._session.go_remote()
        for command in (*self._commands.each("prepare"), *self._commands.each("clear")):
            self._session.write(command)
        self.confirmation.begin()
        self._unknown_ranges.clear()
        self.send("function")
        if self._request.dialect.range_resets:
            self._send_range()
        self.send("trigger")
        self.confirmation.clear_states(self._commands, STATES)
        if not self._request.dialect.range_resets:
            self._send_range()
        self._send_settings()
        self.confirmation.clear_states(self._commands, self._late_states)
        self.terminals = self.terminals or self._find_terminals()
        self.verify()
        if self.confirmation.unconfirmed:  # the errors of queries that it lacks are not the next command's
            self.confirmation.errors()

    def send(self, key: str, **values: float | str) -> None:
        """Send a setting, and name the command if the instrument refuses it."""
        for command in self._commands.each(key, **values):
            if errors := self.confirmation.send(command):
                raise _refusal(command, errors)

    def verify(self) -> None:
        """Fail where the meter is not set as wanted: a value was clipped, or somebody used the panel."""
        self._confirm_function()
        self._confirm_range()
        self._confirm_settings()
        self.confirmation.confirm_states(self._commands, (*STATES, *self._late_states))
        if self.terminals:
            self._confirm("terminals", partial(keyword, meanings=_TERMINALS), self.terminals, "choice of terminals")

    def present_range(self) -> float:
        """The nominal range in use, or 0 where the meter cannot say."""
        query = self._commands["range?"]
        if self._wanted.range or not self._request.has_range or not query:
            return self._wanted.range or 0.0
        if (reply := self.confirmation.ask(query)) is None:
            self.confirmation.note("range", f"no reply to {query}")
        elif reply not in self._unknown_ranges:
            with suppress(GarbledError):
                if (found := nominal_range(self._request, reply)) in (self._request.ranges or [found]):
                    return found
            self.confirmation.require_repeatable(query, reply)
            self._confirm_function()  # it may be another function's range
            self.confirmation.note("range", f"{query} gave {reply[:40]!r}")
            self._unknown_ranges.add(reply)
        return 0.0

    def lower_threshold(self) -> bool:
        """Let the counter see a smaller signal. False where none is left to try, and it starts from the top again."""
        if self._thresholds:
            self._threshold = (self._threshold + 1) % len(self._thresholds)
            self._send_threshold()
        return self._threshold > 0

    @property
    def _jack(self) -> float | None:
        """The rating of the current terminal to use. The top range has its own, which autorange does not reach."""
        if not self._commands["jack"] or len(self._request.ranges) < 2:
            return None
        *_, usual, top = self._request.ranges
        return top if self._wanted.range == top else usual

    @property
    def _on_own_jack(self) -> bool:
        return self._jack is not None and self._jack == self._request.ranges[-1]

    @property
    def _has_high_impedance(self) -> bool:
        return (self._wanted.range or 0) <= (self._acquisition.high_impedance_to or math.inf)

    @property
    def _late_states(self) -> tuple[str, ...]:
        if not self._request.function.high_impedance:
            return LATE_STATES
        high = self._wanted.high_impedance and self._has_high_impedance
        return (*LATE_STATES, "high_impedance" if high else "low_impedance")

    def _require_scpi(self) -> None:
        with suppress(GarbledError):
            language = keyword(self.confirmation.ask(self._commands["language?"]) or "SCPI", _LANGUAGES)
            if language != "SCPI":
                raise InstrumentError(
                    "its command set is {language}. Choose SCPI on the panel and restart it.", language=language
                )

    def _send_range(self) -> None:
        range_, ranges = self._wanted.range, self._request.ranges
        if self._jack:
            self.send("jack", value=self._jack)
        if range_ and not self._on_own_jack:
            index = self._request.dialect.first_index + (ranges.index(range_) if ranges else 0)
            self.send("range", value=range_, index=index)
        elif not range_ and not self._request.function.counting:
            self.send("autorange")

    def _send_settings(self) -> None:
        wanted = self._wanted
        numbers = {"nplc": wanted.nplc, "gate": wanted.gate}
        numbers["bandwidth"] = self._acquisition.bandwidths[wanted.ac_filter] if wanted.ac_filter else None
        for key, value in {**numbers, **self._words()}.items():
            if value:
                self._offer(key, value, readable=bool(self._commands[f"{key}?"]))
        if self._thresholds:
            self._send_threshold()
        if self._request.always_zeroes and self._request.asked.autozero is False:
            self.confirmation.note("autozero", "it is always on with four wires")
        if wanted.null:
            self.confirmation.note("null", "REL is always cleared, so the leads must be allowed for in a formula")
        if wanted.high_impedance and not self._has_high_impedance:
            self.confirmation.note("high impedance", f"it has none above {self._acquisition.high_impedance_to:g} V")

    def _send_threshold(self) -> None:
        self._offer("threshold", self._thresholds[self._threshold], readable=False)

    def _offer(self, key: str, value: float | str, readable: bool) -> None:
        """Send a setting whose spelling we may have wrong. A refusal of the user's own value still ends the run."""
        is_asked = getattr(self._request.asked, "ac_filter" if key == "bandwidth" else key, None) is not None
        for command in self._commands.each(key, value=value):
            errors = self.confirmation.offer(command)
            if errors and is_asked and not is_unknown_command(errors):
                raise _refusal(command, errors)
            if errors and not readable:
                self.confirmation.note(key, f"it refused {command}")

    def _words(self) -> dict[str, str | None]:
        rate, autozero = self._wanted.rate, self._wanted.autozero
        return {
            "rate": rate and self._request.dialect.words[rate],
            "autozero": None if autozero is None else "ON" if autozero else "OFF",
        }

    def _find_terminals(self) -> str:
        with suppress(GarbledError):
            return keyword(self.confirmation.ask(self._commands["terminals?"], SHORT_WAIT) or "", _TERMINALS)
        return ""

    def _confirm_function(self) -> None:
        name = self._request.name
        self._confirm("function", parse_function, self._request.dialect.reads_as.get(name, name))

    def _confirm_range(self) -> None:
        if self._jack:
            self._confirm("jack", partial(quantity, unit="A"), self._jack, "current terminal")
        if self._wanted.range and not self._on_own_jack:
            self._confirm("range", partial(nominal_range, self._request), self._wanted.range)
            self.confirmation.expect("autorange", self._commands["autorange?"], "OFF", SHORT_WAIT)

    def _confirm_settings(self) -> None:
        wanted = self._wanted
        if wanted.nplc:
            self._confirm("nplc", partial(quantity, unit="N?PLC"), wanted.nplc)
        if wanted.gate:
            self._confirm("gate", partial(quantity, unit="S"), wanted.gate)
        if wanted.ac_filter:
            self._confirm("bandwidth", self._nearest_filter, wanted.ac_filter, "ac_filter")
        for key, word in self._words().items():
            if word:
                self.confirmation.expect(key, self._commands[f"{key}?"], word)

    def _nearest_filter(self, reply: str) -> str:
        hertz, bandwidths = quantity(reply, "HZ"), self._acquisition.bandwidths
        return min(bandwidths, key=lambda speed: abs(bandwidths[speed] - hertz))

    def _confirm(self, key: str, parse: Callable[[str], Any], wanted: Any, name: str = "") -> None:
        def objection(actual: Any) -> str:
            right = actual == wanted or (isinstance(actual, float) and math.isclose(actual, wanted, rel_tol=1e-4))
            return "" if right else contradiction(name or key, actual, wanted)

        self.confirmation.confirm(name or key, self._commands[f"{key}?"], parse, objection)


def _refusal(command: str, errors: list[str]) -> InstrumentError:
    return InstrumentError("it refused {command} with error {errors}.", command=command, errors="; ".join(errors))
