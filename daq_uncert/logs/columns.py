"""What each column of a table is, and which one holds the readings."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.errors import InputError, unknown
from daq_uncert.logs import cells
from daq_uncert.logs.cells import MARKER, NUMBER, TEXT, TIME
from daq_uncert.logs.tables import Table
from daq_uncert.metrology.quantities import prefixes

_SAMPLE_ROWS = 200
_MAX_NAME = 200
_INDEX = r"#|.*\s#|i|n|nr|no|lp|l\.p|id|idx|index|row|records?|count(er)?|point|scan|seq\w*|.*\b(number|no|nr)|numer"
_TIME = r"t|x_value|.*(time|date|stamp|elapsed|epoch|czas|zeit|sec|millis).*"
_SETTING = r".*(range|channel|status|flag|digits|fraction|nplc|battery|hold|relative|terminal).*|ch"
_STATUS = r"status|state|operation|flags?|condition"
_READING = r"readings?|values?|val|results?|measure(ment|d)?|samples?|rdg|odczyt|wynik|warto\w+|pomiar|messwert"


class Column(NamedTuple):
    """`role` is reading, index, time, clock (written dates and times), setting, status, text or empty."""

    position: int
    name: str
    unit: str
    role: str
    named: bool = False  # its heading agrees with its role

    def __str__(self) -> str:
        return f"{self.position + 1} ({self.name})" if self.name else str(self.position + 1)


def describe(table: Table, lines: Sequence[str], separator: str) -> list[Column]:
    rows = [cells.split(lines[index], separator) for index in table.lines[:_SAMPLE_ROWS]]
    width = max(len(table.kinds), 0 if separator == cells.WHITESPACE else len(table.header))
    header = table.header
    if separator == cells.WHITESPACE and len(header) != width:  # headings with blanks in them cannot be matched
        header = header[1:] if len(header) == width + 1 and table.kinds[0] == TIME else []
    contents = [[row[place] for row in rows if place < len(row) and row[place]] for place in range(width)]
    kinds = table.kinds.ljust(width, cells.EMPTY)
    columns = []
    for place, content in enumerate(contents):
        name = header[place] if place < len(header) else ""
        if not header and place and kinds[place - 1] == TEXT and len(set(contents[place - 1])) == 1:
            name = contents[place - 1][0]  # rows of label and value pairs
        name = name[:_MAX_NAME]
        unit = (table.units[place] if place < len(table.units) else "") or _unit_in(name)
        columns.append(Column(place, name, unit, *_role(name, kinds[place], content, alone=width == 1)))
    return columns


def choose(columns: Sequence[Column], wanted: str | int | None, unit: str | None) -> Column:
    if wanted is not None:
        return _checked(find(columns, wanted), columns)
    candidates = [column for column in columns if column.role == "reading"]
    for narrowed in (
        [c for c in candidates if unit and c.unit and prefixes.factor(c.unit, unit)],
        [c for c in candidates if re.fullmatch(_READING, _bare(c.name))],
    ):
        if len(narrowed) == 1 < len(candidates):
            return narrowed[0]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise InputError(f"several columns could be the readings: {_listed(candidates)}. Choose one with --column.")
    seen = ", ".join(f"{column}: {column.role}" for column in columns[:12])
    raise InputError(f"no column looks like readings ({seen}). Choose one with --column.")


def find(columns: Sequence[Column], wanted: str | int) -> Column:
    text = str(wanted).strip()
    if text.isdecimal():
        if not 1 <= int(text[:9]) <= len(columns):
            raise InputError(f"there is no column {text}. The table has {len(columns)}, counted from 1.")
        return columns[int(text) - 1]
    for same in (str, str.casefold, _bare):
        matches = [column for column in columns if column.name and same(column.name) == same(text)]
        if len(matches) > 1:
            raise InputError(f"several columns are called {text!r}: {_listed(matches)}. Choose one by its number.")
        if matches:
            return matches[0]
    if not any(column.name for column in columns):
        raise InputError(f"the table has no header, so no column is called {text!r}. Choose one by its number.")
    raise unknown("column", text, [column.name for column in columns if column.name])


def _checked(column: Column, columns: Sequence[Column]) -> Column:
    if column.role in ("text", "empty", "status", "clock") or (column.role in ("index", "time") and column.named):
        others = _listed([each for each in columns if each.role == "reading"]) or "none"
        what = {"index": "an index", "time": "times", "clock": "times"}.get(column.role, "no numbers")
        raise InputError(f"column {column} holds {what}, not readings. Columns of readings: {others}.")
    return column


def _role(name: str, kind: str, content: Sequence[str], alone: bool) -> tuple[str, bool]:
    usual = Counter(map(cells.kind, content))
    if re.fullmatch(_STATUS, _bare(name)) and not usual[NUMBER] and not alone:
        return "status", True
    if kind not in (NUMBER, MARKER) or usual[TEXT] + usual[TIME] > 2 * (usual[NUMBER] + usual[MARKER]):
        return "clock" if usual[TIME] > usual[TEXT] else "text" if content else "empty", False
    bare = _bare(name)
    steps = np.diff(numbers := _rough_numbers(content))
    rising = bool((steps >= 0).all() and (steps.any() or not len(steps)))
    whole = bool((numbers == np.round(numbers)).all())
    if re.fullmatch(_INDEX, bare) and whole and (rising or len(bare) > 1) and not _unit_in(name):
        return "index", True
    if re.fullmatch(_TIME, bare) and rising and (len(steps) > 1 or len(bare) > 1):
        return "time", True
    if alone or (name and _unit_in(name) and not _unit_in(name).endswith("s")):
        return "reading", False
    if re.fullmatch(_SETTING, bare):
        return "setting", True
    if len(steps) and whole and (steps == 1).all():
        return "index", False
    regular = len(steps) > 3 and steps.min() > 0.8 * steps.max() > 0
    epoch = len(steps) > 0 and rising and any(1e9 * scale < numbers[0] < 4e9 * scale for scale in (1, 1e3))
    return "time" if not name and (regular or epoch) else "reading", False


def _rough_numbers(content: Sequence[str]) -> np.ndarray:
    digits = (found[0].replace(",", ".") for cell in content if (found := cells.quantity(cell)))
    return np.array([float(each) for each in digits if re.fullmatch(r"-?\d{0,30}(\.\d*)?([eE][-+]?\d\d?)?", each)])


def _unit_in(name: str) -> str:
    """As in `U [mV]`, `DC Voltage(VDC)`, `U / V`, `voltage_mV` and `Volts`."""
    if match := re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", name):
        return cells.unit_of(match[1]) or ""
    if match := re.search(r"(?:[/,_]| in )\s*([^\s/,_]+)$", name):
        return cells.unit_of(match[1]) or ""
    return (cells.unit_of(name) or "") if len(name) > 2 or name in ("mV", "mA", "uV", "µV", "Hz") else ""


def _bare(name: str) -> str:
    return re.sub(r"\s*[(\[].*[)\]]\s*$", "", name).strip(" .:").casefold()


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:20])) + ", …" * (len(columns) > 20)
