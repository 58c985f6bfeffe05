"""Drawing the presentation with Rich, for the screens and for the commands that print. Textual is not loaded here.

Users' text always goes in as `Text`, never as markup.
"""

from collections.abc import Iterable, Sequence

from rich.table import Table as RichTable
from rich.text import Text

from daq_uncert.core.files import printable
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.presentation.budget import brief_budget
from daq_uncert.presentation.results import Headline, WorkingFigure
from daq_uncert.presentation.tables import Table, TableCell, TableColumn, Tone

_EIGHTHS = " ▏▎▍▌▋▊▉"
_STYLES: dict[Tone, str] = {
    "": "",
    "good": "green",
    "doubtful": "yellow",
    "bad": "bold red",
    "missing": "yellow",
    "faint": "dim",
}
_BAR_COLOURS = {"A": "cyan", "B": "magenta"}
_SHORTEST_BAR, _LONGEST_BAR = 3, 30


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def cell_text(cell: TableCell) -> Text:
    return plain(cell.text, _STYLES[cell.tone])


def bar(fraction: float, width: int) -> str:
    full, part = divmod(round(8 * width * min(1.0, max(0.0, fraction))), 8)
    return ("█" * full + _EIGHTHS[part].strip()).ljust(width)


def grid(headings: Sequence[str], rows: Iterable[Sequence[str | Text]], left: int = 1) -> RichTable:
    """A table that only a terminal shows. Its first `left` columns hold words, and the others numbers."""
    columns = [TableColumn(heading, heading, index < left or not heading) for index, heading in enumerate(headings)]
    return _grid(columns, rows)


def table_grid(table: Table, bars: Sequence[Text] | None = None) -> RichTable:
    """With `bars`, a last column has one of them for each row."""
    rows = [[cell_text(cell) for cell in row.cells] for row in table.rows]
    if bars is None:
        return _grid(table.columns, rows)
    columns = [*table.columns, TableColumn("bar", "", holds_words=True)]
    return _grid(columns, ([*cells, drawn] for cells, drawn in zip(rows, bars, strict=True)))


def table_text(table: Table) -> str:
    """A table as bare text, for thousands of rows, each of which would cost Rich a millisecond."""
    widths, lines = table.widths, []
    for texts in (table.headings, *(row.texts for row in table.rows)):
        padded = [
            printable(text).ljust(width) if column.holds_words else printable(text).rjust(width)
            for text, column, width in zip(texts, table.columns, widths, strict=True)
        ]
        lines.append("  ".join(padded))
    return "\n".join(lines)


def budget_grid(result: Result, width: int, most: int | None = None) -> RichTable:
    """The `brief_budget`, with a bar for each share if the columns leave room."""
    table = brief_budget(result, width, most)
    room = min(_LONGEST_BAR, width - sum(column_width + 2 for column_width in table.widths))
    if room < _SHORTEST_BAR:
        return table_grid(table)
    terms = zip(table.rows, table.texts_of("type"), strict=True)
    return table_grid(table, [Text(bar(row.share or 0.0, room), _BAR_COLOURS[kind]) for row, kind in terms])


def verdict_lines(headline: Headline) -> list[Text]:
    """The verdict in the colour of its tone, or nothing for a result that has no tolerance."""
    return [plain(headline.verdict, f"bold {_STYLES[headline.tone]}")] if headline.verdict else []


def figures_line(figures: Iterable[WorkingFigure]) -> Text:
    pairs = (Text.assemble((f"{figure.label} ", "dim"), plain(figure.text, "bold")) for figure in figures)
    return Text("   ").join(pairs)


def warning_line(warning: ResultWarning) -> Text:
    return Text.assemble((f"{warning.code}: ", "bold yellow"), plain(warning.message))


def _grid(columns: Sequence[TableColumn], rows: Iterable[Sequence[str | Text]]) -> RichTable:
    table = RichTable(box=None, pad_edge=False, header_style="bold dim")
    for column in columns:
        table.add_column(plain(column.heading), justify="left" if column.holds_words else "right", overflow="fold")
    for row in rows:
        table.add_row(*(plain(cell) if isinstance(cell, str) else cell for cell in row))
    return table
