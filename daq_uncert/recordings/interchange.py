"""A run as a table of cells, for CSV and spreadsheets, and the way back."""

import base64
import csv
import json
import re
import zlib
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from daq_uncert.errors import InputError
from daq_uncert.instruments.driver import UNITS
from daq_uncert.instruments.reading import OVERLOAD_FROM, STATUS_NAMES, VALID, WITHDRAWN, Event, Reading
from daq_uncert.recordings.recording import check_version
from daq_uncert.recordings.run import FORMAT_VERSION, Definition, Run

Cell = str | float | None
MARK = "# daq-uncert export"
HEADER = ("time_utc", "elapsed_s", "input", "value", "unit", "range", "status")
_PACKED = "# definition"
_CHUNK = 2000
_MAX_UNPACKED = 2**28


def rows_of(run: Run) -> Iterator[Sequence[Cell]]:
    """Comment rows, the header, and a row a reading. The packed definition survives any spreadsheet."""
    definition = run.definition
    yield MARK, FORMAT_VERSION
    yield "# title", definition.setup.get("title", "")
    for name, channel in definition.channels.items():
        yield "# instrument", name, channel.identity or channel.driver.model
    packed = json.dumps({"definition": definition.given(), "events": run.events}).encode()
    text = base64.b32encode(zlib.compress(packed)).decode().rstrip("=")
    for start in range(0, len(text), _CHUNK):
        yield _PACKED, f"z{text[start : start + _CHUNK]}"
    yield HEADER
    started = datetime.fromisoformat(definition.started)
    units = {name: UNITS[channel.settings.function or ""] for name, channel in definition.channels.items()}
    for name, (time, value, range_, status) in _standing(run):
        stamp = (started + timedelta(seconds=time)).isoformat(timespec="microseconds")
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
        stored = json.loads(zlib.decompressobj().decompress(data, _MAX_UNPACKED))
        events = [Event(*event) for event in stored["events"]]
        definition = Definition.checked(stored["definition"])
        lines = text[len(above) :].split("\n")
        separator = max("\t;|,", key=lines[0].count)
        header = [cell.lower() for cell in _cells(lines[0], separator)]
        places = [header.index(column) for column in ("input", "status", "elapsed_s", "value", "range")]
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, zlib.error):
        raise InputError(
            "this export's header or the rows above it are damaged. Export it again, "
            "or delete the rows that start with # to analyze it as a plain log."
        ) from None
    names = {spelling.strip(): name for name in definition.channels for spelling in (name, inert(name))}
    readings = []
    for number, line in enumerate(lines[1:], above.count("\n") + 2):
        row = _cells(line, separator)
        name, word, *figures = (row[place] if place < len(row) else "" for place in places)
        try:
            if name or word:  # a row with neither is a blank or a summary
                readings.append((names[name], _reading(STATUS_NAMES.index(word.lower()), *figures)))
        except (ValueError, KeyError):
            raise InputError(f"line {number} of the export is not a reading: {line[:100]}") from None
    return Run(definition, events, len(readings), lambda: iter(readings))


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:  # a cell of absurd length
        return [cell.strip() for cell in line.split(separator)]


def _reading(status: int, time: str, value: str, range_: str) -> Reading:
    def number(text: str) -> float:
        if not abs(parsed := float(text.replace(",", "."))) < OVERLOAD_FROM:
            raise ValueError(text)
        return parsed

    return Reading(number(time), number(value) if status == VALID else None, number(range_ or "0"), status)


def _standing(run: Run) -> Iterator[tuple[str, Reading]]:
    """The readings less those that were taken back, which would mislead anyone who averages the column."""
    typed: dict[str, list[int]] = {name: [] for name, each in run.definition.channels.items() if not each.resource}
    gone = set()
    for index, (name, reading) in enumerate(run.readings() if typed else ()):
        if reading.status == WITHDRAWN:
            gone |= {index, *typed[name][-1:]}
            del typed[name][-1:]
        elif name in typed:
            typed[name].append(index)
    return (each for index, each in enumerate(run.readings()) if index not in gone)
