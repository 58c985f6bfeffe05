"""Single working figures as text: a value, a coverage factor, degrees of freedom, a relative uncertainty."""

import math
from collections.abc import Iterable

from daq_uncert.metrology.formatting.notation import factor_text
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import ResultWarning


def quotient_unit(above: str, below: str) -> str:
    """
    >>> quotient_unit("W", "mA"), quotient_unit("V", "V"), quotient_unit("", "K"), quotient_unit("m/s", "N·m")
    ('W/mA', '', '1/K', '(m/s)/(N·m)')
    """
    if above == below or not below:
        return "" if above == below else above
    top = f"({above})" if "/" in above else above or "1"
    return f"{top}/({below})" if set(below) & set("/·* ") else f"{top}/{below}"


def value_text(value: float, u: float, unit: str = "") -> str:
    """A working figure: enough digits to reach beyond its uncertainty."""
    digits = 3 + math.ceil(math.log10(abs(value)) - math.log10(u)) if value and u else 10
    return f"{value:.{min(15, max(6, digits))}g} {unit}".strip()


def k_text(k: float) -> str:
    """A working figure, with a decimal more than a statement gives it."""
    return factor_text(k) if k == round(k) else f"{k:.3f}"


def dof_text(dof: float) -> str:
    """
    >>> dof_text(16.75), dof_text(29.0), dof_text(math.inf), dof_text(3.2e9)
    ('16.8', '29', '∞', '>10⁶')
    """
    if dof > 1e6:
        return "∞" if math.isinf(dof) else ">10⁶"
    return f"{dof:.0f}" if dof >= 100 else f"{dof:.1f}".removesuffix(".0")


def relative_text(fraction: float) -> str:
    return engineering(1e6 * fraction, "ppm", 2) if 0 < fraction < 1e-4 else engineering(100 * fraction, "%", 2)


def warning_codes(warnings: Iterable[ResultWarning], separator: str = " ") -> str:
    """Each code once, in order."""
    return separator.join(dict.fromkeys(warning.code for warning in warnings))
