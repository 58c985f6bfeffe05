"""Each formula of a result with its numbers put in, so that a student can follow and a teacher can check."""

import math
import re

from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.lab.evaluation import Outcome
from daq_uncert.lab.translation import Words
from daq_uncert.metrology.quantities.accuracy import Part, parse_accuracy
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import BudgetRow, Result
from daq_uncert.metrology.writing.figures import k_text, value_text


def working(outcome: Outcome, words: Words) -> list[str]:
    lines = []
    for name in outcome.step.meters:
        lines += _series(outcome.results[name]) + _type_b(outcome, name)
    main = outcome.main
    for name, resistance in outcome.attempt.arrangement.resistances.items():
        if any(row.name == name for row in main.budget):
            limit, u = _short(resistance.limit, "Ω"), _short(outcome.results[name].u_c, "Ω")
            lines.append(f"{name} = {_short(resistance.ohms, 'Ω')};  u({name}) = {limit} / √3 = {u}")
    for name, output in outcome.setup.outputs.items():
        sides = name, _pretty(output.formula), _substituted(output.formula, outcome), _value(outcome.results[name])
        lines.append(" = ".join(dict.fromkeys(sides)))
    if (relative := outcome.facts.get("relative_error")) is not None:
        error, percent = _short(outcome.facts["systematic_error"], main.unit), engineering(100 * relative, "%")
        lines.append(f"δ{main.name} = Δ{main.name} / {main.name} = {error} / {_value(main)} = {percent}")
    return [words.numbers(line) for line in (*lines, *_combination(main))]


def _series(result: Result) -> list[str]:
    name, unit, n = result.name, result.unit, result.n or 1
    lines = [f"{name} = Σ{name}ᵢ / n = {value_text(n * result.value, result.u_c / 10, unit)} / {n} = {_value(result)}"]
    if result.s is None or result.s_mean is None:
        return lines
    s = _short(result.s, unit)
    lines.append(f"s = √[Σ({name}ᵢ − {name})² / (n − 1)] = √[{result.s**2 * (n - 1):.4g} {unit}² / {n - 1}] = {s}")
    factor, u = result.u_a / result.s_mean if result.s_mean else 1.0, _short(result.u_a, unit)
    if result.n_eff not in (None, n):
        return [*lines, f"u_A({name}) = s / √n_eff = {s} / √{result.n_eff:.3g} = {u}"]
    if math.isclose(factor, 1):
        return [*lines, f"u_A({name}) = s / √n = {s} / √{n} = {u}"]
    return [*lines, f"u_A({name}) = t · s / √n = {factor:.3f} · {s} / √{n} = {u}"]


def _type_b(outcome: Outcome, name: str) -> list[str]:
    each, result = outcome.setup.inputs[name], outcome.results[name]
    table, unit = each.table, result.unit
    digit = each.type_b.resolution(table.range)
    if table.accuracy:
        parts = parse_accuracy(table.accuracy).limits(result.value, unit, table.range, digit)
    else:
        parts = limit_of_error(each.meter.driver, table, result.value, table.range).terms if each.meter else []
    bases = {
        "reading": value_text(abs(result.value), result.u_c * 30, unit),
        "range": f"{table.range or 0:g} {unit}",
        "digit": f"{digit or 0:g} {unit}",
    }
    sheet = each.meter.driver.datasheet if each.meter else None
    lines = []
    for row in (row for row in result.budget if row.type == "B"):
        k = sheet.k if sheet and row.distribution == "normal" else None
        limit, divisor = _short(row.u * (k or math.sqrt(3)), unit), f"{k:g}" if k else "√3"
        symbol = f"δ{name}" if row.term == "resolution" else f"Δ{name}"
        if row.term != "resolution":
            total = _root_sum if table.combine == "quadrature" else " + ".join
            terms = total([_term(text, size, unit, bases) for text, size in parts])
            lines.append(f"{symbol} = {terms} = {total([_short(size, unit) for _, size in parts])} = {limit}")
        lines.append(f"u_B({name}) = {symbol} / {divisor} = {limit} / {divisor} = {_short(row.u, unit)}")
    return lines


def _term(text: str, size: float, unit: str, bases: dict[str, str]) -> str:
    """A datasheet's term as a product. One that is more than a plain accuracy shows as its size."""
    if "×" in text or "each" in text:
        return _short(size, unit)

    def product(part: Part) -> str:
        if part.base not in bases:
            return part.text
        return (
            f"{part.amount:g} · {bases['digit']}"
            if part.base == "digit"
            else f"{100 * part.amount:g} % · {bases[part.base]}"
        )

    return " + ".join(map(product, parse_accuracy(text.rpartition(": ")[2]).parts))


def _combination(result: Result) -> list[str]:
    def part(row: BudgetRow) -> str:
        return (
            _short(row.u, row.unit)
            if abs(row.sensitivity) == 1
            else f"{row.sensitivity:.4g} · {_short(row.u, row.unit)}"
        )

    squares, symbols = " + ".join(f"({part(row)})²" for row in result.budget), "Σ(cᵢ·uᵢ)²"
    covariance = result.u_c**2 - sum(row.contribution**2 for row in result.budget)
    if abs(covariance) > 1e-4 * result.u_c**2 and not result.monte_carlo:
        squares += f" {'+' if covariance > 0 else '−'} {abs(covariance):.3g} {result.unit}²"
        symbols += " + 2·c_U·c_I·u(U; I)"
    u_c, expanded = _short(result.u_c, result.unit), _short(result.U, result.unit)
    k = k_text(result.k)
    return [
        f"u_c({result.name}) = {u_c} (Monte Carlo)"
        if result.monte_carlo
        else f"u_c({result.name}) = √[{symbols}] = √[{squares}] = {u_c}",
        f"U({result.name}) = k · u_c = {k} · {u_c} = {expanded}",
    ]


def _substituted(formula: str, outcome: Outcome) -> str:
    def number(match: re.Match[str]) -> str:
        text = _value(outcome.results[match[1]])
        return f"({text}){match[2] or ''}" if match[2] or text.startswith("-") else text

    return _pretty(re.sub(r"([A-Z]\w*)(\^)?", number, formula))


def _pretty(formula: str) -> str:
    return formula.replace("^2", "²").replace("*", " · ").replace("/", " / ").replace(" - ", " − ")


def _root_sum(terms: list[str]) -> str:
    return f"√[{' + '.join(f'({term})²' for term in terms)}]"


def _value(result: Result) -> str:
    if result.name.startswith(("R_V", "R_A", "Δ")):
        return _short(result.value, result.unit)
    return value_text(result.value, result.u_c, result.unit)


def _short(value: float, unit: str) -> str:
    return engineering(value, unit, 4 if unit == "Ω" else 3)
