"""A table as plain data. A front end draws any table in one way, and may first choose the columns that fit."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

# How a text should strike the reader. Each front end has its own colour for each tone.
Tone = Literal["", "good", "doubtful", "bad", "missing", "faint"]


class TableColumn(NamedTuple):
    """One column. Code chooses it by `key`, and people read its `heading`. Words are set left, and numbers right."""

    key: str
    heading: str
    holds_words: bool = False


class TableCell(NamedTuple):
    """The text in one place of a table, which is never markup."""

    text: str
    tone: Tone = ""


class TableRow(NamedTuple):
    """A cell for each column. `share` is a fraction to draw as a bar, and a total is the row that closes a table."""

    cells: tuple[TableCell, ...]
    share: float | None = None
    is_total: bool = False

    @classmethod
    def of(cls, cells: Iterable[str | TableCell], share: float | None = None, is_total: bool = False) -> "TableRow":
        """A bare text becomes a cell with no tone."""
        return cls(tuple(TableCell(cell) if isinstance(cell, str) else cell for cell in cells), share, is_total)

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]


@dataclass(frozen=True)
class Table:
    """Rows of cells under columns.

    >>> columns = [TableColumn("day", "Day", holds_words=True), TableColumn("n", "Readings")]
    >>> table = Table(columns, [TableRow.of(["Monday", "12"])])
    >>> table.without({"day"}).headings, table.texts_of("day")
    (['Readings'], ['Monday'])
    """

    columns: Sequence[TableColumn]
    rows: Sequence[TableRow]

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def widths(self) -> list[int]:
        """The characters in the longest text of each column, its heading included."""
        lines = [self.headings, *(row.texts for row in self.rows)]
        return [max(map(len, texts)) for texts in zip(*lines, strict=True)]

    def texts_of(self, key: str) -> list[str]:
        index = [column.key for column in self.columns].index(key)
        return [row.cells[index].text for row in self.rows]

    def only(self, keys: Collection[str]) -> "Table":
        """The columns that have these keys, in the table's own order."""
        kept = [index for index, column in enumerate(self.columns) if column.key in keys]
        rows = [row._replace(cells=tuple(row.cells[index] for index in kept)) for row in self.rows]
        return Table([self.columns[index] for index in kept], rows)

    def without(self, keys: Collection[str]) -> "Table":
        return self.only({column.key for column in self.columns if column.key not in keys})

    def without_total(self) -> "Table":
        return replace(self, rows=[row for row in self.rows if not row.is_total])
