"""A sweep's results as rows of cells, for CSV and spreadsheets."""

from collections.abc import Iterator, Sequence

from daq_uncert.evaluation.sweep_results import SweepResults
from daq_uncert.metrology.formatting.figures import warning_codes
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.sweeps import shown_names
from daq_uncert.recordings.interchange import Cell

_FIGURES = ("n", "value", "unit", "u_a", "u_b", "u_c", "k", "U", "probability")
_JUDGED = ("lower", "upper", "tur", "verdict")


def rows_of_results(found: SweepResults) -> Iterator[Sequence[Cell]]:
    """A row for each point and result, and then the fits'. A point with no result keeps its row."""
    yield "point", *found.units, "name", *_FIGURES, *_JUDGED, "warnings"
    for point in found.points:
        lead = point.number, *(point.take.set.get(key) for key in found.units)
        for name in shown_names(point):
            result, blank = point.every.get(name), [None] * len(_FIGURES + _JUDGED)
            yield *lead, name, *(_cells(result) if result else [*blank, point.mark])
    for name, result in found.fit_results().items():
        yield None, *[None] * len(found.units), name, *_cells(result)


def _cells(result: Result) -> list[Cell]:
    judged = (getattr(result.conformity, key, None) for key in _JUDGED)
    codes = warning_codes(result.warnings)
    return [*(getattr(result, key) for key in _FIGURES), *judged, codes]
