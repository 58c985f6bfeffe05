"""One series is one thing: a channel, mode or label that varies makes several."""

import re
from collections.abc import Sequence

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.digits import Labels
from daq_uncert.logs.cells.kinds import MARKER, are_one_size, kind, rough_numbers
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.cells.units import BARE_PREFIXES, measure_of
from daq_uncert.logs.columns.column import Column, Role, bare
from daq_uncert.logs.columns.neighbours import date_parts
from daq_uncert.logs.columns.progressions import is_round, period
from daq_uncert.logs.series.conditions import ANY, as_option, labels_in
from daq_uncert.logs.tables.levels import apart
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.metrology.distributions import Array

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
        raise InputError(
            "it mixes readings in {names}. Choose one, as in {how}.", names=" and in ".join(names[:_LISTED]), how=how
        )


def check_one_series(table: LogTable, columns: Sequence[Column], place: int, rows: Indexes, values: Array) -> None:
    """The user has not spoken of `columns`, `place` is that of the `values`, and `rows` gave them."""
    alone = sum(other.role == Role.READING for other in columns) < 2
    for column in columns:
        if not _may_name_series(table, column, alone, column.position < place):
            continue
        labels = labels_in(table, column, rows)
        counts = labels.counts()
        signs = counts.keys() == {"+", "-"}
        if not signs:  # or else a dash is no label
            counts = {text: count for text, count in counts.items() if text and kind(text) != MARKER}
        if (signs and column.position + 1 == place) or _names_series(column, labels, counts, values):
            listed = ", ".join(f"{text} ({count:,})" for text, count in list(counts.items())[:_LISTED])
            if len(counts) > _LISTED:
                listed += ", …"
            raise InputError(
                "it holds several series, by column {column}: {listed}. Choose one, as in {first_series}, or take "
                "them as one with {all_series}.",
                column=column,
                listed=listed,
                first_series=as_option(column, next(iter(counts))),
                all_series=as_option(column, ANY),
            )


def _may_name_series(table: LogTable, column: Column, alone: bool, before: bool) -> bool:
    """Text may. Numbers may if they are few: a setting, codes, or set points by their name or their place."""
    content = table.contents[column.position]
    name = bare(column.name)
    different = list(dict.fromkeys(content))
    if column.role == Role.CHANNEL:
        return True
    if vocabulary.ABOUT_TIME.fullmatch(name) or len(different) > _SERIAL:
        return False
    if column.role in (Role.TEXT, Role.STATUS):
        return True
    if column.role == Role.SETTING:
        return not (vocabulary.CODE.fullmatch(name) or vocabulary.BATTERY.fullmatch(name))
    if column.role not in (Role.READING, Role.INDEX, Role.CLOCK) or not content or 2 * len(different) > len(content):
        return False
    return _numbers_may_name_series(column, content, different, alone, before)


def _numbers_may_name_series(
    column: Column, content: list[str], different: list[str], alone: bool, before: bool
) -> bool:
    """Whether a few `different` numbers are set points or codes, or take turns."""
    leads = alone and before and column.role == Role.READING
    if vocabulary.SET_POINT.fullmatch(bare(column.name)) or (leads and is_round(np.array(rough_numbers(different)))):
        return True
    coded = alone and all(map(str.isdecimal, different)) and set(different) != {"0", "1"}
    return not column.unit.unit and (coded or bool(period(np.array([different.index(cell) for cell in content]))))


def _names_series(column: Column, labels: Labels, counts: dict[str, int], values: Array) -> bool:
    """Names that come again are those of series. Numbers, states and remarks are only if the level follows them."""
    if column.role == Role.CHANNEL and 1 < len(counts) <= len(values) / 2:
        return True
    remarks = column.role == Role.STATUS or bool(vocabulary.REMARKS.fullmatch(bare(column.name)))
    switched = not remarks and all(map(vocabulary.STATE.fullmatch, counts))
    if not switched:
        counts = _without_states_and_verdicts(counts)
    if len(counts) < 2 or 2 * sum(counts.values()) <= len(values):
        return False
    if column.role not in (Role.TEXT, Role.CHANNEL) or remarks or switched or date_parts([column]):
        return _most_rows_recur(counts, values) and len(counts) <= _SERIAL and _levels_differ(labels, counts, values)
    return _text_names_series(column, labels, counts, values)


def _text_names_series(column: Column, labels: Labels, counts: dict[str, int], values: Array) -> bool:
    """The same question for a column of names, which are no numbers, states or remarks."""
    commonest = max(counts.values())
    if commonest == 1:
        return _name_different_things(column, list(counts), values)
    return _most_rows_recur(counts, values) or (2 * commonest > len(values) and _levels_differ(labels, counts, values))


def _most_rows_recur(counts: dict[str, int], values: Array) -> bool:
    """Whether several labels come again, and cover more than half of the readings."""
    recurring = [count for count in counts.values() if count > 1]
    return len(recurring) > 1 and 2 * sum(recurring) > len(values)


def _without_states_and_verdicts(counts: dict[str, int]) -> dict[str, int]:
    return {
        text: count
        for text, count in counts.items()
        if not vocabulary.STATE.fullmatch(text) and not vocabulary.VERDICT.fullmatch(text)
    }


def _name_different_things(column: Column, names: Sequence[str], values: Array) -> bool:
    """Where each row has its own name, as `S1` and `S2` do, but also `Voltage` and `Current`."""
    if len(values) > 40 or are_one_size(values):
        return False
    numbered = len({re.sub(r"\d+", "0", name) for name in names}) == 1
    headed = column.role == Role.CHANNEL and bool(vocabulary.SOURCE.match(column.name))
    channels = headed or any(re.match(r"(?i)(ch|channel|a|p)\W*\d", name) for name in names)
    return channels or (not numbered and (column.position == 0 or column.role == Role.CHANNEL))


def _levels_differ(labels: Labels, counts: dict[str, int], values: Array) -> bool:
    """One reading under a rare label can lie apart by chance, so where labels recur only those count."""
    ranked = sorted(counts, key=counts.__getitem__, reverse=True)[:_LISTED]
    usual, *others = [text for text in ranked if counts[text] > 1 or counts[ranked[1]] == 1]
    own = _spread(values[labels.among([usual])])
    return any(apart(own, _spread(values[labels.among([text])])) for text in others)


def _spread(values: Array) -> list[float]:
    """The values, or of many the two between which most lie."""
    return list((np.quantile(values, [0.05, 0.95]) if len(values) > 40 else values).tolist())
