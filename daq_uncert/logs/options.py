"""What a user can say about a log. Each is an option of the commands, and a key of a setup's input."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from daq_uncert.core.declarations import Flag, GivenAs, NotFor, Topic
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


RowFilters = Annotated[
    list[Annotated[str, AfterValidator(_condition)]],
    BeforeValidator(_as_conditions),
    GivenAs(str | Sequence[str] | Mapping[str, str]),
]
Zone = Annotated[str, AfterValidator(_zone)]


class LogOptions(TomlTable):
    """How to read a log. What is left as None is detected."""

    column: Annotated[
        str | Count | None,
        Flag("NAME_OR_NUMBER", "The readings: a heading, a line's label, a JSON key, or a number from 1.", Topic.LOG),
        NotFor("fit"),
    ] = None
    where: Annotated[
        RowFilters, Flag("COLUMN=VALUE", "Keep only these rows, as in Channel=101. Can be repeated.", Topic.LOG)
    ] = []
    unit: Annotated[
        str | None, Flag("UNIT", "The readings' unit. A unit in the file is converted to it.", Topic.LOG)
    ] = None
    missing: Annotated[
        list[Number], Flag("X", "A number that marks a failed reading. Can be repeated.", Topic.LOG)
    ] = []
    table: Annotated[
        Count | Literal["all"] | None,
        BeforeValidator(_as_number),
        Flag("N", "Which table, where the file has several; or all, to join blocks under titles.", Topic.LOG),
    ] = None
    sheet: Annotated[str | None, Flag("NAME", "Which sheet of a workbook.", Topic.LOG)] = None
    separator: Annotated[
        Literal[",", ";", "|", "tab", "space", "none"] | None,
        Flag("S", "One of , ; | tab space none. Detected otherwise.", Topic.LOG),
    ] = None
    decimal: Annotated[
        Literal[".", ","] | None, Flag("MARK", "The decimal mark, . or , where that is unclear.", Topic.LOG)
    ] = None
    encoding: Annotated[str | None, Flag("NAME", "The file's encoding. Detected otherwise.", Topic.LOG)] = None
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Flag("ORDER", "dmy, mdy or ymd, where the dates fit several.", Topic.LOG)
    ] = None
    timezone: Annotated[
        Zone | None,
        Flag("ZONE", "The zone of the times: a name such as Europe/Warsaw, UTC, or +01:00.", Topic.SELECTION),
    ] = None

    @property
    def position(self) -> int:
        """The column's number, or 0 where it is not given by one."""
        text = str(self.column).strip()
        return int(text[:9]) if text.isdecimal() else 0
