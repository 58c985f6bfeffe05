"""Sending settings and reading them back, to an instrument that may not answer as its manual says.

A read-back that contradicts its setting is an error. One that is missing, or not understood, is only noted.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import TypeVar
from weakref import WeakKeyDictionary

from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.commands import Commands
from daq_uncert.instruments.failures import GarbledError, NoReplyError
from daq_uncert.instruments.reading_parser import parse_error, parse_field
from daq_uncert.instruments.scpi_parsing import agrees
from daq_uncert.instruments.session import DEFAULT_TIMEOUT, Session

Value = TypeVar("Value")

_WORDS: dict[str, Message] = {
    word: word
    for word in (
        Message("amplitude"),
        Message("amplitude unit"),
        Message("frequency"),
        Message("offset"),
        Message("DC level"),
        Message("waveform"),
        Message("function"),
        Message("range"),
        Message("autorange"),
        Message("autozero"),
        Message("load"),
        Message("choice of terminals"),
        Message("current terminal"),
    )
}
SHORT_WAIT = 1.0  # for the first reply to a query that many instruments lack
# Which queries each connected instrument answers, so that none is waited for in vain twice.
_ANSWERS: WeakKeyDictionary[Session, dict[str, bool]] = WeakKeyDictionary()


class SettingsChangedError(InstrumentError):
    """A read-back contradicts the request."""


def setting_name(name: str) -> str:
    """The name of a setting that people know by a word is translated. Others are named as their driver names them."""
    return _WORDS.get(name, name)


def contradiction(name: str, actual: object, wanted: object) -> Message:
    return Message(
        "its {setting} is {actual}, but {wanted} was asked for.",
        setting=setting_name(name),
        actual=actual,
        wanted=wanted,
    )


def is_unknown_command(errors: list[str]) -> bool:
    """SCPI's errors from -100 to -199 are those of spelling."""
    return bool(errors) and all(re.match(r"-1\d\d,", error) for error in errors)


