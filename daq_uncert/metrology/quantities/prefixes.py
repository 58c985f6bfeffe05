"""SI prefixes on common units, without the cost of loading pint."""

import re

from daq_uncert.core.messages import Figure

EXPONENTS = {"p": -12, "n": -9, "µ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
SYMBOLS = {exponent: symbol for symbol, exponent in EXPONENTS.items()}
_BASES = ("VA", "var", "Wh", "Hz", "Pa", "V", "A", "Ω", "W", "F", "H", "S", "J", "N", "T", "m", "g", "s")
_OHM = re.compile("(?i:ohms?)$|\N{OHM SIGN}")


def split(unit: str) -> tuple[int, str] | None:
    """The power of ten and the base of a unit, or None where it is not a prefixed SI unit.

    >>> split("kOhm"), split("uV"), split("m"), split("°C")
    ((3, 'Ω'), (-6, 'V'), (0, 'm'), None)
    """
    unit = _OHM.sub("Ω", unit.strip())
    if unit in _BASES:
        return 0, unit
    prefix, base = unit[:1], unit[1:]
    prefix = {"u": "µ", "μ": "µ", "K": "k"}.get(prefix, prefix)
    return (EXPONENTS[prefix], base) if prefix in EXPONENTS and base in _BASES else None


def base_unit(unit: str) -> str:
    """The unit without its prefix. One that is not a prefixed SI unit stays as it is.

    >>> base_unit("mV"), base_unit("°C")
    ('V', '°C')
    """
    parts = split(unit)
    if parts is None:
        return unit
    _, base = parts
    return base


def factor(source: str, target: str) -> float | None:
    """What turns a number of `source` into one of `target`, where they differ by a prefix at most."""
    if source == target:
        return 1.0
    old, new = split(source), split(target)
    if old is None or new is None:
        return None
    old_power, old_base = old
    new_power, new_base = new
    return 10.0 ** (old_power - new_power) if old_base == new_base else None


def engineering(number: float, unit: str, digits: int = 3) -> Figure:
    """A figure for display, with the prefix that suits it.

    >>> engineering(0.002403, "V"), engineering(1500, "mV", 2), engineering(0.15, "°C")
    ('2.40 mV', '1.5 V', '0.150 °C')
    """
    parts = split(unit)
    if parts and number:
        power, base = parts
        decade = int(f"{number:.{digits - 1}e}".partition("e")[2] or 0) + power
        exponent = decade // 3 * 3
        if exponent in SYMBOLS:
            scaled = number * 10.0 ** (power - exponent)
            decimals = max(0, digits - 1 - (decade - exponent))
            return Figure(f"{scaled:.{decimals}f} {SYMBOLS[exponent]}{base}")
    figure = written_out(f"{number:#.{digits}g}".rstrip(".")) if number else "0"
    return Figure(f"{figure} {unit}".strip())


def written_out(figure: str) -> str:
    """A rounded figure below a million without its exponent.

    >>> written_out("1.15e+03"), written_out("1e+07")
    ('1150', '1e+07')
    """
    return f"{float(figure):.0f}" if "e+" in figure and abs(float(figure)) < 1e6 else figure


def nominal(number: float, unit: str, digits: int) -> Figure:
    """A range or a setting, which has no trailing zeros.

    >>> nominal(0.1, "V", 4), nominal(15_000, "Hz", 6)
    ('100 mV', '15 kHz')
    """
    figure, _, prefixed = engineering(number, unit, digits).partition(" ")
    return Figure(f"{float(figure):g} {prefixed}")
