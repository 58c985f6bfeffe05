"""A run as a table of cells, for CSV and spreadsheets, and the way back."""

import base64
import csv
import json
import math
import zlib
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from daq_uncert.errors import InputError
from daq_uncert.instruments.driver import UNITS
from daq_uncert.instruments.reading import STATUS_NAMES, VALID, Event, Reading
from daq_uncert.storage.recording import check_version
from daq_uncert.storage.run import FORMAT_VERSION, Definition, Run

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
    for name, (time, value, range_, status) in run.readings():
        stamp = (started + timedelta(seconds=time)).isoformat(timespec="microseconds")
        yield stamp, time, name, value, units[name], range_ or None, STATUS_NAMES[status]


def inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def is_export(text: str) -> bool:
    return text.lstrip('"').startswith(MARK)


def read_export(text: str) -> Run:
    """An export, also after a spreadsheet has saved it with other separators and decimal commas."""
    separator = text.lstrip('"')[len(MARK) :].lstrip('"')[:1]
    try:
        rows = [row for row in csv.reader(text.split("\n"), delimiter=separator) if any(row)]
        check_version(int(rows[0][1]))
        start = next(index for index, row in enumerate(rows) if tuple(row[: len(HEADER)]) == HEADER)
        packed = "".join(row[1][1:] for row in rows[:start] if row[0] == _PACKED)
        data = base64.b32decode(packed + "=" * (-len(packed) % 8))
        stored = json.loads(zlib.decompressobj().decompress(data, _MAX_UNPACKED))
        events = [Event(*event) for event in stored["events"]]
        definition = Definition.checked(stored["definition"])
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, StopIteration, zlib.error, csv.Error):
        raise InputError(
            "the rows above this export's readings are damaged. Export it again, "
            "or delete those rows to analyze it as a plain log."
        ) from None
    names = {spelling: name for name in definition.channels for spelling in (name, inert(name))}
    readings = [_reading(row, names) for row in rows[start + 1 :]]
    return Run(definition, events, len(readings), lambda: iter(readings))


def _reading(row: list[str], names: dict[str, str]) -> tuple[str, Reading]:
    def number(text: str) -> float:
        if not math.isfinite(parsed := float(text.replace(",", "."))):
            raise ValueError(text)
        return parsed

    try:
        _, time, name, value, _, range_, word = row[: len(HEADER)]
        status = STATUS_NAMES.index(word)
        return names[name], Reading(
            number(time), number(value) if status == VALID else None, number(range_ or "0"), status
        )
    except (ValueError, KeyError):
        raise InputError(f"this row of the export is not a reading: {', '.join(row)[:100]}") from None
