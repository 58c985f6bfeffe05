"""Units, through pint. Only loading a setup comes here: evaluation works on plain floats."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from daq_uncert.errors import InputError

_SHAPE = re.compile(r"(?:[^\W\d]|[°%·*/ ()⁻]|(?:\^|\*\*)\(?-?\d(?:\.\d+)?\)?(?!\s*(?:\^|\*\*)|\d)|1(?=\s*/))+")
_LEVELS = ("dB", "dBm", "dBV", "dBW")  # logarithmic: carried as labels of plain numbers
_NAMED = ("V", "A", "Ω", "W", "Hz", "S", "F", "H", "J", "N", "Pa", "C", "Ω·m", "S/m")
_SPELLINGS = {"℃": "°C", "℉": "°F", "\N{OHM SIGN}": "Ω", "Ohm": "ohm"}


class Scale(NamedTuple):
    """x of this unit is `factor`·x + `offset` in coherent SI units. `unit` is pint's, without any offset."""

    unit: Any
    factor: float = 1.0
    offset: float = 0.0

    @property
    def dimension(self) -> Any:
        return self.unit.dimensionality

    def __str__(self) -> str:
        return f"{self.unit:~P}".replace("\N{OHM SIGN}", "Ω")


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("var = volt_ampere")
    return registry


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Scale:
    """
    >>> parse_unit("mA").factor, parse_unit("°C").offset
    (0.001, 273.15)
    """
    registry = _registry()
    if text.strip() in ("", "1", *_LEVELS):
        return Scale(registry.dimensionless)
    spelt = text
    for old, new in _SPELLINGS.items():
        spelt = spelt.replace(old, new)
    try:
        if len(spelt) > 100 or not _SHAPE.fullmatch(spelt):
            raise ValueError(spelt)
        unit = registry.parse_units(spelt)
        zero = registry.Quantity(0.0, unit)
        step = registry.Quantity(1.0, unit) - zero
        return Scale(step.units, float(step.to_base_units().magnitude), float(zero.to_base_units().magnitude))
    except Exception:  # pint's parser lets many kinds of error through
        raise InputError(f"unknown unit {text!r}. Write it like V, mA, kΩ, ohm*m, °C or mm^2.") from None


def difference_factor(source: str, target: str) -> float:
    """What turns an interval in `source` into one in `target`."""
    old, new = parse_unit(source), parse_unit(target)
    if old.dimension != new.dimension:
        raise InputError(f"{source} cannot be converted to {target}.")
    return old.factor / new.factor


def natural_unit(scale: Scale) -> str:
    """The unit for a product whose unit the user left open: a named SI unit where one fits."""
    if not scale.dimension:
        return "rad" if str(scale) == "rad" else ""
    named = (name for name in _NAMED if parse_unit(name).dimension == scale.dimension)
    return next(named, None) or str(Scale(_registry().Quantity(1.0, scale.unit).to_reduced_units().units))
