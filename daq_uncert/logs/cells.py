"""Splitting a line into cells, and saying what kind of thing a cell holds."""

import csv
import re

from daq_uncert.metrology.quantities import prefixes

NUMBER, TIME, TEXT, EMPTY, MARKER = "NTXEM"
WHITESPACE, SINGLE = " ", ""  # as separators
BARE_PREFIXES = ("k", "M", "m", "u", "µ", "n")  # with no unit after them, as in 4.7k

_PLAIN = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+−]?[0-9]+)?"
_GROUPED = r"[0-9]{1,3}(?:[,. '’\xa0\u202f\u2009][0-9]{3})+(?:[.,][0-9]+)?"
_QUANTITY = re.compile(rf"'?([-+−–]?) ?({_PLAIN}|{_GROUPED})\s*((?:[^\W\d]|[°%]).*)?")
_ACCOUNTING = re.compile(r"\(([0-9][0-9.,]*)\)|([0-9][0-9.,]*)-")  # as some spreadsheets write a negative
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")
_BROKEN_ROW = re.compile(
    r'^(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+(?<![^,;\t\n])"[^"\n]*+(?:\n[^"\n]*+){1,5}"(?![^,;\t\n])[^\n]*', re.MULTILINE
)
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d{1,2}[- ][A-Za-z]{3}[- ]\d{2,4}"
_CLOCK = r"\d{1,4}:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[AaPp][Mm])?(?: ?(?:Z|UTC|[-+]\d\d:?\d\d))?"
_TIME = re.compile(rf"(?:{_DATE})(?:[T ,_]+{_CLOCK})?|{_CLOCK}")
_GROUPED_BY_POINTS = re.compile(r"\d{1,3}(\.\d{3}){2,}")
OVERLOAD = re.compile(
    r"[-+]?\s*(?:[o0]\.?l\.?|ovld|ovl|ovr|ovf|over ?(?:load|flow|range)?|inf(?:inity)?)(?:\s.*)?", re.I
)
_ABSENT = re.compile(r"[-+]?nan|n/?a|n\.a\.|null|none|err(?:or)?|timeout|[-–—?*]+|#[^\s,;]+[!?A]", re.IGNORECASE)
_UNIT_WORDS = {"volt": "V", "amp": "A", "ampere": "A", "ohm": "Ω", "watt": "W", "hertz": "Hz", "degc": "°C"}
_OTHER_UNITS = ("%", "ppm", "°C", "°F", "°", "K", "dB", "dBm", "min", "h", "cm", "bar")


def tidy(text: str) -> str:
    """Full-width digits made plain, and a quoted cell's line breaks moved behind its row."""
    if not text.isascii() and re.search("[０-９]", text):
        text = text.translate(_FULL_WIDTH)
    if '"' not in text:
        return text
    return _BROKEN_ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, less any empty ones at its end."""
    if separator == SINGLE:
        cells = [line.strip().rstrip(";,").strip('"').strip()]
    elif separator == WHITESPACE:
        cells = _words(line)
    elif '"' in line:
        cells = [cell.strip() for cell in _quoted(line, separator)]
    else:
        cells = [cell.strip() for cell in line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def kind(cell: str) -> str:
    if not cell:
        return EMPTY
    if _TIME.fullmatch(cell) and not _GROUPED_BY_POINTS.fullmatch(cell):
        return TIME
    if quantity(cell):
        return NUMBER
    return MARKER if OVERLOAD.fullmatch(cell) or _ABSENT.fullmatch(cell) else TEXT


def quantity(cell: str) -> tuple[str, str] | None:
    """A cell's signed digits and its unit.

    >>> quantity("230,4 V AC"), quantity("−1.5e-3mA"), quantity("3 apples")
    (('230,4', 'V'), ('-1.5e-3', 'mA'), None)
    """
    if negative := _ACCOUNTING.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    if not (match := _QUANTITY.fullmatch(cell)):
        return None
    unit = match[3] if match[3] in BARE_PREFIXES else unit_of(match[3]) if match[3] else ""
    return None if unit is None else ("-" * (match[1] not in "+") + match[2].replace("−", "-"), unit)


def unit_of(text: str) -> str | None:
    """The unit that a piece of text names, in our spelling.

    >>> unit_of("Volt DC"), unit_of("mVAC"), unit_of("kOhm"), unit_of("Front")
    ('V', 'mV', 'kΩ', None)
    """
    text = re.sub(r"(?i)(?<=.)[ _]?(AC\+DC|AC|DC|rms|[24]W|~)$", "", text.strip().strip("()[]"))
    text = _UNIT_WORDS.get(text.lower().removesuffix("s"), text)
    if parts := prefixes.split(text):
        return prefixes.SYMBOLS[parts[0]] + parts[1]
    return text if text in _OTHER_UNITS else None


def _quoted(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _words(line: str) -> list[str]:
    """Split on blanks, keeping a unit with its number or its heading, and a time with its date."""
    cells: list[str] = []
    for word in re.findall(r'"[^"]*"|[^ \t]+', line):
        word = word.strip('"')
        joined = f"{cells[-1]} {word}" if cells else ""
        if (joined and not word[:1].isdigit() and (word.startswith(("(", "[")) or kind(joined) != TEXT)) or (
            joined and ":" in word and kind(joined) == TIME
        ):
            cells[-1] = joined
        else:
            cells.append(word)
    return cells
