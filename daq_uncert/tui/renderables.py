"""Results as Rich tables and lines. Users' text always goes in as `Text`, never as markup."""

from collections.abc import Iterable, Sequence

from rich.table import Table
from rich.text import Text

from daq_uncert.core.files import printable
from daq_uncert.metrology.budget.comparison import NOTABLE_ERROR, Compared
from daq_uncert.metrology.formatting.figures import budget_cells, relative_text
from daq_uncert.metrology.formatting.verdicts import conformity_text, outlook
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import Result, ResultWarning

_EIGHTHS = " ▏▎▍▌▋▊▉"
_STYLES = {"pass": "green", "fail": "bold red"}
_DOUBTFUL = ("undecided", "conditional-pass", "conditional-fail", "unsettled", "overload", "no result")
_VERDICT_STYLES = {"good": "bold green", "bad": "bold red", "doubtful": "bold yellow"}
# Each budget column's heading, and the least width at which it is shown.
_BUDGET_COLUMNS = {
    "name": ("Input", 0),
    "term": ("Term", 0),
    "type": ("Type", 0),
    "distribution": ("Shape", 100),
    "value": ("Value", 120),
    "u": ("u", 0),
    "dof": ("ν", 70),
    "sensitivity": ("c", 0),
    "contribution": ("|c|·u", 0),
    "share": ("Share", 0),
}


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def styled(cell: str) -> Text:
    return plain(cell, _STYLES.get(cell, "yellow" if cell in _DOUBTFUL else ""))


def bar(fraction: float, width: int) -> str:
    full, part = divmod(round(8 * width * min(1.0, max(0.0, fraction))), 8)
    return ("█" * full + _EIGHTHS[part].strip()).ljust(width)


def grid(headings: Sequence[str], rows: Iterable[Sequence[str | Text]], left: int = 1) -> Table:
    """A plain table whose first `left` columns hold words, and the others numbers."""
    table = Table(box=None, pad_edge=False, header_style="bold dim")
    for index, heading in enumerate(headings):
        table.add_column(plain(heading), justify="left" if index < left or not heading else "right", overflow="fold")
    for row in rows:
        table.add_row(*(plain(cell) if isinstance(cell, str) else cell for cell in row))
    return table


def long_grid(headings: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """A `grid` as bare text, for thousands of rows, each of which would cost rich a millisecond."""
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    pads = [str.ljust if index < left else str.rjust for index in range(len(widths))]
    lines = (zip(pads, row, widths, strict=True) for row in (headings, *rows))
    return "\n".join("  ".join(pad(printable(cell), width) for pad, cell, width in line) for line in lines)


def figures_line(figures: Iterable[tuple[str, str]]) -> Text:
    pairs = (Text.assemble((f"{label} ", "dim"), plain(text, "bold")) for label, text in figures)
    return Text("   ").join(pairs)


def budget_table(result: Result, width: int, most: int | None = None) -> Table:
    """As many columns as `width` has room for. With `most`, only that many of the largest rows."""
    rows = list(result.budget)
    if most is not None and len(rows) > most:
        rows = sorted(rows, key=lambda row: -row.share)[:most]
    alone = {row.name for row in result.budget} == {result.name}
    hidden = ("name", "value", "sensitivity", "contribution") if alone else ()
    keys = [key for key, (_, least) in _BUDGET_COLUMNS.items() if key not in hidden and (alone or width >= least)]
    headings = [_BUDGET_COLUMNS[key][0] for key in keys]
    cells = [[getattr(budget_cells(row, result.unit), key) for key in keys] for row in rows]
    if width >= 140 and not alone:
        headings[-1:-1] = "u/|x|", "c·x/y"
        for line, row in zip(cells, rows, strict=True):
            relative_c = "" if row.relative_sensitivity is None else f"{row.relative_sensitivity + 0.0:.3g}"
            line[-1:-1] = "" if row.relative_u is None else relative_text(row.relative_u), relative_c
    used = sum(max(map(len, column)) + 2 for column in zip(headings, *cells, strict=True))
    room = min(30, width - used)
    bars = [Text(bar(row.share, room), "cyan" if row.type == "A" else "magenta") for row in rows]
    left = sum(key in keys for key in ("name", "term", "type", "distribution"))
    if room < 3:
        return grid(headings, cells, left)
    return grid([*headings, ""], ([*line, share] for line, share in zip(cells, bars, strict=True)), left)


def comparison_table(rows: Sequence[Compared]) -> Table:
    def line(row: Compared) -> list[str | Text]:
        if row.result is None:
            return [row.method, "", "", "", plain(row.remark, "dim")]
        error = "" if row.error is None else f"{100 * row.error:.1f} %"
        remark = Text(f"over {100 * NOTABLE_ERROR:.0f} % off", "yellow") if row.notable else ""
        return [row.method, f"{row.result.k:.3f}", engineering(row.result.U, row.result.unit, 4), error, remark]

    return grid(["Method", "k", "U", "Error against exact", ""], map(line, rows))


def conformity_line(result: Result, running: bool = False) -> Text | None:
    text = conformity_text(result, running)
    return plain(text, _VERDICT_STYLES[outlook(result.conformity, running)]) if text and result.conformity else None


def warning_line(notice: ResultWarning) -> Text:
    return Text.assemble((f"{notice.code}: ", "bold yellow"), plain(notice.message))