class Readback:
    """Asks an instrument for its settings, to confirm that they were made.

    With `prompts`, the instrument answers a command that it refuses with a line of its own.
    """

    def __init__(self, session: Session, error_query: str, prompts: bool = False) -> None:
        self._session, self._error_query, self._prompts = session, error_query, prompts
        self._answers = _ANSWERS.setdefault(session, {})
        self._accepted: dict[tuple[str, str], str | None] = {}  # a reply that was not understood, else None
        self._notes: dict[str, str] = {}
        self._refused: set[str] = set()  # the states that it would not clear

    @property
    def unconfirmed(self) -> list[str]:
        return [f"its {name} ({reason})" for name, reason in self._notes.items()]

    def note(self, name: str, reason: str) -> None:
        self._notes.setdefault(name, reason)

    def doubts(self, name: str) -> bool:
        return name in self._notes

    def begin(self) -> None:
        """Forget the last configuration, and the errors that the instrument holds."""
        self._accepted.clear()
        self._notes.clear()
        if self._error_query and self._error_query not in self._answers:
            self._answers[self._error_query] = self._has_error_queue()
        self.errors()

    def errors(self) -> list[str]:
        return self._session.errors(self._error_query) if self._answers.get(self._error_query) else []

    def send(self, command: str) -> list[str]:
        """Returns the errors that the command caused."""
        if self._prompts:
            return self.offer(command)
        self._session.write(command)
        return self.errors()

    def offer(self, command: str) -> list[str]:
        """As `send`, for a command that the instrument may refuse with a line of its own."""
        self._session.write(command)
        if not self._answers.get(self._error_query):
            self._session.identify()  # with no error queue to ask, such a line would be taken for the next reply
        with suppress(GarbledError):
            return self.errors()
        self._session.resynchronise()
        self.errors()
        return ["prompt"]

    def ask(self, query: str, first_wait: float = DEFAULT_TIMEOUT) -> str | None:
        """None where the instrument lacks the query. Silence after an earlier answer is a fault of the link."""
        if not query or self._answers.get(query) is False:
            return None
        if query in self._answers:
            return self._session.query(query)
        try:
            reply = self._session.query(query, first_wait)
        except NoReplyError:
            self._session.resynchronise()
            self._answers[query] = False
            self.errors()
            return None
        self._answers[query] = True
        return reply

    def require_repeatable(self, query: str, reply: str) -> None:
        """Tell the instrument's own answer from a fault of the link."""
        self._session.resynchronise()
        if self._session.query(query) != reply:
            raise GarbledError("{reply!r} is no answer to {query}.", reply=reply[:40], query=query)

    def confirm(
        self,
        name: str,
        query: str,
        parse: Callable[[str], Value],
        objection: Callable[[Value], str],
        first_wait: float = DEFAULT_TIMEOUT,
    ) -> Value | None:
        """The setting as read back, or None where it is unconfirmed. `objection` is empty for a right value."""
        if (reply := self.ask(query, first_wait)) is None:
            if query:
                self.note(name, f"no reply to {query}")
            return None
        if self._accepted.get((name, query)) == reply:
            return None
        try:
            actual = parse(reply)
        except GarbledError:
            self._tolerate(name, query, reply)
            return None
        if complaint := objection(actual):
            self.require_repeatable(query, reply)
            raise SettingsChangedError(complaint)
        self._accepted[name, query] = None
        return actual

    def expect(self, name: str, query: str, wanted: str, first_wait: float = DEFAULT_TIMEOUT) -> None:
        """Require the answer `wanted`: a word, a number, or a key and its value. `|` joins words that are as good."""
        key, _, value = wanted.rpartition(",")

        def objection(found: tuple[str, bool]) -> str:
            return "" if found[1] else contradiction(name, found[0], value.partition("|")[0])

        self.confirm(name, query, partial(_compared, key, value), objection, first_wait)

    def clear_states(self, commands: Commands, keys: Iterable[str]) -> None:
        """A refusal is no failure here, since the read-back decides."""
        for key in keys:
            for command in commands.each(key, value="ON"):  # a driver's high_impedance may take a value
                if not (errors := self.offer(command)):
                    continue
                self._refused.add(key)
                if not commands[f"{key}?"]:
                    self.note(_name(key), f"it refused {command}")
                elif any(error.startswith("-113,") for error in errors):  # then it lacks the query too
                    self._answers.setdefault(command.partition(" ")[0] + "?", False)

    def confirm_states(self, commands: Commands, keys: Iterable[str]) -> None:
        for key in keys:
            for query, _, wanted in (check.partition(" ") for check in commands.each(f"{key}?")):
                if key in commands.optional and key in self._refused and self.ask(query, SHORT_WAIT) is None:
                    continue
                if wanted or not self._stays_silent(query):
                    self.expect(_name(key), query, wanted or "NONE", SHORT_WAIT)

    def _stays_silent(self, query: str) -> bool:
        """For a query that is answered only while something is on. The identity shows that nothing came."""
        self._session.write(query)
        with suppress(GarbledError):
            if self._session.query("*IDN?") == self._session.identity:
                return True
        self._session.reopen()  # that identity is still on its way, and would end a resynchronisation early
        self._answers[query] = True
        return False

    def _tolerate(self, name: str, query: str, reply: str) -> None:
        self.require_repeatable(query, reply)
        if (name, query) in self._accepted:
            raise SettingsChangedError(
                "its {setting} has changed: {query} now gives {reply!r}.",
                setting=setting_name(name),
                query=query,
                reply=reply[:40],
            )
        self._accepted[name, query] = reply
        self.note(name, f"{query} gave {reply[:40]!r}")

    def _has_error_queue(self) -> bool:
        for _ in range(2):  # the first reply may be a refusal of what went before
            try:
                parse_error(self._session.query(self._error_query))
                return True
            except (NoReplyError, GarbledError):
                self._session.resynchronise()
        return False


def _compared(key: str, wanted: str, reply: str) -> tuple[str, bool]:
    answer = parse_field(reply, key)
    return answer, any(agrees(answer, choice) for choice in wanted.split("|"))


def _name(key: str) -> str:
    return key.replace("_", " ")
