"""Periods as rows of cells, for CSV and spreadsheets."""

from collections.abc import Iterator, Sequence

from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.metrology.formatting.figures import warning_codes
from daq_uncert.recordings.interchange import Cell

_FIGURES = ("n", "value", "unit", "u_a", "u_b", "u_c", "k", "U", "probability", "min", "max", "rms")
HEADER = ("start", "end", "name", *_FIGURES, "complete", "verdict", "warnings")


def rows_of_period(period: PeriodResults, name: str | None) -> Iterator[Sequence[Cell]]:
    for result in period.chosen(name):
        if span := result.period:
            figures = (getattr(result, key) for key in _FIGURES)
            verdict = result.conformity.verdict if result.conformity else None
            codes = warning_codes(result.warnings)
            yield span.start, span.end, result.name, *figures, "yes" if span.complete else "no", verdict, codes
