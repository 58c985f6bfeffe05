"""A task's results side by side, and a step's budget, as cells for the screen and the report alike."""

import math
from collections.abc import Callable, Iterator, Sequence

from daq_uncert.core.messages import Message, in_context
from daq_uncert.lab.curriculum.instructions import signal_text, step_title, task_title
from daq_uncert.lab.curriculum.steps import Task
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.conclusions import dominant_part
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.metrology.formatting.figures import quotient_unit, value_text
from daq_uncert.metrology.result import BudgetRow, Result
from daq_uncert.presentation.budget import student_columns
from daq_uncert.presentation.tables import Table, TableRow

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


def summary(task: Task, outcomes: Sequence[StepOutcome], words: Words) -> list[Cells]:
    own: dict[str, Callable[[StepOutcome, Words], Cells]] = {
        "series": _series,
        "comparison": _comparison,
        "correction": _correction,
        "characteristic": _characteristic,
        "setting-error": _setting_error,
    }
    return [{"step": outcome.step.id} | own.get(task.file.kind, _plain)(outcome, words) for outcome in outcomes]


def budget(outcome: StepOutcome, words: Words) -> Table:
    """A row for the scatter of the results, one for each input's Type B, and last the result's own."""
    result, unit, columns = outcome.main, outcome.main.unit, student_columns(words)
    parts = [*_scatter_part(result, words), *_type_b_parts(outcome, words)]
    power = 1 if outcome.options.lab else 2
    whole = sum(size**power for _, size in parts) or 1
    rows = []
    for cells, size in parts:
        share = size**power / whole
        cells |= {"contribution": words.quantity(size, unit), "share": words.numbers(f"{100 * share:.1f} %")}
        rows.append(TableRow.of([cells.get(column.key, "") for column in columns], share))
    u_c = words.quantity(result.u_c, unit)
    value = estimate_text(outcome, result.name, words)
    total = {"name": words.symbol(result.name), "value": value, "u": u_c, "contribution": u_c}
    rows.append(TableRow.of([total.get(column.key, "") for column in columns], share=0.0, is_total=True))
    return Table(columns, rows)


def _scatter_part(result: Result, words: Words) -> Iterator[tuple[Cells, float]]:
    """The cells of the Type A row, if there is one, and its contribution."""
    if shape := next((row.distribution for row in result.budget if row.type == "A"), ""):
        cells = {
            "name": words("scatter (Type A)"),
            "u": words.quantity(result.u_a, result.unit),
            "distribution": _shapes([shape], words),
            "sensitivity": "1",
        }
        yield cells, result.u_a


def _type_b_parts(outcome: StepOutcome, words: Words) -> Iterator[tuple[Cells, float]]:
    """The cells of each input's row, which joins its Type B terms, and their contribution."""
    result = outcome.main
    by_input: dict[str, list[BudgetRow]] = {}
    for row in result.budget:
        if row.type == "B" and row.u:
            by_input.setdefault(row.name, []).append(row)
    for name, rows in by_input.items():
        first = rows[0]
        sensitivity = f"{first.sensitivity + 0.0:.4g} {quotient_unit(result.unit, first.unit)}"
        cells = {
            "name": words.symbol(name),
            "value": estimate_text(outcome, name, words) if name in outcome.setup.inputs else "",
            "u": words.quantity(math.hypot(*(row.u for row in rows)), first.unit),
            "distribution": _shapes([row.distribution for row in rows], words),
            "sensitivity": words.numbers(sensitivity.strip()),
        }
        yield cells, math.hypot(*(row.contribution for row in rows))


def estimate_text(outcome: StepOutcome, name: str, words: Words) -> str:
    """A working figure: a stated one as it was stated, and any other with digits to spare."""
    if (quantity := outcome.setup.inputs.get(name)) and quantity.value is not None:
        return (
            words.numbers(value_text(quantity.value, 0, quantity.unit))
            if abs(quantity.value) < 1e3
            else words.nominal(quantity.value, quantity.unit)
        )
    result = outcome[name]
    if result.value and not 1e-3 <= abs(result.value) < 1e5:
        return words.quantity(result.value, result.unit, 6 if result.u_c < 1e-3 * abs(result.value) else 4)
    return words.numbers(value_text(result.value, result.u_c, result.unit))


def relative_text(result: Result, words: Words) -> str:
    return "–" if result.relative_u is None else words.quantity(100 * result.relative_u, "%", 2)


def _shapes(distributions: Sequence[str], words: Words) -> str:
    return ", ".join(words.name_in(_DISTRIBUTIONS, shape) for shape in dict.fromkeys(distributions))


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
    u_a, u_b = (words.quantity(u, result.unit, 2) for u in (result.u_a, result.u_b))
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
