"""What the release 5ce94ff offered, and results that between them have every JSON key.

The files in release_5ce94ff were taken from that release. Never edit them to make a test pass.
"""

import json
from pathlib import Path

import daq_uncert

FIXTURES = Path(__file__).parent.parent / "fixtures"
RELEASED_FILES = FIXTURES / "release-5ce94ff"
READINGS = [5.01, 5.03, 5.02, 5.04]
DRIFTING = [5 + 0.01 * index + 0.001 * (index % 3) for index in range(40)]

RESULTS = {
    "tolerance": lambda: daq_uncert.analyze(READINGS, unit="V", accuracy="0.5%", tolerance="5 +- 5%"),
    "monte_carlo": lambda: daq_uncert.analyze(READINGS, accuracy="0.5%", coverage="monte-carlo", trials=20000, seed=1),
    "drift": lambda: daq_uncert.analyze(DRIFTING),
    "fit": lambda: daq_uncert.fit([1, 2, 3, 4], READINGS, uy=0.01)["a1"],
    "period": lambda: daq_uncert.load_recording(RELEASED_FILES / "periods.sqlite").periods[0]["U"],
    "point": lambda: daq_uncert.load_recording(RELEASED_FILES / "sweep-fit.sqlite").points[0]["I_R"],
}


def released(name):
    return json.loads((Path(__file__).parent / "release_5ce94ff" / f"{name}.json").read_text(encoding="utf-8"))


def key_paths(data, prefix=""):
    """Every key at every depth, as in `budget.u`."""
    paths = set()
    if isinstance(data, dict):
        for key, value in data.items():
            paths |= {prefix + key} | key_paths(value, f"{prefix}{key}.")
    elif isinstance(data, list | tuple):
        for row in data:
            paths |= key_paths(row, prefix)
    return paths
