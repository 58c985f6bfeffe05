"""What every page says of a result, and of where an input's figures come from."""

from collections.abc import Iterator, Mapping
from typing import Any

from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.metrology.formatting import figures
from daq_uncert.metrology.formatting.advice import limiting_factor
from daq_uncert.metrology.formatting.verdicts import conformity_text
from daq_uncert.metrology.result import Result
from daq_uncert.setup.schema import InputTable, TypeBKeys
from daq_uncert.setup.setup import Setup

_STATED = {"accuracy": "accuracy", "limit": "limit ±", "u": "standard uncertainty", "expanded": "expanded uncertainty"}


def result_section(result: Result, setup: Setup | None = None) -> dict[str, Any]:
    """The fields of the macro in result.html."""
    output = setup and setup.outputs.get(result.name)
    return {
        "result": result,
        "formula": output and output.formula,
        "figures": figures.main_figures(result) + figures.further_figures(result),
        "conformity": conformity_text(result),
        "remarks": [limiting_factor(result), *figures.monte_carlo_lines(result), *figures.correlation_lines(result)],
        "budget": [(figures.budget_cells(row, result.unit, with_units=True), row.share) for row in result.budget],
        "total": figures.result_cells(result),
    }


def type_b_sources(table: InputTable, unit: str, driver: Driver | None, conditions: MeterSettings) -> Iterator[str]:
    """A line for each Type B term of an input."""
    if certificate := table.certificate:
        yield f"Certificate: expanded uncertainty {_size(certificate.expanded, unit)}, k = {certificate.k:g}"
        if driver and conditions.temperature is not None and (sheet := driver.datasheet_for(table.function or "")):
            yield f"For the temperature only: {sheet.document}"
    elif table.stated:
        yield f"Stated: {_stated(table, unit)}"
    elif driver and (sheet := driver.datasheet_for(table.function or "")):
        yield f"{sheet.document}; interval {conditions.interval}" + "; second-hand" * (sheet.status == "secondary")
    elif driver or not table.terms:
        yield "not known" if driver or table.value is None else "None: taken as exact"
    for term in table.terms:
        yield f"{term.name or 'Stated'}: {_stated(term, unit)}"


def keys_text(keys: Mapping[str, object]) -> str:
    """A meter's keys as the user gave them."""
    return ", ".join(f"{key} = {f'{x:g}' if isinstance(x, float) else x}" for key, x in keys.items())


def _stated(keys: TypeBKeys, unit: str) -> str:
    remarks = (f"k = {keys.k:g}" if keys.k else "", keys.distribution, f"ν = {keys.dof:g}" if keys.dof else "")
    quadrature = "in quadrature" * (keys.combine == "quadrature")
    return ", ".join(filter(None, (f"{_STATED[keys.stated[0]]} {_size(keys.size, unit)}", *remarks, quadrature)))


def _size(size: float | str, unit: str) -> str:
    return size if isinstance(size, str) else f"{size:.10g} {unit}".strip()
