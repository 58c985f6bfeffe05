"""What a user can say about a log. Each is an option of the commands, and a key of a setup's input."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from daq_uncert.core.errors import InputError
from daq_uncert.core.toml_tables import Count, Number, TomlTable
from daq_uncert.logs.zones import parse_zone


def _as_conditions(given: Any) -> Any:
    if isinstance(given, dict):
        return [f"{column}={value}" for column, value in given.items()]
    return [given] if isinstance(given, str) else given


def _condition(text: str) -> str:
    if not text.partition("=")[0].strip() or "=" not in text:
        raise InputError("write it as COLUMN=VALUE, such as Channel=101; not {text!r}.", text=text)
    return text


def _as_number(given: Any) -> Any:
    return int(given) if isinstance(given, str) and given.isdecimal() and len(given) < 10 else given


def _zone(name: str) -> str:
    parse_zone(name)
    return name


class LogOptions(TomlTable):
    column: str | Count | None = None
    where: Annotated[list[Annotated[str, AfterValidator(_condition)]], BeforeValidator(_as_conditions)] = []
    unit: str | None = None
    missing: list[Number] = []
    table: Annotated[Count | Literal["all"] | None, BeforeValidator(_as_number)] = None
    sheet: str | None = None
    separator: Literal[",", ";", "|", "tab", "space", "none"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: Annotated[str, AfterValidator(_zone)] | None = None

    @property
    def position(self) -> int:
        """The column's number, or 0 where it is not given by one."""
        text = str(self.column).strip()
        return int(text[:9]) if text.isdecimal() else 0
