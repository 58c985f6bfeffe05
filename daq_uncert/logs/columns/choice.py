"""Which column holds the readings, and which one a user's name means."""

import re
from collections.abc import Sequence

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message, option
from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.units import unit_of
from daq_uncert.logs.columns.column import Column, Role, bare
from daq_uncert.metrology.quantities import prefixes

_NUMERIC = (Role.READING, Role.INDEX, Role.TIME, Role.DATE_PART, Role.SETTING, Role.CHANNEL, Role.SIDE)


def choose(columns: Sequence[Column], unit: str | None) -> Column:
    candidates = [column for column in columns if column.role == Role.READING]
    if chosen := evident(candidates, unit):
        return chosen
    if len(likely := [column for column in candidates if not column.incidental]) == 1:
        return likely[0]
    if candidates:
        raise InputError(
            "several columns could be the readings: {candidates}. Choose one with {column_option}.",
            candidates=listed(candidates),
            column_option=option("column"),
        )
    seen = ", ".join(f"{column}: {column.role}" for column in columns[:12])
    raise InputError(
        "no column looks like readings ({seen}). Choose one with {column_option}.",
        seen=seen,
        column_option=option("column"),
    )


def evident(candidates: Sequence[Column], unit: str | None) -> Column | None:
    """The only one, or the only one headed with that unit, or Reading or Value. Cells such as 5V may be labels."""
    in_unit = [
        column
        for column in candidates
        if unit and column.unit.unit and prefixes.factor(column.unit.unit, unit_of(unit) or unit)
    ]
    called = [
        column for column in candidates if vocabulary.READING.fullmatch(bare(column.name)) and not column.counts_up
    ]
    return next((fitting[0] for fitting in (candidates, in_unit, called) if len(fitting) == 1), None)


def named(columns: Sequence[Column], wanted: str | int) -> list[Column]:
    """The columns that a name or a number fits best. A number beyond the table's width can be a channel's name."""
    text = str(wanted).strip()
    if text.isdecimal() and (numbered := [column for column in columns if column.number == int(text[:9])]):
        return numbered
    for same in (str, str.casefold, bare):
        by_name = [column for column in columns if column.name and same(column.name) == same(text)]
        if by_name:
            return by_name
        by_other = [column for column in columns if same(text) in map(same, filter(None, column.heading.others))]
        if by_other:
            return by_other
    return []


def find(columns: Sequence[Column], wanted: str | int) -> Column:
    text = str(wanted).strip()
    matches = named(columns, text) or [
        column for column in columns if column.role in _NUMERIC and _has_words(column, text)
    ]
    if len(matches) > 1:
        how = "its whole name" if len({column.name for column in matches}) > 1 else "its number"
        raise InputError(
            "several columns are called {text!r}: {matches}. Choose one by {how}.",
            text=text,
            matches=listed(matches),
            how=how,
        )
    if matches:
        return matches[0]
    if text.isdecimal():
        raise InputError(
            "there is no column {text}. The table has columns {first} to {last}.",
            text=text,
            first=columns[0].number,
            last=columns[-1].number,
        )
    if not any(column.name for column in columns):
        raise InputError(
            "the table has no header, so no column is called {text!r}. Choose one by its number.", text=text
        )
    raise unknown(Message("column"), text, [column.name for column in columns if column.name])


def listed(columns: Sequence[Column]) -> str:
    names = [str(column) for column in columns[:20]]
    if len(columns) > 20:
        names.append("…")
    return ", ".join(names)


def _has_words(column: Column, text: str) -> bool:
    """As `Current mA` has `Current`, and `INFO Voltage` has `Voltage`."""
    wanted, own = (set(re.findall(r"[^\W_]+", name.casefold())) for name in (text, column.name))
    return bool(wanted) and wanted <= own
