"""Bringing readings to one unit, from what their heading, their cells and the user say."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, option
from daq_uncert.logs.cells.digits import Labels
from daq_uncert.logs.cells.lines import Indexes
from daq_uncert.logs.cells.units import BARE_PREFIXES, unit_of
from daq_uncert.logs.columns.column import Column, Role
from daq_uncert.logs.columns.heading_units import HeadingUnit
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.vocabulary import UNIT
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities import prefixes

_STATED = re.compile(rf"(?i)\W*(?:(?:vertical|y|value|reading)[ _-]?)?(?:{UNIT.pattern})[\s:=,;\"]+([^,;\t\"]+)")


class UnitConversion(NamedTuple):
    """The unit to report, the factor from the file's own, and any doubt about it."""

    unit: str
    factor: float = 1.0
    doubt: str | None = None
    assumed: bool = False  # the unit is the user's word alone


def unit_column(columns: Sequence[Column], column: Column) -> Column | None:
    """The next column of units, before any other readings. Failing that, one that the whole row shares."""
    for later in columns[column.position + 1 :]:
        if later.role == Role.UNIT:
            return later
        if later.role == Role.READING:
            break
    shared = [other for other in columns if other.role == Role.UNIT]
    readings = [other for other in columns if other.role == Role.READING]
    if len(shared) != 1 or column.role != Role.READING or (column.unit.unit and len(readings) > 1):
        return None
    follows_another = columns[shared[0].position - 1] in readings and shared[0].position > 0
    return None if follows_another and (column.position > shared[0].position or not shared[0].name) else shared[0]


def row_units(
    table: LogTable, columns: Sequence[Column], rows: Indexes, source: Column | None, in_cells: Labels
) -> Labels:
    """Each row's unit as written: in the reading's own cell, or else in the column of units."""
    if source is None:
        return in_cells
    texts, codes = table.sheet.labels(rows, source.position)
    if set(texts) <= {"", *BARE_PREFIXES} and (base := unit_column(columns, source)):
        bases = table.sheet.labels(rows, base.position)  # the prefix has a column of its own
        texts = [prefix + unit for prefix in texts for unit in bases.texts]
        codes = codes * len(bases.texts) + bases.codes
    if "resistance" in table.sheet.lines[rows[0]].lower():  # a program that prints Ω in the Symbol font saves it as W
        texts = [text.replace("W", "Ω") if unit_of(text) else text for text in texts]
    return Labels([*in_cells.texts, *texts], np.where(in_cells.codes, in_cells.codes, codes + len(in_cells.texts)))


def stated_unit(table: LogTable, columns: Sequence[Column], column: Column) -> HeadingUnit:
    """The heading's unit, or for a table's only readings, that of a line above such as `Unit: mV`."""
    if column.unit.unit or column.unit.doubts or [other for other in columns if other.role == Role.READING] != [column]:
        return column.unit
    lines = (_STATED.match(table.sheet.lines[line]) for line in table.above if line not in table.heading_lines)
    return next((HeadingUnit(unit) for line in lines if line and (unit := unit_of(line[1]))), column.unit)


def to_one_unit(values: Array, units: Labels, heading: HeadingUnit, wanted: str | None) -> UnitConversion:
    """Converts `values` in place to the file's usual unit. The result's factor leads on from there to the user's."""
    spelled = {text: text if text in BARE_PREFIXES else unit_of(text) or text for text in units.texts}
    seen: Counter[str] = Counter()
    for text, count in units.counts().items():
        seen[spelled[text]] += count
    in_cells = any(unit and unit not in BARE_PREFIXES for unit in seen)
    stated = "" if in_cells and heading.doubts else _settled(heading, wanted)
    unit, factors = _common_unit(seen, stated, wanted)
    for code, text in enumerate(units.texts):
        if (factor := factors.get(spelled[text], 1.0)) != 1:
            values[units.codes == code] = _rescaled(values[units.codes == code], factor)
    return _conversion(unit, heading, wanted)


def _conversion(unit: str, heading: HeadingUnit, wanted: str | None) -> UnitConversion:
    """From the file's `unit`, which is empty if the file gives none, to the one that the user wants."""
    if wanted and unit:
        if (onward := prefixes.factor(unit, wanted if wanted == unit else unit_of(wanted) or wanted)) is None:
            raise InputError("it is in {unit}, which is not {wanted} with another prefix.", unit=unit, wanted=wanted)
        return UnitConversion(wanted, onward)
    if wanted:
        return UnitConversion(wanted, assumed=True)
    if heading.doubts and not unit:
        return UnitConversion(
            "",
            doubt=Message(
                "The {text} in the heading is not taken for a unit. Give one with {unit_option}.",
                text=heading.doubts[0],
                unit_option=option("unit"),
            ),
        )
    return UnitConversion(unit)


def _settled(heading: HeadingUnit, wanted: str | None) -> str:
    if not wanted or not heading.doubts:
        return heading.unit
    if wanted in heading.doubts:
        return wanted
    meanings = (heading.unit, *(unit_of(text) or text for text in heading.doubts))
    return next((unit for unit in meanings if prefixes.factor(unit, unit_of(wanted) or wanted)), "")


def _rescaled(values: Array, factor: float) -> Array:
    """Rounded to 15 digits, so that 1.0005 V is exactly 1000.5 mV."""
    values = values * factor
    decade = np.floor(np.log10(np.abs(values), out=np.zeros_like(values), where=values != 0))
    scale = 10.0 ** np.clip(14 - decade, 0, 22)
    return np.where(decade >= -8, np.rint(values * scale) / scale, values)


def _common_unit(seen: Counter[str], heading: str, wanted: str | None) -> tuple[str, dict[str, float]]:
    """The unit to report, and the factor for each unit in the cells."""
    factors = _bare_prefixes(seen, heading, wanted)
    written = Counter({unit: count for unit, count in seen.items() if unit and unit not in factors})
    unit = heading or max(written, key=written.__getitem__, default="")
    for cell_unit in written:
        if (factor := prefixes.factor(cell_unit, unit)) is None:
            raise InputError("it mixes readings in {unit} and in {other_unit}.", unit=unit, other_unit=cell_unit)
        factors[cell_unit] = factor
    if seen[""] and not heading and len(written) > 1:
        raise InputError("some readings are in {names}, and some have no unit.", names=" and ".join(written))
    return unit, factors


def _bare_prefixes(seen: Counter[str], heading: str, wanted: str | None) -> dict[str, float]:
    """The factor of each letter that is a prefix here. Among lengths, m is the metre."""
    letters = [unit for unit in seen if unit in BARE_PREFIXES]
    in_cells = (unit for unit, _ in seen.most_common() if unit and unit not in letters)
    unit = heading or next(in_cells, wanted or "")
    if unit == "cm" or prefixes.factor("m", unit):
        letters = [letter for letter in letters if letter != "m"]
    _check_prefixes(letters, unit)
    return {letter: prefixes.factor(f"{letter}V", "V") or 1.0 for letter in letters}


def _check_prefixes(letters: list[str], unit: str) -> None:
    if letters == ["m"] and not unit:
        raise InputError(
            "the m after the readings could mean metres or milli. Give their unit with {unit_option}.",
            unit_option=option("unit"),
        )
    if letters and (parts := prefixes.split(unit)) and parts[0]:
        raise InputError(
            "readings end in the prefix {letters}, and their unit {unit} has a prefix too. Give it as {parts}.",
            letters=letters[0],
            unit=unit,
            parts=parts[1],
        )
