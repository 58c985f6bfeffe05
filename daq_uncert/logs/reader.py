"""From a log's text to one series of readings, or to a message that names what is unclear."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_uncert.errors import InputError
from daq_uncert.files.schema import Count, Number, Table
from daq_uncert.instruments.reading import OVERLOAD_FROM, overload_warning
from daq_uncert.logs import cells, columns, labview, numbers, quick, times
from daq_uncert.logs.columns import Column
from daq_uncert.logs.selection import select_table, trim
from daq_uncert.logs.separator import check_commas, detect_separator
from daq_uncert.logs.tables import find_tables
from daq_uncert.logs.zones import parse_zone
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.sample import last_digit

_HEAD_LINES = 500
_HEAD_CHARACTERS = 2**22
_MAX_LINE = 20_000
_SEPARATORS = {"tab": "\t", "space": cells.WHITESPACE, "none": cells.SINGLE}


class LogOptions(Table):
    column: str | Count | None = None
    unit: str | None = None
    missing: list[Number] = []
    table: Count | None = None
    sheet: str | None = None
    separator: Literal[",", ";", "|", "tab", "space", "none"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    where: list[str] = []
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None


class Log(NamedTuple):
    """`usable` marks the rows that gave a reading. `origin` says in words what was read."""

    name: str
    unit: str
    values: Array
    times: Array | None
    usable: NDArray[np.bool_]
    digit: float
    origin: str
    warnings: list[ResultWarning]
    lines: NDArray[np.int32]  # each value's line in the file, from 1
    start: datetime | None  # the moment at which `times` is 0
    offsets: list[tuple[float, int]]  # where the UTC offset changes: the time, and the new offset in seconds
    lost: Array  # the times of missing and overloaded readings
    untimed: str  # why there are no times

    @property
    def rows(self) -> Array:
        """Each reading's row, so that gaps show where there are no times."""
        return np.flatnonzero(self.usable)[-len(self.values) :].astype(float)

    def latest(self, count: int) -> "Log":
        times = None if self.times is None else self.times[-count:]
        return self._replace(values=self.values[-count:], times=times, lines=self.lines[-count:])


def read_log(text: str, options: LogOptions) -> Log:
    if not text or text.isspace():
        raise InputError("the file is empty.")
    separator = _SEPARATORS.get(options.separator or "", options.separator)
    text = cells.tidy(text)
    labels: list[str] = []
    if labview.is_labview(text):
        text, separator, labels = labview.strip_headers(text)
    head = text[:_HEAD_CHARACTERS].split("\n", _HEAD_LINES + 100)
    long = len(head) > _HEAD_LINES + 100
    lines = head[:_HEAD_LINES] if long else text.split("\n")
    _refuse_long_lines(lines)
    if separator is None:
        ending = text[-_MAX_LINE:].split("\n")[1:][-100:] if long else []
        separator = detect_separator([*lines, *ending], options.decimal)
    if long and options.table is None:
        with suppress(InputError):  # the whole file may tell more than its head
            if log := _Reader(lines, separator, options, labels).quickly(text):
                return log
    lines = text.split("\n")
    _refuse_long_lines(lines)
    return _Reader(lines, separator, options, labels).carefully()


def _refuse_long_lines(lines: Sequence[str]) -> None:
    if len(longest := max(lines, key=len)) > _MAX_LINE:
        raise InputError(
            f"line {lines.index(longest) + 1} has more than {_MAX_LINE:,} characters. Put each reading in its own row."
        )


