"""Printing results. With --json, standard output holds nothing but JSON."""

import json
import sys
from collections.abc import Sequence

from rich.console import Console, RenderableType
from rich.text import Text

from daq_uncert.core.files import printable
from daq_uncert.metrology.budget.comparison import Compared
from daq_uncert.metrology.formatting.advice import limiting_factor
from daq_uncert.metrology.formatting.figures import (
    correlation_lines,
    extent_figures,
    further_figures,
    main_figures,
    monte_carlo_lines,
)
from daq_uncert.metrology.result import Result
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
        summary = plain(f"{result.coverage} coverage", "dim")
        show(
            *[""] * bool(index),
            plain(f"{result.name} = {result.statement}", "bold"),
            *filter(None, [renderables.conformity_line(result)]),
            "",
            renderables.figures_line(main_figures(result)).append("   ").append_text(summary),
            renderables.figures_line(further_figures(result)),
            *(
                [renderables.figures_line(extent_figures(result))]
                if (result.n or 0) > 1 and result.min is not None
                else []
            ),
            "",
            renderables.budget_table(result, console().width),
            "",
            *monte_carlo_lines(result),
            *correlation_lines(result),
            limiting_factor(result),
            *map(renderables.warning_line, result.warnings),
        )


def print_comparison(rows: Sequence[Compared], as_json: bool) -> None:
    if not as_json:
        show("", renderables.comparison_table(rows))
        return
    for row in rows:
        if row.result:
            print(json.dumps(row.result.to_dict() | {"error_against_exact": row.error}))
