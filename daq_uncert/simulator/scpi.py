"""The instrument's side of SCPI: long and short forms, compound lines, and the error queue."""

import re
import threading
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from daq_uncert.simulator.description import InstrumentDescription
from daq_uncert.simulator.faults import Injector
from daq_uncert.simulator.world import World

Handler = Callable[[str], str | None]
_QUEUE_DEPTH = 20


class ScpiError(Exception):
    """An entry for the instrument's error queue. A command's handler raises it to refuse the command."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(code, text)


class ScpiReply(NamedTuple):
    """What an instrument sends back for one line, and any fault that strikes it on the way."""

    text: str | None
    delay: float = 0.0  # real seconds of measuring before it is sent
    fault: str | None = None


@cache
def header_pattern(header: str) -> re.Pattern[str]:
    """A regular expression for a header as manuals write it. `#` is an optional 1.

    >>> bool(header_pattern("[SENSe:]VOLTage[:DC]:RANGe?").fullmatch("SENS:VOLTAGE:RANG?"))
    True
    """
    escaped = re.sub(r"[*?]", r"\\\g<0>", header).replace("[", "(?:").replace("]", ")?").replace("#", "1?")
    return re.compile(re.sub(r"[a-z]+", lambda long: f"(?:{long[0].upper()})?", escaped))


def number(argument: str, **named: float) -> float:
    """A numeric argument, or one of the given words such as MIN."""
    if (word := argument[:3].upper()) in named:
        return named[word]
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", argument):
        raise ScpiError(-109, "Missing parameter") if not argument else ScpiError(-104, "Data type error")
    return float(argument)


def switch(argument: str) -> bool:
    if argument.upper() not in ("ON", "OFF", "0", "1"):
        raise ScpiError(-224, "Illegal parameter value")
    return argument.upper() in ("ON", "1")


def out_of_range() -> ScpiError:
    return ScpiError(-222, "Data out of range")


def _stand_in(reply: str, _: str) -> str:
    if not reply:
        raise ScpiError(-113, "Undefined header")
    return reply


class VirtualInstrument:
    """A simulated instrument, which passes each command to the handler that is declared for its header.

    `commands` holds the latest commands received, for tests to inspect.
    """

    reply_end = "\n"
    serial_reply_end = "\r\n"
    serial_command_end = b"\n"
    clear_reply: str | None = None
    no_error = '+0,"No error"'
    has_error_queue = True

    def __init__(self, name: str, description: InstrumentDescription, world: World, identity: str) -> None:
        self.name = name
        self.description = description
        self.world = world
        self.identity = identity
        self.commands: deque[str] = deque(maxlen=2000)
        self.errors: list[tuple[int, str]] = []
        self.faults = Injector(description.faults, world.random(name, "faults"))
        self.on_serial = description.bridged
        self.remote = False
        self._restarted = False
        self._lock = threading.Lock()
        self._handlers: list[tuple[re.Pattern[str], Handler]] = []
        self._resolved: dict[str, Handler] = {}
        self._delay = 0.0
        self._fault: str | None = None
        self.on("*IDN?", lambda _: self.identity)
        self.on("*RST", lambda _: self.reset())
        self.on("*CLS", lambda _: self.errors.clear())
        self.on("*OPC?", lambda _: "1")
        if self.has_error_queue:
            self.on("SYSTem:ERRor[:NEXT]?", self._next_error)
        self.declare()
        for header, reply in description.replies.items():
            self.on(header.upper(), partial(_stand_in, reply))
        self.reset()
        if world.messy:
            self.mess_up()
            self.complain(-113, "Undefined header")

    def declare(self) -> None:
        """Register the model's commands."""

    def reset(self) -> None:
        """Return to the reset state."""

    def mess_up(self) -> None:
        """Turn on everything that changes the numbers."""

    def on(self, header: str, handler: Handler) -> None:
        """A later handler for the same header wins."""
        self._handlers.insert(0, (header_pattern(header), handler))

    def accept(self, *headers: str) -> None:
        """Commands that are valid but change nothing that is simulated."""
        for header in headers:
            self.on(header, lambda _: None)

    def refuse(self, *headers: str) -> None:
        """Commands of the family that this model lacks."""
        for header in headers:
            self.on(header, partial(_stand_in, ""))

    def take_time(self, seconds: float) -> None:
        """Delay the present command's reply, except in fast mode."""
        if not self.world.fast:
            self._delay += seconds / self.world.speed

    def serial_only_remote(self) -> None:
        def go_remote(_: str) -> None:
            if not self.on_serial:
                raise ScpiError(514, "Command allowed only with RS-232")
            self.remote = True

        self.on("SYSTem:REMote", go_remote)
        self.on("SYSTem:LOCal", lambda _: setattr(self, "remote", False))

    def power_cycle(self) -> None:
        """Lose every setting, and the link too at the next command."""
        with self._lock:
            self.reset()
            self.remote = False
            self._restarted = not self.on_serial

    def respond(self, line: str) -> ScpiReply:
        with self._lock:
            if self._restarted:
                self._restarted = False
                return ScpiReply(None, fault="drop")
            self._delay = 0.0
            self._fault = None
            replies = []
            path = ""
            failure = 0
            for command in filter(None, map(str.strip, line.split(";"))):
                self.commands.append(command)
                header, _, argument = command.partition(" ")
                header = header.upper()
                if not header.startswith("*"):  # after a semicolon, a header continues the path before it
                    header = header[1:] if header.startswith(":") else path + header
                    path = header[: header.rfind(":") + 1]
                try:
                    replies.append(self._handler(header)(argument.strip()))
                except ScpiError as error:
                    self.complain(*error.args)
                    failure = error.args[0]
            answered = [reply for reply in replies if reply is not None]
            text = self.framed(line, ";".join(answered) if answered else None, failure)
            return ScpiReply(text, self._delay, self._fault)

    def framed(self, line: str, answer: str | None, error: int) -> str | None:
        """All that is sent back for a line, given its answer and the code of any error."""
        return answer

    def complain(self, code: int, text: str) -> None:
        if len(self.errors) < _QUEUE_DEPTH:
            self.errors.append((code, text))
        else:
            self.errors[-1] = (-350, "Too many errors")

    def _handler(self, header: str) -> Handler:
        if header not in self._resolved:
            found = next((handler for pattern, handler in self._handlers if pattern.fullmatch(header)), None)
            if found is None:
                raise ScpiError(-113, "Undefined header")
            self._resolved[header] = found
        return self._resolved[header]

    def _next_error(self, _: str) -> str:
        if not self.errors:
            return self.no_error
        code, text = self.errors.pop(0)
        return f'{code:+d},"{text}"'
