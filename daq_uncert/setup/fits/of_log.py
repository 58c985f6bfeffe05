"""A fit's columns from a log, matched row by row."""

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

    x, y = (Axis(logs[role].name or role, logs[role].unit, values[role]) for role in "xy")
    return Columns(x, y, uncertainties("ux"), uncertainties("uy"), list(_warnings(logs, len(lines))))


def _warnings(logs: Mapping[str, Log], count: int) -> Iterator[ResultWarning]:
    """A fit uses no times, and its x may well be a time or an index."""
    said = set()
    for role, log in logs.items():
        for warning in log.warnings:
            if warning.code != "times" and (warning.code != "column" or role == "y"):
                prefix = "" if warning.code == "skipped" else f"{log.name or role}: "
                if (message := prefix + warning.message) not in said:
                    said.add(message)
                    yield ResultWarning(warning.code, message)
    if partial := len(reduce(np.union1d, (log.lines for log in logs.values()))) - count:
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
