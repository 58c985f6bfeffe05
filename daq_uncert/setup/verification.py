"""Recomputing the bundled published examples."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from daq_uncert.files.bundled import bundled
from daq_uncert.files.schema import read_toml
from daq_uncert.metrology.result import Result
from daq_uncert.setup.loading import load_setup


class Check(NamedTuple):
    example: str
    figure: str
    printed: str
    expected: float
    obtained: float
    within: float

    @property
    def passed(self) -> bool:
        return abs(self.obtained - self.expected) <= self.within


def run_checks() -> Iterator[Check]:
    folder = bundled("configs")

    @cache
    def result(path: str, coverage: str) -> Result:
        return list(load_setup(folder / f"{path}.toml").evaluate(coverage=coverage).values())[-1]

    for path, lines in read_toml(folder / "published" / "expected.toml").items():
        for line in lines:
            coverage, figure = line.get("coverage", "welch"), line["figure"]
            found = result(path, coverage)
            obtained = found.interval[figure == "high"] if figure in ("low", "high") else getattr(found, figure)
            label = f"{figure} ({coverage})" if "coverage" in line else figure
            within = line.get("within", 1e-8 * abs(line["expected"]))
            yield Check(path.rpartition("/")[2], label, line.get("printed", ""), line["expected"], obtained, within)
