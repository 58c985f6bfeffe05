"""A fit's columns from a log, matched row by row."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from daq_uncert.errors import InputError, located
from daq_uncert.files.text import file_errors
from daq_uncert.logs.reader import Log, LogOptions
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.fitting.points import Axis
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.grammar import interval_factor
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.recordings.run import Run
from daq_uncert.setup.data_files import MAX_LOG_BYTES, open_data
from daq_uncert.setup.fits.of_values import Columns

Opener = Callable[[Path, LogOptions], Run | Log]


def read_columns(
    path: Path, names: Mapping[str, str], units: Mapping[str, str | None], reading: dict[str, Any], opener: Opener
) -> Columns:
    """`names` has the columns of x and y, and perhaps of ux and uy. `units` are those asked for."""
    with _readable_again(path) as file:

        def read(role: str, unit: str | None, opener: Opener = open_data) -> Log:
            log = opener(file, LogOptions.checked(reading | {"column": names[role], "unit": unit}))
            if not isinstance(log, Log):
                raise InputError(f"{path} is a recording, not a table of points. A sweep fits by [fits.NAME].")
            return log

        logs = {role: read(role, units.get(role), opener) for role in names}
        # A column of uncertainties with no unit of its own is in the unit that the file gives its values.
        bare: dict[str, str] = {
            role: read(role[1], None).unit for role in ("ux", "uy") if role in logs and units[role[1]]
        }
    if logs["x"].origin == logs["y"].origin:
        raise InputError(f"x and y are both {logs['x'].origin}.")
    lines = reduce(np.intersect1d, (log.lines for log in logs.values()))
    if not len(lines):
        raise InputError(f"no row of {path} has all of {', '.join(names.values())}. A fit takes a point from each row.")
    values = {role: log.values[np.isin(log.lines, lines)] for role, log in logs.items()}

    def uncertainties(role: str) -> Array | None:
        if role not in logs:
            return None
        own, wanted = logs[role].unit or bare.get(role), logs[role[1]].unit
        with located(f"--{role} {names[role]}"):
            if own and not wanted:
                raise InputError(f"it is in {own}, but {names[role[1]]} has no unit. Please give it.")
            return values[role] * (interval_factor(own, wanted) if own else 1.0)

    x, y = (Axis(_bare_name(logs[role]) or role, logs[role].unit, values[role]) for role in "xy")
    if x.name == y.name:
        x, y = x._replace(name="x"), y._replace(name="y")
    return Columns(x, y, uncertainties("ux"), uncertainties("uy"), list(_warnings(logs, len(lines))))


def _bare_name(log: Log) -> str:
    """A heading without its unit, as in U (mV), U [mV] and U/mV."""
    found = re.fullmatch(r"(.+?)\s*[(\[/]\s*(.+?)[)\]]?", log.name)
    return found[1] if found and log.unit and prefixes.factor(found[2], log.unit) else log.name


def _warnings(logs: Mapping[str, Log], count: int) -> Iterator[ResultWarning]:
    """A fit uses no times, and its x may well be a time or an index."""
    found = dict.fromkeys(
        ResultWarning(each.code, f"{_bare_name(log) or role}: " * (each.code != "skipped") + each.message)
        for role, log in logs.items()
        for each in log.warnings
        if each.code != "times" and (each.code != "column" or role == "y")
    )
    yield from found
    partial = len(reduce(np.union1d, (log.lines for log in logs.values()))) - count
    if partial > sum(int((~log.usable).sum()) for log in logs.values()):  # more than those warnings account for
        yield ResultWarning("gap", f"Rows that lack one of the fit's columns were left out: {partial:,}.")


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
