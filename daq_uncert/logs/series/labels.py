"""One series is one thing: a channel, mode or label that varies makes several, and `--where` chooses."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.errors import InputError, unknown
from daq_uncert.logs.cells.digits import Labels
from daq_uncert.logs.cells.kinds import GARBLED, MARKER, TIME, kind, rough_number
from daq_uncert.logs.cells.lines import Indexes, Mask
from daq_uncert.logs.cells.units import BARE_PREFIXES, measure_of, unit_of
from daq_uncert.logs.columns import choice, progressions
from daq_uncert.logs.columns.roles import Column, Role, bare
from daq_uncert.logs.tables.table import Table
from daq_uncert.logs.tables.titles import apart
from daq_uncert.metrology.distributions import Array

ANY = "*"
UNIT = "unit"  # in a condition, the readings' unit, wherever it is written
_REMARK_NAME = re.compile(
    r".*(note|comment|remark|uwagi|message|status|flag|range|alarm|alert|event|error|quality|verdict|result|judg|limit"
    r"|hold|batter|trigger|day|month|date|time|hour|minute|second|level|severity).*"
)
_REMARK = re.compile(
    r"(?i)((ok|good|bad|pass\w*|fail\w*|true|false|yes|no|y|n|on|off|hi|lo|high|low|normal|(un)?stable|(in)?valid"
    r"|auto\w*|manual|hold|info|debug|warn\w*|[ap]m|(mon|tue|wed|thu|fri|sat|sun)\w*|[ec]+s?t)\b\W*)*|\W*"
)
_LISTED = 12


class Condition(NamedTuple):
    """`column` is None for the readings' unit."""

    column: Column | None
    values: list[str]

    def __str__(self) -> str:
        return f"{_key(self.column) if self.column else UNIT} is {' or '.join(self.values)}"


def conditions(where: Sequence[str], columns: Sequence[Column]) -> list[Condition]:
    """Values given for one column are alternatives."""
    values: dict[Column | None, list[str]] = {}
    for text in where:
        name, _, value = (part.strip() for part in text.partition("="))
        column = None if name.lower() == UNIT and not choice.named(columns, name) else choice.find(columns, name)
        values.setdefault(column, []).append(value)
    return [Condition(*each) for each in values.items()]


def labelled_by(table: Table, columns: Sequence[Column], label: str) -> Condition | None:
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
        found = present if value == ANY else _same_measure(present, value) if is_unit else _same_text(present, value)
        if not found:
            raise unknown(f"value of {_key(condition.column) if condition.column else UNIT}", value, present[:50])
        chosen += found
    return labels.among(chosen)


def check_one_measure(units: Labels, source: Column | None) -> None:
    counts: dict[tuple[str, str], int] = {}
    for text, count in units.counts().items():
        if text and text not in BARE_PREFIXES:
            counts[measure_of(text)] = counts.get(measure_of(text), 0) + count
    if len({base for base, _ in counts}) > 1 or len({coupling for _, coupling in counts} - {""}) > 1:
        names = [" ".join(measure).strip() for measure in counts]
        how = _option(_key(source) if source else UNIT, names[0])
        raise InputError(f"it mixes readings in {' and in '.join(names[:_LISTED])}. Choose one, as in {how}.")


def check_one_series(table: Table, columns: Sequence[Column], rows: Indexes, values: Array) -> None:
    """`columns` are those that the user has not spoken of, and `rows` those that gave the `values`."""
    for column in _candidates(table, columns):
        labels = table.sheet.labels(rows, column.position)
        counts = {text: count for text, count in labels.counts().items() if kind(text) not in (MARKER, GARBLED, TIME)}
        if len(counts) > 1 and _names_series(column, labels, counts, values):
            listed = ", ".join(f"{text or 'blank'} ({count:,})" for text, count in list(counts.items())[:_LISTED])
            raise InputError(
                f"it holds several series, by column {column}: {listed}{', …' * (len(counts) > _LISTED)}. "
                f"Choose one, as in {_option(_key(column), next(iter(counts)))}, "
                f"or take them as one with {_option(_key(column), ANY)}."
            )


def _candidates(table: Table, columns: Sequence[Column]) -> Iterator[Column]:
    for column in columns:
        content = [row[column.position] for row in table.sample if column.position < len(row)]
        if column.role in (Role.TEXT, Role.CHANNEL):
            serial = len(set(content)) > 150  # of 200: names of single samples, or checksums
            if column.role == Role.CHANNEL or not (serial or _REMARK_NAME.fullmatch(bare(column.name))):
                yield column
        elif column.role in (Role.READING, Role.INDEX) and not column.unit.unit and all(map(str.isdecimal, content)):
            if _REMARK_NAME.fullmatch(bare(column.name)):
                continue
            numbers = np.array([float(cell) for cell in content])
            if progressions.period(numbers) or (bare(column.name) == "id" and len(set(content)) < len(content)):
                yield column


def _names_series(column: Column, labels: Labels, counts: dict[str, int], values: Array) -> bool:
    """Labels that come again name series. Names of single samples, remarks and one odd cell do not."""
    filled = {text: count for text, count in counts.items() if text}
    if column.role == Role.CHANNEL and len(filled) > 1 and 2 * len(filled) <= len(values):
        return True
    if column.role in (Role.READING, Role.INDEX):
        return _levels_differ(labels, filled, values)
    filled = {text: count for text, count in filled.items() if not _REMARK.fullmatch(text)}
    if len(filled) < 2 or 2 * sum(filled.values()) <= len(values):
        return False
    recurring = [count for count in filled.values() if count > 1]
    if len(recurring) > 1 and 2 * sum(recurring) > len(values):
        return True
    if recurring:
        return 2 * max(recurring) > len(values) and _levels_differ(labels, filled, values)
    numbered = len({re.sub(r"\d+", "0", text) for text in filled}) == 1
    alike = float(np.abs(values).max()) <= 1.25 * float(np.abs(values).min())
    channels = any(re.match(r"(?i)(ch|channel|a|p)?\W*\d", text) for text in filled)
    return not alike and (channels or (not numbered and column.position == 0 and len(values) <= 40))


def _levels_differ(labels: Labels, counts: dict[str, int], values: Array) -> bool:
    usual, *others = sorted(counts, key=counts.__getitem__, reverse=True)[:_LISTED]
    own = values[labels.among([usual])][:200].tolist()
    return any(apart(own, values[labels.among([text])][:200].tolist()) for text in others)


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


def _key(column: Column) -> str:
    return column.name if column.name and "=" not in column.name else str(column.position + 1)


def _option(key: str, value: str) -> str:
    text = f"{key}={value}"
    return f"--where {text}" if re.fullmatch(r"[\w=.:/+-]+", text) else f'--where "{text}"'
