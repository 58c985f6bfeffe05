"""A result as a piece of HTML, which is how a notebook displays it."""

from collections.abc import Iterable
from html import escape

from daq_uncert.metrology.formatting.figures import budget_cells, monte_carlo_lines, result_cells
from daq_uncert.metrology.formatting.verdicts import conformity_text
from daq_uncert.metrology.result import Result

_HEADINGS = ("Input", "Term", "Type", "Distribution", "Value", "u", "ν", "c", "|c|·u", "Share")
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"  # or Jupyter would typeset whatever lies between two dollar signs


def result_html(result: Result) -> str:
    budget = [*(budget_cells(row, result.unit, with_units=True) for row in result.budget), result_cells(result)]
    warnings = [f"{warning.code}: {warning.message}" for warning in result.warnings]
    return (
        f'<div class="{_NO_FORMULAS}"><p>{_each("strong", [f"{result.name} = {result.statement}"])}</p>'
        + _each("p", filter(None, [_occasion(result), conformity_text(result)]))
        + f"<table><thead><tr>{_each('th', _HEADINGS)}</tr></thead><tbody>"
        + "".join(f"<tr>{_each('td', cells)}</tr>" for cells in budget)
        + f"</tbody></table>{_each('p', [*monte_carlo_lines(result), *warnings])}</div>"
    )


def _occasion(result: Result) -> str:
    if result.period:
        return f"From {result.period.start} to {result.period.end}"
    return f"Point {result.point}" if result.point else ""


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
