"""Units, through pint. Only loading a setup comes here: evaluation works on plain floats."""

import math
import re
import threading
from collections.abc import Collection, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message

_SHAPE = re.compile(r"(?:[^\W\d]|[°%·*/ ()⁻]|(?:\^|\*\*)\(?-?\d(?:\.\d+)?\)?(?!\s*(?:\^|\*\*)|\d)|1(?=\s*/))+")
_NAMED = ("V", "A", "Ω", "W", "Hz", "S", "F", "H", "J", "N", "Pa", "C", "Ω·m", "S/m")
_SIGNS = {"℃": "°C", "℉": "°F", "\N{OHM SIGN}": "Ω", "Ohm": "ohm"}
# pint takes mil for an angle, Nm for a yarn count, and %RH for per cent of a ronnahenry.
_SPELLINGS = _SIGNS | {
    "‰": "permille",
    r"\bmils?\b": "thou",
    r"\b(r(?=/)|revs?\b)": "revolution",
    r"\bRPM\b": "rpm",
    r"\b([kmµu]?)Nm\b": r"(\1N*m)",
    r"% ?(RH|rh|rH)\b": "%",
    r"\bdB\b": "level_in_decibels",
}
_RATIOS = {"percent": 1e-2, "permille": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_TURNS = ("turn", "revolutions_per_minute", "revolutions_per_second")
_ANGLES = ("radian", "degree", "arcminute", "arcsecond", "grade")

# pint's parser is not safe for threads, and units of two registries cannot be combined.
_PARSING = threading.Lock()


class Level(NamedTuple):
    """A logarithmic unit: one is `size` decibels, above a reference that is itself `zero` decibels above 1 `of`."""

    size: float = 1.0
    of: str = ""
    zero: float = 0.0


_LEVELS = {
    **dict.fromkeys(("dB", "decibel", "dBc", "dBr"), Level()),
    **dict.fromkeys(("Np", "neper"), Level(20 / math.log(10))),
    "dBW": Level(1, "W"),
    "dBm": Level(1, "W", -30),
    "dBV": Level(1, "V"),
    "dBmV": Level(1, "V", -60),
    **dict.fromkeys(("dBµV", "dBμV", "dBuV"), Level(1, "V", -120)),
    "dBu": Level(1, "V", 10 * math.log10(0.6)),  # the voltage that puts 1 mW into 600 Ω
}
AS_STORED = Message(
    "The result may be wrong: the setup opens only with its units read as when it was stored. There mil is an angle "
    "of 1/64000 turn, a tenth of the NATO mil, and Nm, %RH and logarithmic units can be misread."
)


class Rotation(NamedTuple):
    """The powers of revolutions, of angles and of hertz in a unit, which its dimensions do not show."""

    turns: float
    angles: float
    hertz: float


class Scale(NamedTuple):
    """A unit, and its relation to the coherent SI unit: x of it is `factor`·x + `offset` there.

    `unit` is pint's, without any offset. A `level` counts as a plain number, and a revolution as 2π.
    """

    unit: Any
    factor: float = 1.0
    offset: float = 0.0
    level: Level | None = None

    @property
    def dimension(self) -> Any:
        return self.unit.dimensionality

    @property
    def rotation(self) -> Rotation:
        powers = dict(self.unit._units)
        return Rotation(
            turns=sum(power for name, power in powers.items() if name in _TURNS),
            angles=sum(power for name, power in powers.items() if name.endswith(_ANGLES) and name != "steradian"),
            hertz=sum(power for name, power in powers.items() if name.endswith("hertz")),
        )

    @property
    def ratios(self) -> list[float]:
        """What each %, ppm or the like in the unit stands for."""
        return [_RATIOS[name] ** power for name, power in self.unit._units.items() if name in _RATIOS]

    def __str__(self) -> str:
        return f"{self.unit:~P}".replace("\N{OHM SIGN}", "Ω").replace("level_in_decibels", "dB")


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in ("var = volt_ampere", "ppb = 1e-9", "permille = 1e-3 = ‰", "level_in_decibels = 1"):
        registry.define(definition)
    return registry


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Scale:
    """The scale of a unit as people write it.

    >>> parse_unit("mA").factor, parse_unit("°C").offset
    (0.001, 273.15)
    """
    with _PARSING:
        scale = _parse(text, _SPELLINGS, _LEVELS)
    if scale.offset and dict(scale.dimension) != {"[temperature]": 1}:
        raise InputError(
            "{text!r} is logarithmic. Of such units, these are known: {names}.", text=text, names=", ".join(_LEVELS)
        )
    return scale


def parse_stored_unit(text: str) -> Scale:
    """pint's own reading, right or wrong, on which a stored setup may rely."""
    with _PARSING:
        return _parse(text, _SIGNS, ("dB", "dBm", "dBV", "dBW"))


def _parse(text: str, spellings: Mapping[str, str], levels: Collection[str]) -> Scale:
    registry = _registry()
    if text.strip() in ("", "1", *levels):
        return Scale(registry.dimensionless, level=_LEVELS.get(text.strip()))
    spelt = text
    for old, new in spellings.items():
        spelt = re.sub(old, new, spelt)
    try:
        if len(text) > 100 or not _SHAPE.fullmatch(spelt):
            raise ValueError(spelt)
        unit = registry.parse_units(spelt)
        zero = registry.Quantity(0.0, unit)
        step = registry.Quantity(1.0, unit) - zero
        scale = Scale(step.units, float(step.to_base_units().magnitude), float(zero.to_base_units().magnitude))
    except Exception:  # pint's parser lets many kinds of error through
        raise InputError("unknown unit {text!r}. Write it like V, mA, kΩ, ohm*m, °C or mm^2.", text=text) from None
    return scale._replace(level=Level()) if "level_in_decibels" in spelt else scale


def turning_factor(source: Scale, target: Scale) -> float | None:
    """What a conversion needs beyond the scales' factors, so that a hertz is one revolution a second.

    None where revolutions vanish into a unit that does not show whether they were counted or were angles.
    """
    turns, angles, hertz = (old - new for old, new in zip(source.rotation, target.rotation, strict=True))
    if not turns + angles:
        return 1.0
    if not turns + angles + hertz:
        return math.pow(math.tau, hertz)
    if not turns or (turns == 1 and source.dimension == parse_unit("W").dimension):  # torque times speed
        return 1.0
    return math.pow(math.tau, -turns) if set(source.dimension) <= {"[time]"} else None


def difference_factor(source: str, target: str) -> float:
    """What turns an interval in `source` into one in `target`."""
    old, new = parse_unit(source), parse_unit(target)
    alike = old.dimension == new.dimension and bool(old.level) == bool(new.level)
    if not alike or (turning := turning_factor(old, new)) is None:
        raise InputError("{source} cannot be converted to {target}.", source=source, target=target)
    factor = turning * old.factor / new.factor
    if old.level and new.level:
        factor *= old.level.size / new.level.size
    return factor


def natural_unit(scale: Scale) -> str:
    """The unit for a product whose unit the user left open: a named SI unit where one fits."""
    if not scale.dimension:
        return "rad" if str(scale) == "rad" else ""
    if scale.dimension == parse_unit("Hz").dimension and scale.rotation.angles == 1:
        return "rad/s"
    named = (name for name in _NAMED if parse_unit(name).dimension == scale.dimension)
    return next(named, None) or str(Scale(_registry().Quantity(1.0, scale.unit).to_reduced_units().units))
