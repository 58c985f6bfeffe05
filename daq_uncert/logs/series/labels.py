"""One series is one thing: a channel, mode or label that varies makes several."""

import re
from collections.abc import Sequence

import numpy as np

from daq_uncert.errors import InputError
from daq_uncert.logs.cells.digits import Labels
from daq_uncert.logs.cells.kinds import MARKER, kind
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.cells.units import BARE_PREFIXES, measure_of
from daq_uncert.logs.columns.progressions import period
from daq_uncert.logs.columns.roles import Column, Role, bare
from daq_uncert.logs.series.conditions import ANY, as_option, labels_in
from daq_uncert.logs.tables.table import Table
from daq_uncert.logs.tables.titles import apart
from daq_uncert.metrology.distributions import Array

_REMARK_NAME = re.compile(
    r".*(note|comment|remark|uwagi|message|status|flag|alarm|alert|event|error|quality|verdict|result|judg|limit"
    r"|hold|batter|trigger|level|severity).*"
)
_TIME_OR_RANGE = re.compile(r".*(range|year|month|day|date|time|hour|minute|second).*")
_REMARK = re.compile(
    r"(?i)((ok|good|bad|pass\w*|fail\w*|true|false|yes|no|y|n|on|off|hi|lo|high|low|normal|(un)?stable|(in)?valid"
    r"|auto\w*|manual|hold|info|debug|warn\w*|[ap]m|mon|tue|wed|thu|fri|sat|sun|\w+day|[ec]+s?t)\b\W*)*|\W*"
)
_LISTED = 12
_SERIAL = 150  # different texts in a sample of 200: names of single samples, or checksums


def check_one_measure(units: Labels, source: Column | None) -> None:
    counts: dict[tuple[str, str], int] = {}
    for text, count in units.counts().items():
        if text and text not in BARE_PREFIXES:
            counts[measure_of(text)] = counts.get(measure_of(text), 0) + count
    if len({base for base, _ in counts}) > 1 or len({coupling for _, coupling in counts} - {""}) > 1:
        names = [" ".join(measure).strip() for measure in counts]
        how = as_option(source, names[0])
        raise InputError(f"it mixes readings in {' and in '.join(names[:_LISTED])}. Choose one, as in {how}.")


def check_one_series(table: Table, columns: Sequence[Column], rows: Indexes, values: Array) -> None:
    """`columns` are those that the user has not spoken of, and `rows` those that gave the `values`."""
    alone = sum(each.role == Role.READING for each in columns) < 2
    for column in (each for each in columns if _may_name_series(table, each, alone)):
        labels = labels_in(table, column, rows)
        counts = {text: count for text, count in labels.counts().items() if text and kind(text) != MARKER}
        if len(counts) > 1 and _names_series(column, labels, counts, values):
            listed = ", ".join(f"{text} ({count:,})" for text, count in list(counts.items())[:_LISTED])
            raise InputError(
                f"it holds several series, by column {column}: {listed}{', …' * (len(counts) > _LISTED)}. "
                f"Choose one, as in {as_option(column, next(iter(counts)))}, "
                f"or take them as one with {as_option(column, ANY)}."
            )


def _may_name_series(table: Table, column: Column, alone: bool) -> bool:
    """Text may. Numbers may if they take turns, or if they are whole and the table has little else."""
    content = [row[column.position] for row in table.sample if column.position < len(row)]
    different = list(dict.fromkeys(content))
    if column.role == Role.CHANNEL:
        return True
    if _TIME_OR_RANGE.fullmatch(bare(column.name)) or len(different) > _SERIAL:
        return False
    if column.role in (Role.TEXT, Role.STATUS):
        return True
    if column.role not in (Role.READING, Role.INDEX, Role.CLOCK) or column.unit.unit:
        return False
    coded = alone and all(map(str.isdecimal, different)) and set(different) != {"0", "1"}
    return bool(period(np.array([different.index(cell) for cell in content]))) or (
        coded and 2 * len(different) <= len(content)
    )


def _names_series(column: Column, labels: Labels, counts: dict[str, int], values: Array) -> bool:
    """Labels that come again name series. Numbers and remarks do only where the readings' level follows them."""
    if column.role == Role.CHANNEL and 2 * len(counts) <= len(values):
        return True
    counts = {text: count for text, count in counts.items() if not _REMARK.fullmatch(text)}
    if len(counts) < 2 or 2 * sum(counts.values()) <= len(values):
        return False
    recurring = [count for count in counts.values() if count > 1]
    usual = len(recurring) > 1 and 2 * sum(recurring) > len(values)
    if column.role not in (Role.TEXT, Role.CHANNEL) or _REMARK_NAME.fullmatch(bare(column.name)):
        return usual and len(counts) <= _SERIAL and _levels_differ(labels, counts, values)
    if recurring:
        return usual or (2 * max(recurring) > len(values) and _levels_differ(labels, counts, values))
    return _name_different_things(column, list(counts), values)


def _name_different_things(column: Column, names: Sequence[str], values: Array) -> bool:
    """Where each row has its own name, as `S1` and `S2` do, but also `Voltage` and `Current`."""
    if float(np.abs(values).max()) <= 1.25 * float(np.abs(values).min()):
        return False
    numbered = len({re.sub(r"\d+", "0", name) for name in names}) == 1
    channels = column.role == Role.CHANNEL or any(re.match(r"(?i)(ch|channel|a|p)\W*\d", name) for name in names)
    return len(values) <= 40 and (channels or (not numbered and column.position == 0))


def _levels_differ(labels: Labels, counts: dict[str, int], values: Array) -> bool:
    """One reading under a rare label can lie apart by chance, so where labels recur only those count."""
    ranked = sorted(counts, key=counts.__getitem__, reverse=True)[:_LISTED]
    usual, *others = [text for text in ranked if counts[text] > 1 or counts[ranked[1]] == 1]
    own = _spread(values[labels.among([usual])])
    return any(apart(own, _spread(values[labels.among([text])])) for text in others)


def _spread(values: Array) -> list[float]:
    """The values, or of many the two between which most lie."""
    return list((np.quantile(values, [0.05, 0.95]) if len(values) > 40 else values).tolist())
