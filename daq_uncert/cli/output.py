"""Printing results. With --json, standard output holds nothing but JSON."""

import json
import sys
from collections.abc import Sequence

from rich.console import Console, RenderableType
from rich.text import Text

from daq_uncert.core.files import printable
from daq_uncert.metrology.budget.comparison import Compared
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.results import comparison_table, section_of
from daq_uncert.tui import renderables
from daq_uncert.tui.renderables import plain

_PIPE_WIDTH = 160


def has_terminal() -> bool:
    """Whether a screen can be shown. Textual draws on standard error."""
    return all(stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


def console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else _PIPE_WIDTH)


def show(*parts: RenderableType) -> None:
    out = console()
    for part in parts:
        text = plain(part) if isinstance(part, str) else part
        out.print(text, soft_wrap=isinstance(text, Text) and not out.is_terminal)


def say(message: str) -> None:
    """A remark for the person, on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def print_results(results: Sequence[Result], as_json: bool) -> None:
    for index, result in enumerate(results):
        if as_json:
            print(result.to_json(), flush=True)
            continue
        if index:
            show("")
        _print_section(result)


def _print_section(result: Result) -> None:
    section = section_of(result)
    show(plain(section.headline.text, "bold"), *renderables.verdict_lines(section.headline), "")
    method = plain(f"{result.coverage} coverage", "dim")
    show(renderables.figures_line(section.main_figures).append("   ").append_text(method))
    show(renderables.figures_line(section.further_figures))
    if section.extent:
        show(renderables.figures_line(section.extent))
    show("", renderables.budget_grid(result, console().width), "")
    show(*section.monte_carlo, *section.correlations, section.advice, *map(renderables.warning_line, section.warnings))


def print_comparison(rows: Sequence[Compared], as_json: bool) -> None:
    if not as_json:
        show("", renderables.table_grid(comparison_table(rows)))
        return
    for row in rows:
        if row.result:
            print(json.dumps(row.result.to_dict() | {"error_against_exact": row.error}))
