"""Whether the text between a table and the next block of like rows parts them. Each verdict is its reason, or ""."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from daq_uncert.logs.cells.kinds import NUMBER, STAMP, TEXT
from daq_uncert.logs.tables import levels
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.tables.titles import any_resemble, plain_title
from daq_uncert.logs.vocabulary import EVENT


class _Text(Enum):
    """The kind of text at a table break. The less it looks like a title, the more the readings must show."""

    TITLE = auto()  # always parts
    REMARK = auto()  # parts where the counter restarts or the level jumps
    ASIDE = auto()  # parts where the level jumps
    ROUTINE = auto()  # never parts: a repeat, or a logger's note of a restart


@dataclass
class TableBreak:
    """The place between a table and the next block that fits it, where the table may end.

    `new` is the block as a table of its own, and `between` are the tables that have had rows since the `host`.
    """

    host: LogTable
    new: LogTable
    between: Sequence[LogTable]

    def other_table(self) -> str:
        if self._under_summary_word and self.new.names != self.host.names:
            return "it stands under a word such as Mean"
        if self._headed_anew:
            return "" if self._heading_is_a_remark() else "it has another heading"
        if not self.new.headings and any(table.headings and table.is_long for table in self.between):
            return "another table stands between"
        return ""

    def other_series(self) -> str:
        """For a block that is no other table, and so could be joined by `--table all`."""
        text = _Text.ROUTINE if self._headed_anew else self._text()
        if text is _Text.TITLE:
            return "it has another title"
        if text is _Text.REMARK and self._restarts():
            return "its counter restarts after a line of text"
        return "its level jumps after a line of text" if text is not _Text.ROUTINE and self._jumps() else ""

    @property
    def keeps_the_columns(self) -> bool:
        """In a single column, a title cannot be told from a heading."""
        single = self.new.pattern.is_single and self.host.pattern.is_single
        return not self._under_summary_word and (single or self.new.names in ([], self.host.names))

    def _text(self) -> _Text:
        host, new = self.host, self.new
        fresh = [title for title in new.titles if title not in host.titles and title not in host.remarks]
        if self._is_note_on_a_row():
            return _Text.ASIDE if fresh else _Text.ROUTINE
        if any_resemble(fresh, host.titles):
            return _Text.TITLE
        if all(map(EVENT.search, fresh)):
            return _Text.ASIDE if self._event_is_numbered() else _Text.ROUTINE
        if all(new.sheet.pattern(line).comment for line in new.above):
            return _Text.ASIDE
        return _Text.TITLE if self._stands_as_a_title() else _Text.REMARK

    def _is_note_on_a_row(self) -> bool:
        new = self.new
        return len(new.blocks[0]) == 1 and new.pattern.kinds.count(NUMBER) > 1 and not new.headings

    def _event_is_numbered(self) -> bool:
        """As `Session 2` is after `Session 1`."""
        own, old = _last_words(self.new), _last_words(self.host)
        return any_resemble(own - old, old)

    def _stands_as_a_title(self) -> bool:
        """After a blank line, or above a heading, as the host's own title does."""
        host, new = self.host, self.new
        set_off = new.above[0] > host.last_row + 1
        if new.pattern.is_single:
            return set_off or (bool(host.title) and new.names == host.names)
        return bool(host.title) and (bool(new.headings) or (set_off and not host.headings))

    @property
    def _headed_anew(self) -> bool:
        return not self.new.pattern.is_single and self.new.names not in ([], self.host.names)

    def _heading_is_a_remark(self) -> bool:
        """Text with a separator in it can look like a heading, as `lunch, back soon` does."""
        host, new = self.host, self.new
        line = new.heading_lines[0]
        names_columns = any(name and (name in host.names or "[" in name or "(" in name) for name in new.names)
        if names_columns or line != host.last_row + 1 or any_resemble(new.titles, host.titles):
            return False
        said = new.sheet.pattern(line).comment or EVENT.search(new.sheet.lines[line])
        return bool(said or not self._restarts()) and not self._jumps()

    @cached_property
    def _under_summary_word(self) -> bool:
        sheet, above = self.new.sheet, self.new.above
        if not above or re.search(r"\d", sheet.lines[above[-1]]):
            return False
        return sheet.pattern(above[-1]).summary is not None and sheet.pattern(above[-1]).kinds == TEXT

    def _restarts(self) -> bool:
        return levels.restarts(self.new, self.host.blocks[-1], self.new.blocks[0])

    def _jumps(self) -> bool:
        return levels.jumps(self.new, self.host.blocks[-1], self.new.blocks[0])


def _last_words(table: LogTable) -> set[str]:
    return {re.sub(STAMP, "", plain_title(table.sheet.lines[line])) for line in table.above[-3:]}
