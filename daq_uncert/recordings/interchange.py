"""A run as a table of cells, for CSV and spreadsheets, and the way back."""

import base64
import csv
import json
import re
import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import accumulate
from typing import Any

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.readings import OVERLOAD_FROM, STATUS_NAMES, VALID, WITHDRAWN, Event
from daq_uncert.instruments.functions import function_named
from daq_uncert.metrology.distributions import Array
from daq_uncert.recordings.attempts import AttemptRun, standing
from daq_uncert.recordings.recording import check_version
from daq_uncert.recordings.run import (
    CHUNK_ROWS,
    FORMAT_VERSION,
    Chunk,
    Definition,
    Run,
    StepAttempt,
    Stretch,
    Withdrawal,
)

Cell = str | float | None
MARK = "# daq-uncert export"
HEADER = ("time_utc", "elapsed_s", "input", "value", "unit", "range", "status")
_OF_AN_ATTEMPT = ("point", "take")
_PACKED = "# definition"
_CHUNK = 2000
_MAX_UNPACKED = 2**28
_AS_WRITTEN = re.compile(rf"{MARK},\d+\n")  # a spreadsheet pads this row to the table's width


class _Export(Run):
    """A run that was read back from an export, and is held in memory."""

    def __init__(self, stored: dict[str, Any]) -> None:
        """It has no readings until it is filled."""
        super().__init__(Definition.checked(stored["definition"]), 0)
        self._events = [Event(*event) for event in stored["events"]]
        self._attempts = [StepAttempt.checked(attempt) for attempt in stored.get("takes", ())]
        self._events_before: list[int] = [int(count) for count in stored.get("events_before", ())]
        self.names += dict.fromkeys(name for attempt in self._attempts for name in attempt.definition.channels)
        self._lacks_its_end = False
        # The attempt's number, the input's index and the time of each part's last row. Older exports do not have them.
        self._last_rows = [
            (int(attempt), self.names.index(name), float(t)) for attempt, name, t in stored.get("ends", ())
        ]

    def fill(self, rows: Array) -> None:
        """The last column is the attempt's number. A spreadsheet may have put the attempts in another order."""
        rows = rows[rows[:, -1].argsort(kind="stable")] if self._attempts else rows
        index, time, value, range_, status, numbers = rows.T
        self.size, positions = len(rows), np.arange(len(rows)) + 1
        self._all = Chunk(positions, index.astype(np.int64), time, value, range_, status.astype(np.int64))
        for attempt, events in zip(self._attempts, self._events_before, strict=False):
            self.stretches.append(Stretch(attempt.number, int(numbers.searchsorted(attempt.number)), events))

    def note_missing_ends(self, rows: Array) -> None:
        """Mark the run, or each attempt, whose last row is absent. A row deleted before it is no sign of a cut."""
        for number, index, time in self._last_rows:
            if ((rows[:, 1] == time) & (rows[:, 0] == index) & (rows[:, -1] == number)).any():
                continue
            self._lacks_its_end = True
            self._attempts = [
                attempt.model_copy(update={"outcome": "open"}) if attempt.number == number else attempt
                for attempt in self._attempts
            ]

    @property
    def unreached_end(self) -> str:
        if self._lacks_its_end:
            return "a later reading than the last in this export (the file may have been cut off)"
        return super().unreached_end

    @property
    def attempts(self) -> list[StepAttempt]:
        return self._attempts

    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        return (self._all.where(slice(start, start + CHUNK_ROWS)) for start in range(after, self.size, CHUNK_ROWS))

    def events_after(self, count: int) -> list[Event]:
        return self._events[count:]

    def withdrawals_after(self, count: int) -> list[Withdrawal]:
        return []  # an export never changes


def rows_of(run: Run) -> Iterator[Sequence[Cell]]:
    """Comment rows, the header, and a row a reading. The packed definition survives any spreadsheet.

    Of a procedure, only the attempts that stand are exported.
    """
    definition, attempts = run.definition, sorted(standing(run.attempts).values(), key=lambda attempt: attempt.number)
    parts = [AttemptRun(run, attempt) for attempt in attempts] if definition.procedure else [run]
    yield MARK, FORMAT_VERSION
    yield "# title", definition.setup.get("title", "")
    channels = {name: channel for part in parts for name, channel in part.definition.channels.items()}
    for name, channel in channels.items():
        yield "# instrument", name, channel.identity or channel.driver.model
    text = _packed(definition, attempts, parts)
    for start in range(0, len(text), _CHUNK):
        yield _PACKED, f"z{text[start : start + _CHUNK]}"
    yield HEADER + _OF_AN_ATTEMPT if attempts else HEADER
    if not definition.procedure:
        yield from _readings_of(run)
    for attempt, part in zip(attempts, parts, strict=False):
        yield from ((*row, attempt.step, attempt.number) for row in _readings_of(part))


def _packed(definition: Definition, attempts: Sequence[StepAttempt], parts: Sequence[Run]) -> str:
    """All that the rows of readings do not say, as compressed JSON in base 32."""
    events = [event for part in parts for event in part.events]
    stored: dict[str, Any] = {"definition": definition.given(), "events": events}
    numbers = [attempt.number for attempt in attempts] if definition.procedure else [0]
    stored["ends"] = [(number, *last) for number, part in zip(numbers, parts, strict=True) if (last := _last_row(part))]
    if attempts:
        stored["takes"] = [attempt.given() for attempt in attempts]
        stored["events_before"] = list(accumulate((len(part.events) for part in parts), initial=0))
    return base64.b32encode(zlib.compress(json.dumps(stored).encode())).decode().rstrip("=")


