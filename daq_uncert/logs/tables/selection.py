"""Choosing among a file's tables."""

from collections.abc import Callable, Sequence

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, option
from daq_uncert.logs.cells.kinds import TEXT
from daq_uncert.logs.tables.settings import is_settings
from daq_uncert.logs.tables.table import LogTable


class Tables:
    """A file's tables in the order of their numbers: those of readings, then lists of settings and summaries."""

    def __init__(self, found: Sequence[LogTable]) -> None:
        self.proper = [table for table in found if table.keyed or not is_settings(table)]
        proper = set(self.proper)
        self.all = [*self.proper, *(table for table in found if table not in proper)]

    def select(self, number: int | None, has_column: Callable[[LogTable], bool] | None) -> LogTable:
        if not self.all:
            raise InputError("no table of numbers was found in it.")
        if number is not None:
            if number > len(self.all):
                raise InputError(
                    "there is no table {number}. It has: {all}.", number=number, all=self._listed(self.all)
                )
            return self.all[number - 1]
        candidates = self.proper or self.all
        if has_column and len(self.all) > 1:
            candidates = [*filter(has_column, candidates)] or [*filter(has_column, self.all)] or candidates
        chosen = max(reversed(candidates), key=lambda table: len(table.rows))
        rivals = [table for table in candidates if table is chosen or _is_rival(table, chosen)]
        if len(rivals) > 1:
            if all(rival.sibling and rival.sibling is chosen.sibling for rival in rivals):
                advice = Message(
                    "Choose one with {option}, or join them with {all_tables}.",
                    option=option("table"),
                    all_tables=option("table", "all"),
                )
            else:
                advice = Message("Choose one with {option}.", option=option("table"))
            raise InputError("it holds several tables: {tables}. {advice}", tables=self._listed(rivals), advice=advice)
        return chosen

    def _listed(self, tables: Sequence[LogTable]) -> str:
        entries = [
            f"{self.all.index(table) + 1}{caption(table)} has {len(table.rows):,} rows from line {table.rows[0] + 1}"
            for table in tables[:8]
        ]
        if len(tables) > 8:
            entries.append(f"and {len(tables) - 8:,} more")
        return "; ".join(entries)


def caption(table: LogTable) -> str:
    text = table.title or ", ".join(name for name in table.names if name)
    return f" ({text[:40]})" if text else ""


def _is_rival(table: LogTable, chosen: LogTable) -> bool:
    """Whether a table could be the readings as well as the longest."""
    size = len(table.rows)
    if table.sibling and table.sibling is chosen.sibling:
        return size > 1 or len(chosen.rows) < 3
    if size < 2:
        return False
    if size > 2 and table.title and chosen.title:
        return True
    if _share_a_name(table, chosen) and (
        chosen.pattern.first == TEXT or (size > 2 and table.pattern == chosen.pattern)
    ):
        return True
    # A short table after the readings is a summary. One before them may be the readings themselves.
    return 2 * size > len(chosen.rows) or bool(table.rows[0] < chosen.rows[0] and size > 4)


def _share_a_name(one: LogTable, other: LogTable) -> bool:
    return any(name and name in other.names for name in one.names)
