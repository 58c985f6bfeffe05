"""A setup's budget as one page, for an assessor to follow from the model to the result."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.formatting.figures import value_text
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.results import section_of
from daq_uncert.presentation.sources import keys_text, type_b_sources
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
        inputs=[_input(quantity, estimates.inputs[name]) for name, quantity in setup.inputs.items()],
        sections=[section_of(result, setup) for result in results],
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


def _input(quantity: Input, estimate: Estimate) -> dict[str, Any]:
    table, driver = quantity.table, quantity.meter and quantity.meter.driver
    sources = list(type_b_sources(table, quantity.unit, driver, table))
    settings = table.model_dump(include=set(MeterSettings.model_fields) - {"interval"}, exclude_defaults=True)
    if settings:
        sources.append(f"{driver.model if driver else 'Meter'}: {keys_text(settings)}")
    return {
        "name": quantity.name,
        "value": value_text(estimate.value, estimate.u, quantity.unit),
        "origin": list(_origin(quantity)),
        "sources": sources,
    }


def _origin(quantity: Input) -> Iterator[str]:
    table = quantity.table
    if table.value is not None or quantity.observed is None:
        yield "A stated value"
    elif table.file:
        column = f", column {table.column}" if table.column else ""
        yield f"The mean of {quantity.observed.sample.n:,} readings in {table.file}{column}"
    else:
        values = table.readings or []
        listed = [f"{value:.12g}" for value in values[:_MAX_READINGS]]
        if len(values) > _MAX_READINGS:
            listed.append("…")
        yield f"The mean of {len(values):,} {'readings' if len(values) > 1 else 'reading'}: {', '.join(listed)}"
    if quantity.type_b.correction:
        yield f"Corrected by {quantity.type_b.correction:+.10g} {quantity.unit}"
    if table.pooled:
        yield f"Type A from a pooled s = {table.pooled.s}, with ν = {table.pooled.dof:g}"
    if quantity.noise and table.noise:
        yield f"Type A from {len(quantity.noise.values):,} earlier readings in {table.noise.file or 'the setup'}"
