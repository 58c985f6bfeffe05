"""A fit as a page of its own, or as a part of another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from daq_uncert.metrology.fitting.fit import Fit
from daq_uncert.presentation.sections import keys_text, result_section
from daq_uncert.report.fit_plot import fit_plot, plot_caption
from daq_uncert.report.pages import render


def fit_page(fit: Fit, file_name: str, type_b: Mapping[str, Any]) -> str:
    """`type_b` holds what was said of the meters."""
    said = keys_text(type_b)
    title = f"Fit of {fit.y.name} against {fit.x.name}"
    return render("fit.html", title=title, file_name=file_name, options=fit.options, said=said, fit=fit_section(fit))


def fit_section(fit: Fit) -> dict[str, Any]:
    """The fields of the macro in fit_block.html. The warnings that every result has are shown once."""
    results = []
    for name, result in fit.results.items():
        own = replace(result, warnings=tuple(each for each in result.warnings if each not in fit.warnings))
        results.append(result_section(result) | {"result": own, "meaning": fit.meanings.get(name, "")})
    return {
        "summary": fit.summary,
        "plot": fit_plot(fit),
        "caption": plot_caption(fit),
        "warnings": fit.warnings,
        "results": results,
    }
