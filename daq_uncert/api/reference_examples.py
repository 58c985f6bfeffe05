"""Recomputing the bundled published examples."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from daq_uncert.api.fit import fit
from daq_uncert.core.files import bundled
from daq_uncert.core.toml_tables import read_toml
from daq_uncert.metrology.formatting.rounding import round_uncertainty
from daq_uncert.metrology.result import Result
from daq_uncert.setup.loading import load_setup


class Check(NamedTuple):
    """One figure of a published example, beside the figure that this program obtains."""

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
    def results(path: str, coverage: str) -> dict[str, Result]:
        if "points" in (keys := read_toml(folder / f"{path}.toml")):
            return fit(**keys["points"], **keys["fit"], coverage=coverage)
        return load_setup(folder / f"{path}.toml").evaluate(coverage=coverage)

    for path, lines in read_toml(folder / "published" / "expected.toml").items():
        for line in lines:
            coverage, figure = line.get("coverage", "welch"), line["figure"]
            obtained = _figure(results(path, coverage), figure)
            label = f"{figure} ({coverage})" if "coverage" in line else figure
            within = line.get("within", 1e-8 * abs(line["expected"]))
            yield Check(path.rpartition("/")[2], label, line.get("printed", ""), line["expected"], obtained, within)


def _figure(results: dict[str, Result], figure: str) -> float:
    """`u_c` is of the last result, `a0.u_c` of that one, and `a0.r.a1` is a correlation."""
    name, key, *other = figure.split(".") if "." in figure else (list(results)[-1], figure)
    result = results[name]
    if key == "rounded":
        return float(round_uncertainty(result.u_c, "lab"))
    if other:
        return result.correlations[other[0]] or 0.0
    return float(result.interval[key == "high"] if key in ("low", "high") else getattr(result, key))
