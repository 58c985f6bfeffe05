"""Reading long logs, beside numpy and pandas, which are told the layout."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from benchmarks.timing import Row, race, timed
from daq_uncert.cli.app import app

_BATCH = 100_000
# A child's own high-water mark. Its ru_maxrss would start from this process's size.
_PEAK = """
import re, sys
from daq_uncert.cli.app import app
app(["analyze", sys.argv[1], "--json"], standalone_mode=False)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def _analyze(path: Path) -> None:
    """The command inside this process, so that neither side is charged for starting Python."""
    assert CliRunner().invoke(app, ["analyze", str(path), "--json"]).exit_code == 0


def plain_logs(folder: Path) -> Iterator[Row]:
    def log(rows: int) -> Path:
        path = folder / f"{rows}.csv"
        table = np.column_stack([np.arange(rows) / 10, np.random.default_rng(1).normal(230, 0.1, rows)])
        np.savetxt(path, table, ("%.1f", "%.5f"), ",", header="time [s],U [V]", comments="")
        return path

    small, large = log(10**6), log(10**7)
    ours, peer, tenfold = race(
        lambda: _analyze(small), lambda: np.loadtxt(small, delimiter=",", skiprows=1), lambda: _analyze(large), rounds=3
    )
    yield timed("`analyze` of a log of 10⁶ rows", ours, "`numpy.loadtxt`", peer, 3)
    yield timed("The same with 10⁷ rows", tenfold, "10⁶ rows", ours, 12)


def untidy_logs(folder: Path) -> Iterator[Row]:
    small, large = _written(folder, 10**6), _written(folder, 10**7)
    ours, peer, tenfold = race(lambda: _analyze(small), lambda: _with_pandas(small), lambda: _analyze(large), rounds=3)
    yield timed("`analyze` of an untidy log of 10⁶ rows", ours, "pandas, told the layout", peer, 3)
    yield timed("The same with 10⁷ rows", tenfold, "10⁶ rows", ours, 12)
    for path, rows, limit in ((small, "10⁶", 300), (large, "10⁷", 3000)):
        peak = _peak_megabytes(path)
        yield Row(f"Its peak memory at {rows} rows", f"{peak:.0f} MB", f"{limit:,} MB", peak / limit, 1)


def _written(folder: Path, rows: int) -> Path:
    """Dates, decimal commas, units in the cells, and an overload in every 20,000 rows."""
    path, random = folder / f"untidy-{rows}.csv", np.random.default_rng(0)
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        file.write("Logger 1;\nTime;Voltage\n")
        for first in range(0, rows, _BATCH):
            stamps = (np.datetime64("2025-03-14T09:00:00") + np.arange(first, first + _BATCH)).astype(str).tolist()
            cells = [f"{value:.3f} V".replace(".", ",") for value in random.normal(230, 0.5, _BATCH).tolist()]
            cells[7::20_000] = ["OL"] * len(cells[7::20_000])
            file.writelines(
                f"{at[8:10]}.{at[5:7]}.{at[:4]} {at[11:]};{cell}\n" for at, cell in zip(stamps, cells, strict=True)
            )
    return path


def _with_pandas(path: Path) -> None:
    """It leaves the dates as text. Parsing them, as we do, would take it several times as long."""
    import pandas as pd

    table = pd.read_csv(path, sep=";", skiprows=1, na_values="OL")
    table["Voltage"].str.removesuffix(" V").str.replace(",", ".").astype(float).mean()


def _peak_megabytes(path: Path) -> float:
    done = subprocess.run([sys.executable, "-c", _PEAK, str(path)], capture_output=True, text=True, check=True)
    return int(done.stdout.split()[-1]) * 1024 / 1e6
