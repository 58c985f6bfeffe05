"""Text in a stored setup that a new setup may no longer use. It keeps the meaning that it had when it was stored."""

import re
from contextlib import suppress
from typing import Any

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.functions import function_named
from daq_uncert.metrology.quantities.accuracy import parse_accuracy
from daq_uncert.metrology.quantities.grammar import (
    DOUBTFUL_COMMA,
    Amount,
    interval_factor,
    ratio_of,
    refuse_doubtful_comma,
)
from daq_uncert.metrology.quantities.tolerance import Tolerance, parse_tolerance
from daq_uncert.metrology.quantities.units import AS_STORED, parse_stored_unit
from daq_uncert.metrology.result import ResultWarning


def unambiguous(keys: dict[str, Any]) -> dict[str, Any]:
    """The setup's keys, changed only where they would now be refused."""
    try:
        return keys | {kind: _tables(keys[kind], keys) for kind in ("inputs", "outputs") if kind in keys}
    except (AttributeError, TypeError):  # they are damaged, and the schema will say where
        return keys


def with_stored_units(keys: dict[str, Any]) -> tuple[dict[str, Any], dict[str, ResultWarning]]:
    """An accuracy's terms in their input's unit, where they convert only as units were read then; and who has one."""
    inputs = {}
    doubts = {}
    with suppress(AttributeError, TypeError):  # they are damaged, and the schema will say where
        for name, table in keys.get("inputs", {}).items():
            inputs[name] = _converted(table, table.get("unit", ""))
            if inputs[name] != table:
                doubts[name] = ResultWarning("assumed", AS_STORED)
    if not doubts:
        return keys, doubts
    return keys | {"inputs": keys["inputs"] | inputs}, doubts


def stored_tolerance(text: str, unit: str) -> Tolerance:
    """For a result with no unit, the units in a tolerance counted for nothing."""
    try:
        return parse_tolerance(text, unit)
    except InputError as error:
        if unit:
            raise
        bare = re.sub(r"(?<=[0-9])(?![eE][-+]?[0-9])\s*°?[^\W\d]+", "", text)
        doubt = ResultWarning(
            "assumed",
            Message("The stored tolerance is taken as {bare!r}. In a new setup: {error}", bare=bare, error=error),
        )
        return parse_tolerance(bare)._replace(warnings=(doubt,))


def _tables(tables: dict[str, Any], keys: dict[str, Any]) -> dict[str, Any]:
    return {name: _table(table, "range" in table or _autoranges(table, keys)) for name, table in tables.items()}


def _autoranges(table: dict[str, Any], keys: dict[str, Any]) -> bool:
    resource = keys.get("instruments", {}).get(table.get("instrument"), {}).get("resource", "manual")
    return resource != "manual" and not function_named(table.get("function")).counting


def _table(table: dict[str, Any], has_range: bool) -> dict[str, Any]:
    changed: dict[str, Any] = {
        key: _with_points(table[key]) for key in ("accuracy", "tolerance") if isinstance(table.get(key), str)
    }
    if "accuracy" in changed and not has_range:
        changed["accuracy"] = _without_pair(changed["accuracy"])
    if "terms" in table:
        changed["terms"] = [_table(term, has_range) for term in table["terms"]]
    return table | changed


def _converted(table: dict[str, Any], unit: str) -> dict[str, Any]:
    changed: dict[str, Any] = {}
    if "terms" in table:
        changed["terms"] = [_converted(term, unit) for term in table["terms"]]
    if unit and (text := table.get("accuracy")):
        with suppress(InputError):  # loading the input says what is wrong with it
            for amount in parse_accuracy(text).amounts:
                text = changed["accuracy"] = text.replace(amount.text, _convertible(amount, unit))
    return table | changed


def _convertible(amount: Amount, unit: str) -> str:
    if not amount.unit or amount.unit == "dB" or ratio_of(amount.unit):
        return amount.text
    with suppress(InputError):
        interval_factor(amount.unit, unit)
        return amount.text
    old, new = parse_stored_unit(amount.unit), parse_stored_unit(unit)
    return f"{amount.number * old.factor / new.factor:.15g} {unit}" if old.dimension == new.dimension else amount.text


def _with_points(text: str) -> str:
    """The text with a comma that could part thousands, as in `1,000`, written as a decimal point."""
    try:
        refuse_doubtful_comma(text, "")
    except InputError:
        return re.sub(DOUBTFUL_COMMA, r"\1.\2", text)
    return text


def _without_pair(text: str) -> str:
    """With no range known, a second bare percentage stays one of the reading."""
    accuracy = parse_accuracy(text)
    pairs = zip(accuracy.parts, accuracy.amounts, strict=True)
    if not any(part.base == "range" and not amount.of for part, amount in pairs):
        return text
    return " + ".join(f"{part.text} of reading" if part.base == "range" else part.text for part in accuracy.parts)
