"""What kind of thing a cell holds."""

import re
from collections.abc import Iterable
from functools import lru_cache

from daq_uncert.logs.cells.units import BARE_PREFIXES, unit_of
from daq_uncert.logs.vocabulary import MONTHS

# A marker stands for a missing or overloaded reading. A garbled cell is a number gone wrong.
NUMBER, TIME, TEXT, EMPTY, MARKER, GARBLED = "NTXEMG"
VALUES = (NUMBER, TIME)
MAX_CELL = 120  # anything longer is text

# Hours east of Greenwich, for the abbreviations that mean one thing.
ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
ZONES |= {"BST": 1, "MEZ": 1, "MESZ": 2}
ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_MONTH = rf"(?:{'|'.join(names[:3] for names in MONTHS)})[a-z]{{0,6}}\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? +)?"
_DATE = rf"{_WEEKDAY}(?:\d+[-/.]\d+[-/.]\d+|\d+\.?[- /]?{_MONTH}[- /]?\d+|{_MONTH}[ /-]\d+,?[ /-]\d+)"
_ZONE = rf"(?: ?(?:{'|'.join(ZONES)})\b)?(?:[-+]\d+(?::\d+)?| [-+](?:[01]\d:?\d[05]|0(?::0)?)(?![\d.,]))?"
_CLOCK = rf"\d+:\d+(?::\d+)?(?:[.,:]\d+)?(?: ?[ap]\.?m\b\.?)?{_ZONE}"
_NO_COLONS = r"[T _]\d+(?:-\d+-|\.\d+\.)\d+"  # a clock as file names have it
# The patterns do not count digits, so that they also fit a line's shape, in which each number is one 0.
STAMP = rf"(?i:{_WEEKDAY}{_MONTH} +\d+ {_CLOCK} \d+|{_DATE}(?:(?:[T,_:-]| -)? *{_CLOCK}|{_NO_COLONS})?|{_CLOCK})"
_TIME = re.compile(rf"\[?{STAMP}(?: UTC)?\]?:?|\d+[T_]\d+Z?")

_PLAIN = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+−]?[0-9]+)?"
_GROUPED = r"[0-9]{1,3}(?:[,. '’\xa0\u202f\u2009][0-9]{3})+(?:[.,][0-9]+)?"
_QUANTITY = re.compile(rf"'?([-+−–]?) ?({_PLAIN}|{_GROUPED})\s*((?:[^\W\d]|[°%℃*]).*)?")
_GROUPED_SHAPE = re.compile(
    r"(?<=0)[,. '’\xa0\u202f\u2009](?=0[,. '’\xa0\u202f\u2009]0)|(?<=0)[ '’\xa0\u202f\u2009](?=0)"
)
_ACCOUNTING = re.compile(r"\(([0-9][0-9.,]*)\)|([0-9][0-9.,]*)-")  # as some spreadsheets write a negative
_GARBLED = re.compile(r"[-+]?\d[\W\d]*(?:[^\W\d]{1,2}[\W\d]*)?")
OVERLOAD = re.compile(
    r"[-+]?\s*(?:\.?[o0]\.?l\.?|ovld|ovl|ovr|ovf|over ?(?:load|flow|range)?|inf(?:inity)?|∞)"
    r"(?:\s.*|(?-i:[kMm]?[VAΩ]))?",
    re.IGNORECASE,
)
_ABSENT = re.compile(
    r"[-+]?nan(?: \S+)?|n/?a|n\.a\.|null|none|err(?:or)?|timeout|unavailable|unknown|[-–—?*]+|#[^\s,;]+[!?A]",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def kind(cell: str) -> str:
    """
    >>> [kind(cell) for cell in ("230,4 V", "14.03.2025 9:12", "OL", "23O.4", "Front", "")]
    ['N', 'T', 'M', 'G', 'X', 'E']
    """
    if not cell:
        return EMPTY
    if len(cell) > MAX_CELL:
        return TEXT
    if quantity(cell):
        return NUMBER
    if _TIME.fullmatch(cell):
        return TIME
    if OVERLOAD.fullmatch(cell) or _ABSENT.fullmatch(cell):
        return MARKER
    return GARBLED if _GARBLED.fullmatch(cell) else TEXT


def kind_of_shape(shape: str) -> str:
    """The same for a cell of a line's shape, where thousands cannot be counted."""
    found = kind(shape)
    if found in (GARBLED, TEXT) and "0.0.0" not in shape and kind(_GROUPED_SHAPE.sub("", shape)) == NUMBER:
        return NUMBER
    return found


def quantity(cell: str) -> tuple[str, str] | None:
    """A cell's signed digits, and its unit as written.

    >>> quantity("230,4 V AC"), quantity("−1.5e-3mA"), quantity("3 apples")
    (('230,4', 'V AC'), ('-1.5e-3', 'mA'), None)
    """
    if negative := _ACCOUNTING.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    match = _QUANTITY.fullmatch(cell)
    if not match or (match[3] and match[3] not in BARE_PREFIXES and not unit_of(match[3])):
        return None
    sign = "" if match[1] in ("", "+") else "-"
    return sign + match[2].replace("−", "-"), match[3] or ""


def rough_number(cell: str) -> float | None:
    """A cell's value where a mistake about thousands would do no harm."""
    found = quantity(cell)
    try:
        number = float(found[0].replace(",", ".")) if found else None
    except ValueError:
        return None
    return number if number is not None and abs(number) < 1e37 else None


def rough_numbers(cells: Iterable[str]) -> list[float]:
    return [number for number in map(rough_number, cells) if number is not None]


def are_one_size(numbers: Iterable[float]) -> bool:
    """Whether numbers lie so close that they are readings of one thing, whatever they are called."""
    ordered = sorted(numbers)
    return bool(ordered) and ordered[-1] - ordered[0] <= 0.25 * min(abs(ordered[0]), abs(ordered[-1]))
