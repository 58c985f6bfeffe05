"""A task's results side by side, and a step's budget, as cells for the screen and the report alike."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from daq_uncert.core.messages import Message, in_context
from daq_uncert.lab.curriculum.instructions import signal_text, step_title, task_title
from daq_uncert.lab.curriculum.steps import Task
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.conclusions import dominant_part
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.metrology.formatting.figures import quotient_unit, value_text
from daq_uncert.metrology.result import BudgetRow, Result

Cells = dict[str, str]  # by the key of each column's heading
HEADINGS = {
    "step": Message("Step"),
    "what": Message(""),
    "n": Message("N"),
    "u_a": Message("u_A"),
    "u_b": Message("u_B"),
    "standard": Message("Result ± u_c"),
    "relative": Message("Relative u_c"),
    "expanded": Message("Result ± k·u_c"),
    "attained": Message("p attained"),
    "dominant": Message("Dominant"),
    "uncorrected": Message("Uncorrected"),
    "error": Message("Systematic error"),
    "relative-error": Message("Relative error"),
    "correction": Message("Correction"),
    "corrected": Message("Corrected value ± u_c"),
    "voltage": Message("Voltage ± u_c"),
    "measured": Message("Measured ± u_c"),
    "current": Message("Current ± u_c"),
    "resistance": Message("Resistance ± u_c"),
    "setting": Message("Setting"),
    "setting-error": Message("Error e ± u_c"),
    "limit": Message("Datasheet limit"),
}
BUDGET_HEADINGS = {
    "quantity": Message("Quantity"),
    "estimate": Message("Estimate"),
    "u": Message("Standard uncertainty"),
    "distribution": Message("Distribution"),
    "sensitivity": Message("Sensitivity c"),
    "contribution": Message("Contribution"),
    "share": Message("Share"),
}
_DISTRIBUTIONS = {
    "t": in_context("distribution", "Student's t"),
    "normal": in_context("distribution", "normal"),
    "rectangular": in_context("distribution", "rectangular"),
    "triangular": in_context("distribution", "triangular"),
    "arcsine": in_context("distribution", "arcsine"),
}
_DOMINANT = {
    "A": Message("A"),
    "B": Message("B"),
    "both": Message("both"),
}
_CIRCUITS = {
    "correct-voltage": Message("correct voltage"),
    "correct-current": Message("correct current"),
}


class BudgetLine(NamedTuple):
    quantity: str
    estimate: str
    u: str
    distribution: str
    sensitivity: str
    contribution: str
    share: str
    fraction: float = 0.0


def summary(task: Task, outcomes: Sequence[StepOutcome], words: Words) -> list[Cells]:
    own: dict[str, Callable[[StepOutcome, Words], Cells]] = {
        "series": _series,
        "comparison": _comparison,
        "correction": _correction,
        "characteristic": _characteristic,
        "setting-error": _setting_error,
    }
    return [{"step": each.step.id} | own.get(task.file.kind, _plain)(each, words) for each in outcomes]


def budget(outcome: StepOutcome, words: Words) -> list[BudgetLine]:
    """A line for the scatter of the results, one for each input's Type B, and last the result's own."""
    result, unit = outcome.main, outcome.main.unit
    by_input: dict[str, list[BudgetRow]] = {}
    for row in (row for row in result.budget if row.type == "B" and row.u):
        by_input.setdefault(row.name, []).append(row)
    sizes = [result.u_a, *(math.hypot(*(row.contribution for row in rows)) for rows in by_input.values())]
    weights = [size if outcome.options.lab else size**2 for size in sizes]
    shares = [(words.numbers(f"{100 * w / (sum(weights) or 1):.1f} %"), w / (sum(weights) or 1)) for w in weights]
    shape = next((row.distribution for row in result.budget if row.type == "A"), "")
    u_a = words.quantity(result.u_a, unit)
    lines = [BudgetLine(words("scatter (Type A)"), "", u_a, _shapes([shape], words), "1", u_a, *shares[0])] * bool(
        shape
    )
    for (name, rows), size, share in zip(by_input.items(), sizes[1:], shares[1:], strict=True):
        first, u = rows[0], math.hypot(*(row.u for row in rows))
        estimate = estimate_text(outcome, name, words) if name in outcome.setup.inputs else ""
        slope = words.numbers(f"{first.sensitivity + 0.0:.4g} {quotient_unit(unit, first.unit)}".strip())
        figures = words.quantity(u, first.unit), _shapes([row.distribution for row in rows], words), slope
        lines.append(BudgetLine(words.symbol(name), estimate, *figures, words.quantity(size, unit), *share))
    value, u_c = estimate_text(outcome, result.name, words), words.quantity(result.u_c, unit)
    return [*lines, BudgetLine(words.symbol(result.name), value, u_c, "", "", u_c, "")]


def estimate_text(outcome: StepOutcome, name: str, words: Words) -> str:
    """A working figure: a stated one as it was stated, and any other with digits to spare."""
    if (each := outcome.setup.inputs.get(name)) and each.value is not None:
        return (
            words.numbers(value_text(each.value, 0, each.unit))
            if abs(each.value) < 1e3
            else words.nominal(each.value, each.unit)
        )
    result = outcome[name]
    if result.value and not 1e-3 <= abs(result.value) < 1e5:
        return words.quantity(result.value, result.unit, 6 if result.u_c < 1e-3 * abs(result.value) else 4)
    return words.numbers(value_text(result.value, result.u_c, result.unit))


def relative_text(result: Result, words: Words) -> str:
    return "–" if result.relative_u is None else words.quantity(100 * result.relative_u, "%", 2)


def _shapes(distributions: Sequence[str], words: Words) -> str:
    return ", ".join(words.name_in(_DISTRIBUTIONS, each) for each in dict.fromkeys(distributions))


def _results(outcome: StepOutcome, words: Words) -> Cells:
    result, options = outcome.main, outcome.options
    return {
        "standard": words.pair(result, options),
        "relative": relative_text(result, words),
        "expanded": words.pair(result, options, True),
        "attained": words.attained(result),
    }


def _plain(outcome: StepOutcome, words: Words) -> Cells:
    return {"what": step_title(outcome.step, words)} | _results(outcome, words)


def _parts(outcome: StepOutcome, words: Words) -> Cells:
    result = outcome.main
    u_a, u_b = (words.quantity(each, result.unit, 2) for each in (result.u_a, result.u_b))
    return {"n": str(result.n), "u_a": u_a, "u_b": u_b}


def _series(outcome: StepOutcome, words: Words) -> Cells:
    return _parts(outcome, words) | _results(outcome, words)


def _comparison(outcome: StepOutcome, words: Words) -> Cells:
    results = {key: text for key, text in _results(outcome, words).items() if key in ("standard", "relative")}
    dominant = {"dominant": words(_DOMINANT[dominant_part(outcome.main)])}
    return {"what": task_title(outcome.step.task, words, short=True)} | _parts(outcome, words) | results | dominant


def _correction(outcome: StepOutcome, words: Words) -> Cells:
    facts, unit = outcome.facts, outcome.main.unit
    return {
        "what": f"{'AC' if outcome.step.frequency else 'DC'}, {words(_CIRCUITS[outcome.step.circuit])}",
        "uncorrected": words.quantity(facts["uncorrected"], unit, 5),
        "error": words.quantity(facts["systematic_error"], unit),
        "relative-error": words.quantity(100 * (facts["relative_error"] or 0), "%"),
        "correction": words.quantity(facts["correction"], unit),
        "corrected": words.pair(outcome.main, outcome.options),
        "relative": relative_text(outcome.main, words),
    }


def _characteristic(outcome: StepOutcome, words: Words) -> Cells:
    names = {"voltage": "U", "current": "I_lamp", "resistance": "R_lamp"}
    return {key: words.pair(outcome[name], outcome.options) for key, name in names.items()}


def _setting_error(outcome: StepOutcome, words: Words) -> Cells:
    limit, result = outcome.facts["datasheet_limit"], outcome.main
    return {
        "setting": signal_text(outcome.step, words),
        "measured": words.pair(outcome["U"], outcome.options),
        "setting-error": words.pair(result, outcome.options),
        "limit": words.quantity(limit, "V") if limit else "–",
    }
