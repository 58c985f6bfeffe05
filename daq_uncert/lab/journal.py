"""Progress on disk: a line of JSON for each thing that happens, written before it is shown."""

import json
import os
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Any, Literal

import daq_uncert
from daq_uncert.errors import InputError, located
from daq_uncert.files.schema import Table
from daq_uncert.files.text import decode, file_errors, read_bytes
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.reading import Reading
from daq_uncert.lab.meter_resistance import Resistance
from daq_uncert.lab.steps import Step

FORMAT_VERSION = 1
FILE_NAME = "progress.jsonl"
_MAX_BYTES = 2**28


class Arrangement(Table):
    """All that a step's readings need to be evaluated, whatever becomes of the setup file."""

    step: Step
    channels: dict[str, Channel]
    stated: dict[str, dict[str, str]] = {}  # an accuracy that replaces an input's datasheet
    resistances: dict[str, Resistance] = {}

    def is_continued_by(self, other: "Arrangement") -> bool:
        """Whether a series can go on. A newer driver's tables or read-backs change no reading."""
        return self._essentials() == other._essentials()

    def _essentials(self) -> object:
        channels = {name: (c.identity, c.driver.model, c.settings, c.setting) for name, c in self.channels.items()}
        return self.step, channels, self.stated, self.resistances


@dataclass
class Attempt:
    """`readings` holds each input's time, value and range. `suspect` counts those that were withdrawn."""

    arrangement: Arrangement
    readings: dict[str, list[tuple[str, float, float]]] = field(default_factory=dict)
    suspect: Counter[str] = field(default_factory=Counter)

    def values(self, name: str) -> list[float]:
        return [value for _, value, _ in self.readings.get(name, [])]


class Journal:
    """A step's finished attempt stands until a repeat of it is finished too."""

    def __init__(self, folder: Path, bench: str, restart: bool = False) -> None:
        self.path = folder / FILE_NAME
        self.done: dict[str, Attempt] = {}
        self.open: dict[str, Attempt] = {}
        self.skipped: set[str] = set()
        with file_errors("use the folder", folder):
            folder.mkdir(parents=True, exist_ok=True)
            if restart and self.path.exists():
                names = (self.path.with_suffix(f".{number}.jsonl") for number in count(1))
                self.path.rename(next(name for name in names if not name.exists()))
        self.header = self._load() if self.path.exists() else {}
        if not self.header:
            started = datetime.now(UTC).isoformat(timespec="seconds")
            self.header = {
                "format": FORMAT_VERSION,
                "program": daq_uncert.__version__,
                "bench": bench,
                "started": started,
            }
            self._write(self.header)
        elif self.header["bench"] != bench:
            raise InputError(
                f"{folder} holds work done on {self.header['bench']}, and this is {bench}. "
                "Choose another --out, or add --restart."
            )

    def begin(self, arrangement: Arrangement) -> None:
        self._record("begin", arrangement.step.id, arrangement=arrangement.given())

    def add(self, step: str, readings: Mapping[str, Reading], kind: Literal["reading", "suspect"] = "reading") -> None:
        """Readings taken together. Each one's time is that of `time.perf_counter`."""
        age = timedelta(seconds=time.perf_counter() - min(each.time for each in readings.values()))
        figures = {name: (each.value, each.range) for name, each in readings.items()}
        self._record(kind, step, time=(datetime.now(UTC) - age).isoformat(timespec="milliseconds"), readings=figures)

    def undo(self, step: str, name: str) -> None:
        self._record("undo", step, input=name)

    def finish(self, step: str) -> None:
        self._record("finish", step)

    def abandon(self, step: str) -> None:
        self._record("abandon", step)

    def skip(self, step: str) -> None:
        self._record("skip", step)

    def _record(self, kind: str, step: str, **details: Any) -> None:
        entry = {"kind": kind, "step": step, **details}
        self._write(entry)
        self._apply(entry)

    def _write(self, entry: dict[str, Any]) -> None:
        with file_errors("save the progress in", self.path), self.path.open("ab") as file:
            file.write(json.dumps(entry).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())

    def _apply(self, entry: dict[str, Any]) -> None:
        step = entry["step"]
        match entry["kind"]:
            case "begin":
                self.open[step] = Attempt(Arrangement.checked(entry["arrangement"]))
                self.skipped.discard(step)
            case "reading":
                for name, (value, range_) in entry["readings"].items():
                    self.open[step].readings.setdefault(name, []).append((entry["time"], value, range_))
            case "suspect":
                self.open[step].suspect.update(entry["readings"].keys())
            case "undo":
                self.open[step].readings[entry["input"]].pop()
            case "finish":
                self.done[step] = self.open.pop(step)
            case "abandon":
                self.open.pop(step, None)
            case "skip":
                self.skipped.add(step)

    def _load(self) -> dict[str, Any]:
        data = read_bytes(self.path, _MAX_BYTES)
        whole = data[: data.rfind(b"\n") + 1]
        header: dict[str, Any] = {}
        with located(self.path):
            for number, line in enumerate(decode(whole).split("\n")[:-1], 1):
                try:
                    if header:
                        self._apply(json.loads(line))
                    elif (header := json.loads(line))["format"] > FORMAT_VERSION:
                        raise InputError("a newer daq-uncert wrote it. Please upgrade.")
                except InputError:
                    raise
                except (ValueError, LookupError, TypeError):
                    raise InputError(f"line {number} is damaged. Mend it, or start again with --restart.") from None
        if whole != data:  # a crash cut the last line short, so what it held was never shown
            with file_errors("repair", self.path):
                os.truncate(self.path, len(whole))
        return header
