"""A result's figures as text, the same on the screen, in the terminal and in a report."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from daq_uncert.metrology.formatting.notation import factor_text, percent
from daq_uncert.metrology.quantities.prefixes import engineering, written_out
from daq_uncert.metrology.result import BudgetRow, Result, ResultWarning

_MAX_CORRELATIONS = 8


class BudgetCells(NamedTuple):
    name: str
    term: str
    type: str
    distribution: str
    value: str
    u: str
    dof: str
    sensitivity: str
    contribution: str
    share: str


def main_figures(result: Result) -> list[tuple[str, str]]:
    unit = result.unit
    return [
        ("u_A", engineering(result.u_a, unit)),
        ("u_B", engineering(result.u_b, unit)),
        ("u_c", engineering(result.u_c, unit)),
        ("k", k_text(result.k)),
        ("U", engineering(result.U, unit)),
    ]


def further_figures(result: Result) -> list[tuple[str, str]]:
    figures = [("n", f"{result.n:,}")] if result.n else []
    if result.s is not None and result.s_mean is not None:
        if result.n_eff is not None and result.n_eff != result.n:
            figures.append(("n_eff", dof_text(result.n_eff)))
        figures += [("s", engineering(result.s, result.unit)), ("s/√n", engineering(result.s_mean, result.unit))]
    figures.append(("ν", dof_text(result.dof)))
    if result.relative_u is not None:
        figures.append(("u_c/|y|", relative_text(result.relative_u)))
    return figures


def extent_figures(result: Result) -> list[tuple[str, str]]:
    extent = {"min": result.min, "max": result.max, "rms": result.rms}
    return [(label, value_text(x, result.u_c, result.unit)) for label, x in extent.items() if x is not None]


def budget_cells(row: BudgetRow, unit: str, with_units: bool = False) -> BudgetCells:
    """`unit` is the result's. `with_units` gives the sensitivity its unit."""
    return BudgetCells(
        row.name,
        row.term,
        row.type,
        row.distribution,
        value_text(row.value, row.u, row.unit),
        engineering(row.u, row.unit),
        dof_text(row.dof),
        f"{written_out(f'{row.sensitivity + 0.0:.4g}')} {quotient_unit(unit, row.unit) * with_units}".strip(),
        engineering(row.second_order or row.contribution, unit),
        "2nd order" if row.second_order else f"{100 * row.share:.1f} %",
    )


def result_cells(result: Result) -> BudgetCells:
    """The row that closes a budget."""
    value, u_c = value_text(result.value, result.u_c, result.unit), engineering(result.u_c, result.unit)
    return BudgetCells(result.name, "result, u_c", "", "", value, "", dof_text(result.dof), "", u_c, "")


def quotient_unit(above: str, below: str) -> str:
    """
    >>> quotient_unit("W", "mA"), quotient_unit("V", "V"), quotient_unit("", "K"), quotient_unit("m/s", "N·m")
    ('W/mA', '', '1/K', '(m/s)/(N·m)')
    """
    if above == below or not below:
        return "" if above == below else above
    top = f"({above})" if "/" in above else above or "1"
    return f"{top}/({below})" if set(below) & set("/·* ") else f"{top}/{below}"


def correlation_lines(result: Result) -> list[str]:
    """The coefficients with other results, the strongest first."""
    known = sorted(
        ((r, name) for name, r in result.correlations.items() if r and abs(r) >= 0.005), key=lambda e: -abs(e[0])
    )
    listed = ", ".join(f"{name} {r:+.2f}" for r, name in known[:_MAX_CORRELATIONS])
    return [f"Correlation with {listed}{', …' * (len(known) > _MAX_CORRELATIONS)}."] if known else []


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


def monte_carlo_lines(result: Result) -> list[str]:
    if (trials := result.monte_carlo) is None:
        return []

    def span(interval: tuple[float, float]) -> str:
        return f"[{', '.join(value_text(end, result.u_c) for end in interval)}] {result.unit}".strip()

    verdict = "holds" if trials.validated else "does not hold"
    return [
        f"Monte Carlo, {trials.trials:,} trials with seed {trials.seed}, at {percent(result.probability)}: "
        f"symmetric {span(result.interval)}, shortest {span(trials.shortest)}.",
        f"The first-order result, {span(trials.first_order)}, {verdict} "
        f"to within {engineering(trials.tolerance, result.unit, 1)} (JCGM 101, clause 8).",
    ]


def warning_codes(warnings: Iterable[ResultWarning], separator: str = " ") -> str:
    """Each code once, in order."""
    return separator.join(dict.fromkeys(warning.code for warning in warnings))
