"""`--where`: keeping the rows that have some label."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import unknown
from daq_uncert.core.messages import Message, on_the_command_line, option
from daq_uncert.logs.cells.digits import Labels, filled_down
from daq_uncert.logs.cells.kinds import rough_number
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.cells.units import measure_of, unit_of
from daq_uncert.logs.columns import choice
from daq_uncert.logs.columns.column import Column, Role, bare
from daq_uncert.logs.tables.table import LogTable

ANY = "*"
_UNIT = "unit"  # the readings' unit, wherever it is written


class Condition(NamedTuple):
    """What `--where` asks of one column: a row is kept if its label is one of the `values`.

    `column` is None for the readings' unit.
    """

    column: Column | None
    values: list[str]

    @property
    def chooses(self) -> bool:
        return self.values != [ANY]

    def __str__(self) -> str:
        return f"{_key(self.column)} is {' or '.join(self.values)}"


def parse_conditions(where: Sequence[str], columns: Sequence[Column]) -> list[Condition]:
    """Values given for one column are alternatives. `ANY` only says that the column may vary."""
    values: dict[Column | None, list[str]] = {}
    for text in where:
        name, _, value = (part.strip() for part in text.partition("="))
        column = None if name.lower() == _UNIT and not choice.named(columns, name) else choice.find(columns, name)
        values.setdefault(column, []).append(value)
    return [Condition(column, [text for text in given if text != ANY] or [ANY]) for column, given in values.items()]


def labelled_by(table: LogTable, columns: Sequence[Column], label: str) -> Condition | None:
    """The rows that a name means, where it is no heading but stands in a column of labels."""
    for column in columns:
        if column.role in (Role.TEXT, Role.CHANNEL):
            texts = table.sheet.labels(table.rows, column.position).texts
            if any(bare(text) == bare(label) for text in texts if text):
                return Condition(column, [label])
    return None


def matching(labels: Labels, condition: Condition) -> Mask:
    present = list(labels.counts())
    is_unit = condition.column is None or condition.column.role == Role.UNIT
    chosen: list[str] = []
    for value in condition.values:
        found = _same_measure(present, value) if is_unit else _same_text(present, value)
        if not found:
            raise unknown(Message("value of {column}", column=_key(condition.column)), value, present[:50])
        chosen += found
    return labels.among(chosen)


def labels_in(table: LogTable, column: Column, rows: Indexes) -> Labels:
    """People write a block's name once, at the left of its first row. It holds for the rows below."""
    opens_blocks = column.position == 0 or column.role == Role.CHANNEL
    if table.keyed or not opens_blocks or not table.sheet.cell(table.rows[0], column.position):
        return table.sheet.labels(rows, column.position)
    labels = table.sheet.labels(table.rows, column.position)
    named = filled_down(labels.among([""]))
    return Labels(labels.texts, labels.codes[named[np.searchsorted(table.rows, rows)]])


def as_option(column: Column | None, value: str) -> str:
    text = f"{_key(column)}={value}"
    if on_the_command_line() and not re.fullmatch(r"[\w=.:/+-]+", text):
        return f'{option("where")} "{text}"'  # in the quotes that every shell reads
    return option("where", text)


def _same_text(texts: Sequence[str], value: str) -> list[str]:
    for same in (str, str.casefold, _as_number, bare):
        if found := [text for text in texts if same(text) == same(value)]:
            return found
    return []


def _as_number(text: str) -> float | str:
    number = rough_number(text) if text[-1:].isdigit() else None
    return text if number is None else number


def _same_measure(texts: Sequence[str], value: str) -> list[str]:
    """A meter changes its prefix with its range, so V also means mV."""
    base, coupling = measure_of(value)
    found = [text for text in texts if measure_of(text)[0] == base and coupling in ("", measure_of(text)[1])]
    return found if unit_of(value) else _same_text(texts, value)


def _key(column: Column | None) -> str:
    if column is None:
        return _UNIT
    return column.name if column.name and "=" not in column.name else str(column.number)
