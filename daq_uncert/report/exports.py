"""Periods and a sweep's results as rows of cells, and writing rows as CSV or xlsx. Text never becomes a formula."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from daq_uncert.core.errors import InputError
from daq_uncert.core.files import printable
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.sweep_results import SweepResults
from daq_uncert.metrology.formatting.figures import warning_codes
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.sweeps import shown_names
from daq_uncert.recordings.interchange import Cell, inert

_MAX_SHEET_ROWS = 1_048_576
_ROOM_FOR_COMMENTS = 1000

_PERIOD_FIGURES = ("n", "value", "unit", "u_a", "u_b", "u_c", "k", "U", "probability", "min", "max", "rms")
HEADER = ("start", "end", "name", *_PERIOD_FIGURES, "complete", "verdict", "warnings")

_POINT_FIGURES = ("n", "value", "unit", "u_a", "u_b", "u_c", "k", "U", "probability")
_JUDGED = ("lower", "upper", "tur", "verdict")


def write_csv(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    """With a byte-order mark, without which Excel takes UTF-8 for a code page."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([inert(_one_line(c)) if isinstance(c, str) else c for c in row] for row in rows)


def write_xlsx(path: Path, rows: Iterable[Sequence[Cell]], count: int) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if count > _MAX_SHEET_ROWS - _ROOM_FOR_COMMENTS:
        raise InputError("{count:,} readings are more than a worksheet holds. Export them as CSV.", count=count)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("readings")
    sheet.column_dimensions["A"].width = 34

    def as_text(text: str) -> object:
        cell = WriteOnlyCell(sheet, _one_line(text))
        cell.data_type = "s"
        return cell

    with path.open("wb") as file:
        for row in rows:
            sheet.append([as_text(cell) if isinstance(cell, str) else cell for cell in row])
        book.save(file)


def _one_line(text: str) -> str:
    return text if text.isprintable() else printable(text).replace("\n", " ")


def rows_of_period(period: PeriodResults, name: str | None) -> Iterator[Sequence[Cell]]:
    for result in period.chosen(name):
        if span := result.period:
            figures = (getattr(result, key) for key in _PERIOD_FIGURES)
            verdict = result.conformity.verdict if result.conformity else None
            codes = warning_codes(result.warnings)
            yield span.start, span.end, result.name, *figures, "yes" if span.complete else "no", verdict, codes


def rows_of_results(found: SweepResults) -> Iterator[Sequence[Cell]]:
    """A row for each point and result, and then the fits'. A point with no result keeps its row."""
    yield "point", *found.units, "name", *_POINT_FIGURES, *_JUDGED, "warnings"
    for point in found.points:
        lead = point.number, *(point.attempt.set.get(key) for key in found.units)
        for name in shown_names(point):
            result, blank = point.every.get(name), [None] * len(_POINT_FIGURES + _JUDGED)
            yield *lead, name, *(_cells(result) if result else [*blank, point.mark])
    for name, result in found.fit_results().items():
        yield None, *[None] * len(found.units), name, *_cells(result)


def _cells(result: Result) -> list[Cell]:
    judged = (getattr(result.conformity, key, None) for key in _JUDGED)
    codes = warning_codes(result.warnings)
    return [*(getattr(result, key) for key in _POINT_FIGURES), *judged, codes]
