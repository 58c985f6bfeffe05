"""Written dates and clock times, taken apart."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from daq_uncert.logs.cells.digits import Group
from daq_uncert.logs.cells.kinds import ZONES
from daq_uncert.logs.vocabulary import MONTHS
from daq_uncert.metrology.distributions import Array

DAY = 86400.0

_ZONE = rf"(?: ?(?P<zone>{'|'.join(ZONES)})\b)?(?: ?(?P<sign>[-+])(?P<zh>00)(?::?(?P<zm>00))?(?: UTC)?)?"
_CLOCK = re.compile(
    r"(?<!0)(?P<h>0{1,4}):(?P<m>00|0(?=:))(?::(?P<s>00?))?(?:(?P<mark>[.,:])(?P<f>0+))?"
    r"(?: ?(?P<half>[ap])(?:\. ?)?m\b\.?| Uhr)?" + _ZONE,
    re.IGNORECASE,
)
_NO_COLONS = re.compile(r"(?<=0[T _]00)[.-]00[.-](?=00$)")
_COMPACT = re.compile(r"(?<=^0{8})[T_ -]?(?P<h>00)(?P<m>00)(?P<s>00)(?P<mark>)(?P<f>)(?P<half>)" + _ZONE + "$")
_DATE = re.compile(
    r"(?i)\W*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+)?(0{1,4}|[^\W\d]{3,12})[-/., 年]*+(00?|[^\W\d]{3,12})"
    r"(?:st|nd|rd|th)?[-/., 月]*+(0{1,4})[T\W_日]*"
)


@dataclass
class Stamps:
    """The dates, clock times and offsets that are written in a column's cells.

    Each array is NaN where a cell lacks that part, and None where all do.

    A date is its three numbers as written, a·10⁸ + b·10⁴ + c. One whose order is plain has its year first.
    """

    dates: Array | None = None
    seconds: Array | None = None  # of the day
    offsets: Array | None = None  # from UTC, in seconds
    dotted: bool = False  # the dates have points, so the day comes first
    short: bool = False  # the clock has two fields, which may be hours and minutes or minutes and seconds
    minutes_first: bool = False  # a fraction follows those two fields

    def put(self, part: str, group: Group, values: Array | float, count: int) -> None:
        if getattr(self, part) is None:
            setattr(self, part, np.full(count, np.nan))
        getattr(self, part)[group.places] = values


def read_stamps(cells: Iterable[Group], count: int) -> Stamps:
    stamps = Stamps()
    after_colon: list[tuple[Group, tuple[int, int]]] = []
    for group in cells:
        clock = _CLOCK.search(_NO_COLONS.sub(":00:", group.shape[:80])) or _COMPACT.search(group.shape)
        rest = group.shape[: clock.start()] + " " * len(clock[0]) + group.shape[clock.end() :] if clock else group.shape
        if date := _DATE.fullmatch(rest[:80]):
            stamps.put("dates", group, _date(group, date), count)
            stamps.dotted = stamps.dotted or bool(re.search(r"0\. ?0", rest))
        elif re.search(r"\w", rest):
            continue
        if clock:
            stamps.put("seconds", group, _seconds(group, clock), count)
            stamps.short = stamps.short or not clock["s"]
            stamps.minutes_first = stamps.minutes_first or bool(clock["f"] and not clock["s"])
            if clock["mark"] == ":":
                after_colon.append((group, clock.span("f")))
            if clock["zone"] or clock["sign"]:
                stamps.put("offsets", group, _offsets(group, clock), count)
    _mend_fractions(stamps, after_colon)
    return stamps


def _date(group: Group, date: re.Match[str]) -> Array:
    words = [number for number in (1, 2) if date[number].isalpha()]
    if not words:
        return group.field(date.span(1)) * 1e8 + group.field(date.span(2)) * 1e4 + group.field(date.span(3))
    name = date[words[0]].lower()
    month = next((number for number, names in enumerate(MONTHS, 1) if name.startswith(tuple(names.split()))), 0)
    if len(words) > 1 or not month:
        return np.full(len(group.places), np.nan)
    beside_month = 2 if words[0] == 1 else 1
    day, year = group.field(date.span(beside_month)), group.field(date.span(3))
    if len(date[beside_month]) == 4:
        day, year = year, day
    return np.where(year < 100, year + 2000, year) * 1e8 + month * 1e4 + day


def _seconds(group: Group, clock: re.Match[str]) -> Array:
    hours, minutes = group.field(clock.span("h")), group.field(clock.span("m"))
    seconds = group.field(clock.span("s")) if clock["s"] else np.zeros(len(hours))
    impossible = (minutes > 59) | (seconds > 60)
    if clock["half"]:
        hours = hours % 12
        if clock["half"] in "Pp":
            hours += 12
    if clock["f"]:
        digits = min(len(clock["f"]), 9)
        fraction = group.field((clock.start("f"), clock.start("f") + digits)) / 10.0**digits
        seconds += fraction if clock["s"] else 60 * fraction
    seconds += 3600 * hours + 60 * minutes
    seconds[impossible] = np.nan
    return seconds


def _offsets(group: Group, clock: re.Match[str]) -> Array | float:
    if not clock["sign"]:
        return 3600.0 * ZONES[clock["zone"].upper()]
    size = 3600 * group.field(clock.span("zh")) + (60 * group.field(clock.span("zm")) if clock["zm"] else 0)
    return size if clock["sign"] == "+" else -size


def _mend_fractions(stamps: Stamps, fractions: list[tuple[Group, tuple[int, int]]]) -> None:
    """After a colon, fractions of different lengths are milliseconds that were not padded.

    From zero, a fourth field that stays below 60 may as well be seconds, behind days, hours and minutes.
    """
    widths = {end - start for _, (start, end) in fractions}
    if stamps.seconds is None or not fractions:
        return
    if widths == {2} and stamps.dates is None and stamps.seconds[0] < 3600:
        if all(group.field(span).max() < 60 for group, span in fractions):
            stamps.seconds = None
    elif len(widths) > 1 and max(widths) == 3:
        for group, span in fractions:
            stamps.seconds[group.places] += group.field(span) * (1e-3 - 10.0 ** (span[0] - span[1]))
