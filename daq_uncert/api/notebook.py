"""A result as a piece of HTML, which is how a notebook displays it."""

from collections.abc import Iterable
from html import escape

from daq_uncert.metrology.result import Result
from daq_uncert.presentation.results import section_of

_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"  # or Jupyter would typeset whatever lies between two dollar signs


def result_html(result: Result) -> str:
    section = section_of(result)
    headline, budget = section.headline, section.budget
    warnings = [f"{warning.code}: {warning.message}" for warning in section.warnings]
    return (
        f'<div class="{_NO_FORMULAS}"><p>{_elements("strong", [headline.text])}</p>'
        + _elements("p", filter(None, [headline.occasion, headline.verdict]))
        + f"<table><thead><tr>{_elements('th', budget.headings)}</tr></thead><tbody>"
        + "".join(f"<tr>{_elements('td', row.texts)}</tr>" for row in budget.rows)
        + f"</tbody></table>{_elements('p', [*section.monte_carlo, *warnings])}</div>"
    )


def _elements(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
