"""`spec`."""

import math
from json import dumps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from daq_uncert.cli.groups import Given, with_groups
from daq_uncert.cli.options import CONDITIONS, Json
from daq_uncert.core.errors import InputError, remark_on_idle
from daq_uncert.instruments.functions import function_named

if TYPE_CHECKING:
    from daq_uncert.instruments.datasheet import LimitOfError
    from daq_uncert.instruments.driver import Datasheet, Driver


@with_groups(conditions=CONDITIONS)
def spec(
    *,
    driver: Annotated[str, Argument(help="A model, or the path of your own driver file.")],
    reading: Annotated[float, Option(metavar="X", help="The reading, or a source's setting (acv in volts RMS).")],
    conditions: Given,
    json: Json = False,
) -> None:
    """Show a datasheet's limit of error, term by term."""
    from daq_uncert.cli.output import show
    from daq_uncert.instruments.catalogue import load_driver
    from daq_uncert.instruments.datasheet import limit_of_error
    from daq_uncert.instruments.meter_settings import MeterSettings, check_conditions
    from daq_uncert.instruments.summary import range_text
    from daq_uncert.setup.idle_keys import idle_in_input
    from daq_uncert.setup.schema import InputTable
    from daq_uncert.tui.renderables import plain, warning_line

    model, given = load_driver(driver), MeterSettings.checked(conditions)
    if given.function is None:
        raise InputError(
            "give --function. The {model} has: {names}.", model=model.model, names=", ".join(model.functions)
        )
    if not math.isfinite(reading):
        raise InputError("--reading must be a finite number.")
    check_conditions(model, given)
    remark_on_idle(idle_in_input(InputTable.checked(conditions | {"driver": driver, "value": 0})))
    limit = limit_of_error(model, given, reading, given.range)
    unit = function_named(given.function).unit
    if json:
        print(dumps(_as_json(model, limit, unit)))
        return
    range_ = model.function(given.function).range_in_use(given.range, reading)
    on_range = f" on the {range_text(range_, given.function)} range" if range_ else ""
    show(plain(f"{model.model}: {given.function}, {reading:.10g} {unit}{on_range}, {given.interval}", "bold"))
    if limit.terms and model.datasheet:
        _show_terms(limit, unit)
        _show_source(model.datasheet)
    show(*map(warning_line, limit.warnings))


def _as_json(driver: "Driver", limit: "LimitOfError", unit: str) -> dict[str, Any]:
    from daq_uncert.instruments.datasheet import standard_term

    term = standard_term("", limit.total, limit.k) if limit.terms else None
    sheet = driver.datasheet
    return {
        "model": driver.model,
        "unit": unit,
        "limit": limit.total if term else None,
        "u_b": term.u if term else None,
        "distribution": term.distribution if term else None,
        "terms": [{"name": name, "limit": size} for name, size in limit.terms],
        "source": sheet.document if sheet else None,
        "status": sheet.status if sheet else None,
        "warnings": [vars(warning) for warning in limit.warnings],
    }


def _show_terms(limit: "LimitOfError", unit: str) -> None:
    from daq_uncert.cli.output import show
    from daq_uncert.instruments.datasheet import standard_term
    from daq_uncert.metrology.quantities.prefixes import engineering
    from daq_uncert.tui.renderables import grid, plain

    rows = [(name, engineering(size, unit, 4)) for name, size in limit.terms]
    total = plain("Limit of error", "bold"), plain(engineering(limit.total, unit, 4), "bold")
    divisor = f"/ {limit.k:g}, for the stated confidence" if limit.k else "/ √3, rectangular"
    u_b = standard_term("", limit.total, limit.k).u
    show("", grid(["Term", "Limit"], [*rows, total, (f"u_B = limit {divisor}", engineering(u_b, unit, 4))]), "")


def _show_source(sheet: "Datasheet") -> None:
    from daq_uncert.cli.output import show
    from daq_uncert.tui.renderables import plain

    facts = {
        "Source": f"{sheet.document} ({'second-hand' if sheet.status == 'secondary' else 'read directly'})",
        "Confidence": sheet.confidence,
        "Conditions": sheet.conditions,
        "Not known": sheet.gaps,
    }
    show(*(plain(f"{label}: ", "dim").append_text(plain(text, "not dim")) for label, text in facts.items() if text))
