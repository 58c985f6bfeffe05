"""Where an input's Type B figures come from, in words."""

from collections.abc import Iterator, Mapping

from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.setup.schema import InputTable, TypeBKeys

_STATED = {"accuracy": "accuracy", "limit": "limit ±", "u": "standard uncertainty", "expanded": "expanded uncertainty"}


def type_b_sources(table: InputTable, unit: str, driver: Driver | None, conditions: MeterSettings) -> Iterator[str]:
    """A line for each Type B term of an input."""
    yield from _own_source(table, unit, driver, conditions)
    for term in table.terms:
        yield f"{term.name or 'Stated'}: {_stated(term, unit)}"


def _own_source(table: InputTable, unit: str, driver: Driver | None, conditions: MeterSettings) -> Iterator[str]:
    """The input's certificate, stated figure or datasheet, apart from its table of terms."""
    if certificate := table.certificate:
        yield f"Certificate: expanded uncertainty {_size(certificate.expanded, unit)}, k = {certificate.k:g}"
        if driver and conditions.temperature is not None and (sheet := driver.datasheet_for(table.function or "")):
            yield f"For the temperature only: {sheet.document}"
    elif table.stated:
        yield f"Stated: {_stated(table, unit)}"
    elif driver and (sheet := driver.datasheet_for(table.function or "")):
        line = f"{sheet.document}; interval {conditions.interval}"
        yield f"{line}; second-hand" if sheet.status == "secondary" else line
    elif driver or not table.terms:
        yield "not known" if driver or table.value is None else "None: taken as exact"


def keys_text(keys: Mapping[str, object]) -> str:
    """A meter's keys as the user gave them."""
    return ", ".join(f"{key} = {f'{x:g}' if isinstance(x, float) else x}" for key, x in keys.items())


def _stated(keys: TypeBKeys, unit: str) -> str:
    remarks = (f"k = {keys.k:g}" if keys.k else "", keys.distribution, f"ν = {keys.dof:g}" if keys.dof else "")
    quadrature = "in quadrature" if keys.combine == "quadrature" else ""
    return ", ".join(filter(None, (f"{_STATED[keys.stated[0]]} {_size(keys.size, unit)}", *remarks, quadrature)))


def _size(size: float | str, unit: str) -> str:
    return size if isinstance(size, str) else f"{size:.10g} {unit}".strip()
