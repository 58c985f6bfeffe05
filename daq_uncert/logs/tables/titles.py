"""The lines of text that could name a series, and whether two are names of one kind."""

import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher

from daq_uncert.logs.cells.kinds import NUMBER, STAMP, VALUES
from daq_uncert.logs.cells.sheet import COMMENT, Sheet
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.vocabulary import EVENT


def titles_in(sheet: Sheet, lines: Iterable[int]) -> list[str]:
    """The lines that could name a series, without what changes each time a logger repeats them."""
    titles = []
    for line in lines:
        pattern = sheet.pattern(line)
        sums = pattern.summary is not None and len(pattern.kinds) > 1 and "range" not in sheet.lines[line].lower()
        if not sums and not (pattern.first in VALUES and NUMBER in pattern.kinds[1:]):
            text = re.sub(STAMP, "", plain_title(sheet.lines[line]))
            titles.append(re.sub(r"\d+", "0", text) if EVENT.search(text) else text)
    return [title for title in titles if re.search(r"[^\W\d]", title)]


def title_of(table: LogTable) -> str:
    """The nearest such line that is no heading."""
    lines = (line for line in table.above[::-1] if line not in table.heading_lines and titles_in(table.sheet, [line]))
    return next((plain_title(table.sheet.lines[line]) for line in lines), "")


def plain_title(line: str) -> str:
    comment = COMMENT.match(line := line[:200])
    return " ".join(re.findall(r'[^\s,;|"]+', line[comment.end() if comment else 0 :])).strip("-=*_ ")


def resemble(one: str, other: str) -> bool:
    """As `Resistor A` and `Resistor B` do."""
    first, second = one.casefold().split(), other.casefold().split()
    if bool(EVENT.search(one)) != bool(EVENT.search(other)) or len(first) != len(second):
        return False
    shared = sum(a == b for a, b in zip(first, second, strict=True))
    if EVENT.search(one):  # Log started and Log stopped are no titles, but Before reset and After reset are
        return shared > 0 and [w for w in first if EVENT.search(w)] == [w for w in second if EVENT.search(w)]
    return 2 * shared >= len(first) or SequenceMatcher(None, one, other).ratio() >= 0.65


def any_resemble(titles: Iterable[str], others: Collection[str]) -> bool:
    return any(title != other and resemble(title, other) for title in titles for other in others)
