"""Version 1 of the saved progress, a line of JSON for each event. It is read into today's, and never changed."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.files import decode, read_bytes
from daq_uncert.core.readings import SUSPECT, VALID, WITHDRAWN, Reading
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.lab.curriculum.record import MeterFigures
from daq_uncert.lab.session.progress import FILE_NAME_1, LabProgress
from daq_uncert.procedures.step_readings import InputSeries, StepReadings
from daq_uncert.recordings.run import AttemptOutcome

_MAX_BYTES = 2**28
_LINES_READ = "lines_of_version_1"
_STEP_DEFAULTS = {"frequency": None, "voltmeter": "voltmeter", "wiring": "direct", "load": "resistor", "current": None}


@dataclass
class JournalSeries:
    """One series of a journal, as far as its lines have been read. `notes` are as `notes_of` gives them today."""

    step: str
    notes: dict[str, Any]
    channels: dict[str, InputMetadata]
    readings: dict[str, list[Reading]]
    outcome: AttemptOutcome = "open"


class Journal:
    """The progress file of version 1, read whole. Its times become seconds since `started`.

    `events` are the series, and the ids of skipped steps, each after the number of the line that last changed it.
    """

    def __init__(self, folder: Path, started: datetime) -> None:
        path = folder / FILE_NAME_1
        data = read_bytes(path, _MAX_BYTES) if path.exists() else b""
        self.header: dict[str, Any] = {}
        self.events: list[tuple[int, JournalSeries | str]] = []
        self._started = started
        self._open: dict[str, tuple[int, JournalSeries]] = {}
        with located(path):
            self.lines = decode(data[: data.rfind(b"\n") + 1]).split("\n")[:-1]  # a torn last line was never shown
            for number, line in enumerate(self.lines, 1):
                with _line(number):
                    self._apply(number, json.loads(line))
        self.events = sorted([*self.events, *self._open.values()], key=lambda event: event[0])

    @property
    def finished(self) -> list[JournalSeries]:
        return [event for _, event in self.events if not isinstance(event, str) and event.outcome == "done"]

    def _apply(self, number: int, entry: dict[str, Any]) -> None:
        if not self.header:
            if entry["format"] > 1:
                raise InputError("a newer daq-uncert wrote it. Please upgrade.")
            self.header = {"bench": str(entry["bench"]), "started": entry.get("started")}
            return
        step, kind = entry["step"], entry["kind"]
        if kind in ("begin", "abandon") and step in self._open:
            self._close(step, number, "abandoned")
        if kind == "begin":
            self._open[step] = number, _begun_series(entry["arrangement"])
        elif kind == "finish":
            self._close(step, number, "done")
        elif kind == "skip":
            self.events.append((number, step))
        elif kind in ("reading", "suspect", "undo"):
            _, series = self._open[step]
            _change_readings(series, entry, self._started)
            self._open[step] = number, series

    def _close(self, step: str, number: int, outcome: AttemptOutcome) -> None:
        _, series = self._open.pop(step)
        series.outcome = outcome
        self.events.append((number, series))


def migrate(folder: Path, progress: LabProgress) -> None:
    """Take over whatever version 1 has written in the folder since this was last done."""
    journal, read = Journal(folder, progress.started), progress.notes.get(_LINES_READ, 0)
    if len(journal.lines) <= read:
        return
    for event in (event for number, event in journal.events if number > read):
        if isinstance(event, str):
            progress.skip(event)
        else:
            series = {name: InputSeries.of(readings) for name, readings in event.readings.items()}
            measured = StepReadings(channels=event.channels, series=series)
            progress.keep_readings(event.step, event.notes, measured, event.outcome)
    progress.note(**journal.header | _language(folder) | progress.notes | {_LINES_READ: len(journal.lines)})


def _language(folder: Path) -> dict[str, str]:
    """Version 1 kept it only in its report."""
    report = folder / "report.html"
    found = report.is_file() and re.search(rb'<html lang="pl">', read_bytes(report, _MAX_BYTES)[:200])
    return {"lang": "pl"} if found else {}


def _begun_series(arrangement: dict[str, Any]) -> JournalSeries:
    step = _STEP_DEFAULTS | arrangement["step"]
    meters = {"U": step["voltmeter"]} | ({"I": "ammeter"} if step["current"] else {})
    signature = {key: step[key] for key in ("source", "level", "frequency", "load")}
    signature |= {"readings": step["count"], "circuit": step["wiring"], "meters": meters}
    channels = {name: InputMetadata.checked(keys) for name, keys in arrangement["channels"].items()}
    figures = MeterFigures.checked({key: arrangement.get(key, {}) for key in ("stated", "resistances")})
    level = channels["U_set"].setting if "U_set" in channels else step["level"]
    notes = {"step": signature, "level": level, "frequency": step["frequency"], "figures": figures.given()}
    return JournalSeries(step["id"], notes, channels, {name: [] for name in meters})


def _change_readings(series: JournalSeries, entry: dict[str, Any], started: datetime) -> None:
    if entry["kind"] == "undo":
        readings = series.readings[entry["input"]]
        last = max(place for place, reading in enumerate(readings) if reading.status == VALID)
        readings[last] = readings[last]._replace(status=WITHDRAWN)
        return
    status = VALID if entry["kind"] == "reading" else SUSPECT
    time = (datetime.fromisoformat(entry["time"]) - started).total_seconds()
    for name, (value, range_) in entry["readings"].items():
        series.readings[name].append(Reading(time, None if value is None else float(value), float(range_), status))


@contextmanager
def _line(number: int) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError("line {number} is damaged. Mend it, or start again with --restart.", number=number) from None
