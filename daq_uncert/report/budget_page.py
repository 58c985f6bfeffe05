"""A setup's budget as one page, for an assessor to follow from the model to the result."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.formatting.figures import value_text
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.sections import keys_text, result_section, type_b_sources
from daq_uncert.report.pages import render
from daq_uncert.setup.inputs import Input
from daq_uncert.setup.setup import Estimates, Setup

_MAX_READINGS = 60


def budget_page(setup: Setup, estimates: Estimates, results: Sequence[Result], file_name: str) -> str:
    return render(
        "setup.html",
        title=setup.file.title or "Uncertainty budget",
        file_name=file_name,
        options=setup.options,
        outputs=setup.outputs.values(),
        relations=list(_relations(setup)),
        inputs=[_input(each, estimates.inputs[name]) for name, each in setup.inputs.items()],
        sections=[result_section(result, setup) for result in results],
    )


def _relations(setup: Setup) -> Iterator[str]:
    for group in setup.file.simultaneous:
        averaged = (
            "each set's result is averaged" if setup.options.averages_results else "the formula takes their means"
        )
        yield f"{', '.join(group)} were read together, so their covariance comes from the readings; {averaged}."
    for first, second, r in setup.file.correlations:
        yield f"{first} and {second} have a declared correlation of {r:g}."
    meters: dict[str, list[str]] = {}
    for name, table in setup.file.inputs.items():
        meters.setdefault(table.meter or "", []).append(name)
    for meter, names in meters.items():
        if meter and len(names) > 1:
            yield (
                f"{', '.join(names)} were read on one meter, {meter}. On one function and range they share its gain "
                "error, and the rest of its limit goes whichever way is worse."
            )


def _input(each: Input, estimate: Estimate) -> dict[str, Any]:
    table, driver = each.table, each.meter and each.meter.driver
    sources = list(type_b_sources(table, each.unit, driver, table))
    settings = table.model_dump(include=set(MeterSettings.model_fields) - {"interval"}, exclude_defaults=True)
    if settings:
        sources.append(f"{driver.model if driver else 'Meter'}: {keys_text(settings)}")
    return {
        "name": each.name,
        "value": value_text(estimate.value, estimate.u, each.unit),
        "origin": list(_origin(each)),
        "sources": sources,
    }


def _origin(each: Input) -> Iterator[str]:
    table = each.table
    if table.value is not None or each.observed is None:
        yield "A stated value"
    elif table.file:
        column = f", column {table.column}" if table.column else ""
        yield f"The mean of {each.observed.sample.n:,} readings in {table.file}{column}"
    else:
        values = table.readings or []
        listed = ", ".join(f"{value:.12g}" for value in values[:_MAX_READINGS]) + ", …" * (len(values) > _MAX_READINGS)
        yield f"The mean of {len(values):,} reading{'s' * (len(values) > 1)}: {listed}"
    if each.type_b.correction:
        yield f"Corrected by {each.type_b.correction:+.10g} {each.unit}"
    if table.pooled:
        yield f"Type A from a pooled s = {table.pooled.s}, with ν = {table.pooled.dof:g}"
    if each.noise and table.noise:
        yield f"Type A from {len(each.noise.values):,} earlier readings in {table.noise.file or 'the setup'}"
