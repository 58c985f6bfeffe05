"""A dialect's command templates, with a driver's own changes applied."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from daq_uncert.core.errors import located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.instruments.driver import Driver


@dataclass(frozen=True)
class Dialect:
    """A key such as `acv.range` holds in that case alone, and there replaces `range`."""

    commands: Mapping[str, str]
    words: Mapping[str, str]  # its words for our functions, rates and waveforms
    reads_as: Mapping[str, str] = field(default_factory=dict)  # what it reads back as something else
    optional: tuple[str, ...] = ()  # the states that only some of its models have


AnyDialect = TypeVar("AnyDialect", bound=Dialect)


def dialect_of(driver: Driver, dialects: Mapping[str, AnyDialect], cases: Iterable[str]) -> AnyDialect:
    """The driver's dialect, once its own commands are found to fit it."""
    with located(Message("the driver of the {model}", model=driver.shown_model)):
        if driver.dialect not in dialects:
            raise unknown(Message("dialect"), driver.dialect, dialects)
        dialect, known_cases = dialects[driver.dialect], list(cases)
        for case, _, key in (name.rpartition(".") for name in driver.commands):
            if key not in dialect.commands:
                raise unknown(Message("command"), key, [name for name in dialect.commands if "." not in name])
            if case and case not in known_cases:
                raise unknown(Message("case of the command {key}:", key=key), case, known_cases)
    return dialect


def state(key: str, *commands: str, only: Iterable[str] = ("",)) -> dict[str, str]:
    """The commands for a harmless state, and their read-backs: each query, followed by the answer it must give.

    >>> state("math", "CALC:STAT OFF")
    {'math': 'CALC:STAT OFF', 'math?': 'CALC:STAT? OFF'}
    """
    templates = {key: commands, f"{key}?": [command.replace(" ", "? ", 1) for command in commands]}
    return {f"{case}.{name}".lstrip("."): "; ".join(parts) for case in only for name, parts in templates.items()}


def lacking(*keys: str) -> dict[str, str]:
    """Neither a command nor a read-back for these."""
    return {key + end: "" for key in keys for end in ("", "?")}


class Commands:
    """A template holds commands separated by `;`, and is empty where the model has no such command."""

    def __init__(self, dialect: Dialect, driver: Driver, cases: Iterable[str] = (), **fields: str) -> None:
        self.optional = dialect.optional
        prefixes = ["", *(f"{case}." for case in cases)]
        self._templates = {
            key.removeprefix(prefix): _fill(template, fields)
            for templates in (dialect.commands, driver.commands)
            for prefix in prefixes
            for key, template in templates.items()
            if key.startswith(prefix)
        }

    def __getitem__(self, key: str) -> str:
        return self._templates[key]

    def each(self, key: str, **values: float | str) -> list[str]:
        """The commands to send. Values are numbers or our own words, never a user's text."""
        fields = {name: value if isinstance(value, str) else f"{value:.12g}" for name, value in values.items()}
        return [command.strip() for command in _fill(self._templates[key], fields).split(";") if command.strip()]


def _fill(template: str, fields: Mapping[str, str]) -> str:
    for name, text in fields.items():
        template = template.replace(f"{{{name}}}", text)
    return template
