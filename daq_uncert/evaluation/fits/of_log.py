"""A fit's columns from a log, matched row by row."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.files import file_errors
from daq_uncert.core.messages import Message, joined, option
from daq_uncert.evaluation.fits.of_values import Columns
from daq_uncert.logs.columns.choice import named
from daq_uncert.logs.columns.column import Role
from daq_uncert.logs.columns.roles import describe
from daq_uncert.logs.parse_report import ParseReport
from daq_uncert.logs.reader import Log, LogOptions
from daq_uncert.metrology.fitting.points import Axis
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.grammar import interval_factor
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.recordings.run import Run
from daq_uncert.setup.data_files import MAX_LOG_BYTES, open_data

Opener = Callable[[Path, LogOptions], Run | Log]


def read_columns(
    path: Path, names: Mapping[str, str], units: Mapping[str, str | None], reading: dict[str, Any], opener: Opener
) -> Columns:
    """`names` has the columns of x and y, and perhaps of ux and uy. `units` are those asked for."""
    with _readable_again(path) as file:
        source = _Source(file, names, reading)
        logs = {role: source.column(role, units.get(role), opener) for role in names}
        factors = {role: source.factor(role, logs, units[role[1]]) for role in names if role not in ("x", "y")}
    if logs["x"].origin == logs["y"].origin:
        raise InputError("x and y are both {origin}.", origin=logs["x"].origin)
    lines = reduce(np.intersect1d, (log.lines for log in logs.values()))
    if not len(lines):
        raise InputError(
            "no row of {path} has all of {names}. A fit takes a point from each row.",
            path=path,
            names=", ".join(names.values()),
        )
    values = {role: log.on_lines(lines) * factors.get(role, 1.0) for role, log in logs.items()}
    x, y = (Axis(_bare_name(logs[role]) or role, logs[role].unit, values[role]) for role in "xy")
    if x.name == y.name:
        x, y = x._replace(name="x"), y._replace(name="y")
    return Columns(x, y, values.get("ux"), values.get("uy"), list(_warnings(logs, len(lines))))


class _Source:
    """A file's columns, by their role in the fit."""

    def __init__(self, file: Path, names: Mapping[str, str], reading: dict[str, Any]) -> None:
        varying = [f"{name}=*" for name in names.values() if "=" not in name]  # their values name no series here
        self._file, self._names = file, names
        self._reading = reading | {"where": [*reading.get("where", ()), *varying]}

    def column(self, role: str, unit: str | None, opener: Opener = open_data) -> Log:
        try:
            return self._read(role, unit, opener)
        except InputError:
            if role == "x" and (elapsed := self._elapsed(unit or "s")):
                return elapsed
            raise

    def factor(self, role: str, logs: Mapping[str, Log], asked: str | None) -> float:
        """To their values' unit. Uncertainties with none of their own are in that which the file gives the values."""
        own, wanted = logs[role].unit or (asked and self.column(role[1], None).unit), logs[role[1]].unit
        with located(f"{option(role)} {self._names[role]}"):
            if own and not wanted:
                raise InputError(
                    "it is in {own}, but {names} has no unit. Please give it.", own=own, names=self._names[role[1]]
                )
            return interval_factor(own, wanted) if own else 1.0

    def _read(self, role: str, unit: str | None, opener: Opener) -> Log:
        log = opener(self._file, LogOptions.checked(self._reading | {"column": self._names[role], "unit": unit}))
        if not isinstance(log, Log):
            raise InputError(
                "{file} is a recording, not a table of points. A sweep fits by [fits.NAME].", file=self._file
            )
        return log

    def _elapsed(self, unit: str) -> Log | None:
        """The times of y's rows, where x names a column of dates or clock times."""
        parse_report = ParseReport()
        log = self._read("y", None, partial(open_data, parse_report=parse_report))
        found = named(describe(parse_report.table), self._names["x"]) if parse_report.table else []
        if [column.role for column in found] != [Role.CLOCK]:
            return None
        if log.ordered_times is None:
            reason = (
                joined(" ", (warning.message for warning in log.warnings if warning.code == "times")) or log.untimed
            )
            raise InputError("column {found} cannot serve as x. {reason}", found=found[0], reason=reason)
        name, times = found[0].name or "t", (log.ordered_times - log.ordered_times[0]) * interval_factor("s", unit)
        zero = ResultWarning("assumed", Message("It is counted in {unit}, from the first point.", unit=unit))
        readings = log.readings.changed(value=times)
        return replace(log, name=name, unit=unit, readings=readings, origin=f"column {found[0]}", warnings=[zero])


def _bare_name(log: Log) -> str:
    """A heading without its unit, as in U (mV), U [mV] and U/mV."""
    found = re.fullmatch(r"(.+?)\s*[(\[/]\s*(.+?)[)\]]?", log.name)
    return found[1] if found and log.unit and prefixes.factor(found[2], log.unit) else log.name


def _warnings(logs: Mapping[str, Log], count: int) -> Iterator[ResultWarning]:
    """A fit uses no times, and its x may well be a time or an index."""
    found = dict.fromkeys(
        warning if warning.code == "skipped" else warning.about(_bare_name(log) or role)
        for role, log in logs.items()
        for warning in log.warnings
        if warning.code != "times" and (warning.code != "column" or role == "y")
    )
    yield from found
    incomplete = len(reduce(np.union1d, (log.lines for log in logs.values()))) - count
    if incomplete > sum(int((~log.usable).sum()) for log in logs.values()):  # more than those warnings account for
        yield ResultWarning(
            "gap", Message("Rows that lack one of the fit's columns were left out: {count:,}.", count=incomplete)
        )


@contextmanager
def _readable_again(path: Path) -> Iterator[Path]:
    """Each column is read on its own, and a pipe can be read only once."""
    if str(path) != "-" and not path.is_fifo():
        yield path
        return
    name = "standard input" if str(path) == "-" else str(path)
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "piped"
        with file_errors("read", path), sys.stdin.buffer if str(path) == "-" else path.open("rb") as source:
            copy.write_bytes(source.read(MAX_LOG_BYTES + 1))
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), name)) from None