class _Reader:
    def __init__(self, lines: Sequence[str], separator: str, options: LogOptions, labels: Sequence[str]) -> None:
        self._lines, self._separator, self._options = lines, separator, options
        self._start: datetime | None = None
        self._table, self._warnings = select_table(
            find_tables(lines, separator), lines, separator, options.table, options.column
        )
        self._table.units = self._table.units or [cells.unit_of(label) or "" for label in labels]
        if separator == ",":
            check_commas(self._table, lines)
        self._columns = columns.describe(self._table, lines, separator)
        self._column = columns.choose(self._columns, options.column, options.unit)
        self._timer = next((column for column in self._columns if column.role == "time"), None)
        self._clocks = [column for column in self._columns if column.role == "clock"][:2]
        self._statuses = [column for column in self._columns if column.role == "status"]
        after = self._columns[self._column.position :]
        named = (c for c in (*after, *self._columns) if c.name.lower() in ("unit", "units", "jednostka", "einheit"))
        self._unit_column = next(named, None)
        if not self._table.header and after[1:] and cells.unit_of(self._cells(after[1], 1)[0]):
            following = [column for column in after[2:3] if column.role == "reading"]  # then it is a label
            self._unit_column = None if following else after[1]

    def quickly(self, text: str) -> Log | None:
        table, column = self._table, self._column
        if self._unit_column or self._statuses or len(table.lines) != len(self._lines) - table.lines[0]:
            return None
        head = self._numbers()
        start = sum(len(line) + 1 for line in self._lines[: table.lines[0]])
        iso = (
            not self._timer
            and len(self._clocks) == 1
            and self._separator != cells.WHITESPACE
            and bool(quick.ISO_TIME.fullmatch(self._cells(self._clocks[0], 1)[0]))
        )
        timer = self._clocks[0] if iso else self._timer
        positions = [each.position for each in (column, timer) if each]
        loaded = quick.load_columns(text, start, self._separator, positions, iso)
        if loaded is None or not np.array_equal(loaded[0][: len(head.values)], head.values):
            return None
        if timer:
            stamps = self._timed(timer, loaded[1])
        else:
            stamps = self._clock(self._stamps(text[start:].split("\n"))) if self._clocks else None
        return self._log(
            head._replace(values=loaded[0]), stamps if stamps is None or len(stamps) == len(loaded[0]) else None
        )

    def carefully(self) -> Log:
        self._warnings += trim(
            self._table, self._lines, self._separator, self._columns, self._column, self._options.unit
        )
        stamps = None
        if self._timer:
            with suppress(InputError):
                stamps = self._timed(self._timer, numbers.convert(self._cells(self._timer), None, "", None).values)
        elif self._clocks:
            stamps = self._clock(self._stamps([self._lines[index] for index in self._table.lines]))
        return self._log(self._numbers(), stamps)

    def _timed(self, column: Column, values: Array) -> Array | None:
        if column.role == "clock" or 1e9 < values[0] < 4e9:
            self._start = datetime.fromtimestamp(values[0], UTC)
            self._start = self._start.replace(tzinfo=None) if column.role == "clock" else self._start
        return times.from_numbers(column, values)

    def _clock(self, texts: Sequence[str]) -> Array | None:
        stamps, self._start = times.from_clock(texts) or (None, None)
        return stamps

    def _stamps(self, lines: Sequence[str]) -> list[str]:
        rows = (cells.split(line, self._separator) for line in lines if line)
        return [" ".join([row[c.position] for c in self._clocks if c.position < len(row)]) for row in rows]

    def _cells(self, column: Column, limit: int | None = None) -> list[str]:
        place = column.position
        rows = (cells.split(self._lines[index], self._separator) for index in self._table.lines[:limit])
        return [row[place] if place < len(row) else "" for row in rows]

    def _numbers(self) -> numbers.Numbers:
        row_units = None
        if self._unit_column:
            written = self._cells(self._unit_column)
            # A program that prints Ω in the Symbol font saves it as W.
            ohmic = "resistance" in self._lines[self._table.lines[0]].lower()
            known = {text: cells.unit_of(text.replace("W", "Ω") if ohmic else text) or text for text in set(written)}
            row_units = [known[text] for text in written]
        options = self._options
        found = numbers.convert(self._cells(self._column), row_units, self._column.unit, options.decimal, options.unit)
        for column in self._statuses:  # a row may say in words that its reading is an overload
            words = self._cells(column)
            overloads = {word for word in set(words) if cells.OVERLOAD.fullmatch(word)}
            found.values[[word in overloads for word in words]] = np.inf
        return found

    def _log(self, found: numbers.Numbers, stamps: Array | None) -> Log:
        column, values = self._column, found.values
        left_out = Counter(unreadable=len(found.unreadable))
        usable = (values < OVERLOAD_FROM) & (values > -OVERLOAD_FROM)
        rows = self._table.lines
        lines = np.array(rows if len(rows) == len(values) else range(rows[0], rows[0] + len(values)), np.int32) + 1
        lost, start = np.empty(0), None if stamps is None else self._start
        if start and self._options.timezone:
            zone = parse_zone(self._options.timezone)
            start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
        if self._options.missing or not usable.all():
            marked = np.isin(values, self._options.missing)
            left_out["missing"] = int(np.isnan(values).sum() + marked.sum()) - len(found.unreadable)
            left_out["overload"] = int((~marked & (np.abs(values) >= OVERLOAD_FROM)).sum())
            usable &= ~marked
            lost, lines = lost if stamps is None else stamps[~usable], lines[usable]
            values, stamps = values[usable], None if stamps is None else stamps[usable]
        if not len(values):
            raise InputError(f"column {column} has no valid reading: each is an overload, blank or marked missing.")
        warnings = [*self._warnings, *self._notices(found, left_out)]
        digit = last_digit(values)
        if len(set(values[:200].tolist())) < 5 and not self._unit_column:  # too few to show their own last digit
            digit = min(digit, numbers.written_digit(self._cells(column, 200)) or digit)
        unit, factor = self._unit(found.unit)
        origin = f"column {column}, from line {self._table.lines[0] + 1}"
        return Log(
            column.name,
            unit,
            values * factor if factor != 1 else values,
            stamps,
            usable,
            digit * factor,
            origin,
            warnings,
            lines,
            start,
            [],
            lost,
            "The file has no column of times that could be read." if stamps is None else "",
        )

    def _notices(self, found: numbers.Numbers, left_out: Counter[str]) -> list[ResultWarning]:
        notices = []
        if left_out["overload"]:
            notices.append(overload_warning(left_out["overload"]))
        if left_out["missing"]:
            notices.append(ResultWarning("gap", f"Blank or missing readings left out: {left_out['missing']:,}."))
        if found.unreadable:
            line = self._table.lines[found.unreadable[0]]
            example = f"line {line + 1}: {self._lines[line].strip()[:60]!r}"
            notices.append(
                ResultWarning("garbled", f"Unreadable cells left out: {len(found.unreadable):,}, first on {example}.")
            )
        if found.doubt and self._separator != ";":
            notices.append(ResultWarning("assumed", found.doubt))
        if self._column.role != "reading":
            notices.append(ResultWarning("column", f"Column {self._column} looks like a {self._column.role} column."))
        return notices

    def _unit(self, in_file: str) -> tuple[str, float]:
        wanted = self._options.unit
        if not wanted or not in_file:
            return wanted or in_file, 1.0
        if (factor := prefixes.factor(in_file, cells.unit_of(wanted) or wanted)) is None:
            raise InputError(f"column {self._column} is in {in_file}, which is not {wanted} with another prefix.")
        return wanted, factor