def _last_row(run: Run) -> tuple[str, float] | None:
    """The input and the time of the last reading that is exported."""
    last = None
    for chunk in run.chunks(max(0, run.size - CHUNK_ROWS)):
        kept = chunk.where(chunk.status != WITHDRAWN)
        if len(kept.time):
            last = run.names[kept.input[-1]], float(kept.time[-1])
    return last


def _readings_of(run: Run) -> Iterator[Sequence[Cell]]:
    definition = run.definition
    started = datetime.fromisoformat(definition.started)
    units = {name: function_named(channel.settings.function).unit for name, channel in definition.channels.items()}
    for chunk in run.chunks():
        # A suspect reading has no value here, since that would mislead anyone who averages the column.
        for index, (time, value, range_, status) in chunk.where(chunk.status != WITHDRAWN).rows():
            name, stamp = run.names[index], (started + timedelta(seconds=time)).isoformat(timespec="microseconds")
            yield stamp, time, name, value, units[name], range_ or None, STATUS_NAMES[status]


def inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def is_export(text: str) -> bool:
    return MARK in text[:1000]


def read_export(text: str) -> Run:
    """An export, also after a spreadsheet has saved it with other separators, decimal commas or a total."""
    heading = re.search(r"(?im)^[^#\n]*\belapsed_s\b.*", text)
    above = text[: heading.start()] if heading else ""
    try:
        check_version(int(re.findall(rf"{MARK}\W+(\d+)", above)[0]))
        packed = "".join(re.findall(rf"{_PACKED}\W+z([A-Z2-7]+)", above))
        data = base64.b32decode(packed + "=" * (-len(packed) % 8))
        export = _Export(json.loads(zlib.decompressobj().decompress(data, _MAX_UNPACKED)))
        lines = text[len(above) :].split("\n")
        separator = max("\t;|,", key=lines[0].count)
        header = [cell.lower() for cell in _cells(lines[0], separator)]
        places = [header.index(column) for column in ("input", "status", "elapsed_s", "value", "range")]
        if export.attempts:
            places.append(header.index("take"))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, zlib.error):
        raise InputError(
            "this export's header or the rows above it are damaged. Export it again, "
            "or delete the rows that start with # to analyze it as a plain log."
        ) from None
    _refuse_a_cut_row(lines, separator, header, export.attempts)
    rows = _parsed_rows(export, enumerate(lines[1:], above.count("\n") + 2), separator, places)
    if _AS_WRITTEN.match(text):  # whoever saved it from a spreadsheet has seen its end
        export.note_missing_ends(rows)
    export.fill(rows)
    return export


def _parsed_rows(export: _Export, lines: Iterable[tuple[int, str]], separator: str, places: Sequence[int]) -> Array:
    """The readings in these numbered lines, as `_Export.fill` takes them. `places` are the columns to be read."""
    indexes = {text.strip(): index for index, name in enumerate(export.names) for text in (name, inert(name))}
    attempts = {str(attempt.number): attempt.number for attempt in export.attempts}
    cells = array("d")
    for number, line in lines:
        row = _cells(line, separator)
        name, word, *figures = (row[place] if place < len(row) else "" for place in places)
        try:
            if name or word:  # a row with neither is a blank or a summary
                attempt = attempts[re.sub(r"[.,]0*$", "", figures.pop())] if attempts else 0
                cells.extend((indexes[name], *_reading(STATUS_NAMES.index(word.lower()), *figures), attempt))
        except (ValueError, KeyError):
            raise InputError(
                "line {number} of the export is not a reading: {line}", number=number, line=line[:100]
            ) from None
    return np.array(cells).reshape(-1, 6)


def _refuse_a_cut_row(lines: Sequence[str], separator: str, header: list[str], attempts: Sequence[StepAttempt]) -> None:
    """A full disk or a broken copy ends a file at any byte. What is left of the row can look like a summary."""
    line = next(line for line in reversed(lines) if line.strip())
    row = _cells(line, separator)
    cells, unterminated = dict(zip(header, row, strict=False)), bool(lines[-1].strip())
    starts_with_a_time = re.match(r"\d" if unterminated else r"\d{4}-", row[0])
    is_cut = bool(starts_with_a_time) and len(row) < len(header)
    if starts_with_a_time and unterminated:  # the last cell itself may be cut, and attempt 12 must not become 1
        whole_cells = {
            "status": STATUS_NAMES,
            "take": [str(attempt.number) for attempt in attempts if attempt.step == cells.get("point")],
        }
        last = cells.get(header[-1], "").lower()
        is_cut = is_cut or any(whole != last and whole.startswith(last) for whole in whole_cells.get(header[-1], ()))
    if is_cut:
        raise InputError(
            "this export is cut off in the middle of its last row, {line!r}, so readings are missing. Export "
            "or copy it again. To analyze the readings that are left, delete that row.",
            line=line[:100],
        )


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:  # a cell of absurd length
        return [cell.strip() for cell in line.split(separator)]


def _reading(status: int, time: str, value: str, range_: str) -> tuple[float, ...]:
    def number(text: str) -> float:
        if not abs(parsed := float(text.replace(",", "."))) < OVERLOAD_FROM:
            raise ValueError(text)
        return parsed

    return number(time), number(value) if status == VALID else np.nan, number(range_ or "0"), status
