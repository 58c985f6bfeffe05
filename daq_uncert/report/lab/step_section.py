"""What the report says of one step: its readings, working, budget, result, and the student's own answers."""

from collections.abc import Iterator
from typing import Any

from daq_uncert.core.messages import Message, in_context
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.lab.curriculum.instructions import step_title
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.common_mistakes import results_of
from daq_uncert.lab.grading.evaluation import UNUSED, USED, StepOutcome
from daq_uncert.lab.grading.remarks import unranged_text
from daq_uncert.lab.grading.summaries import budget
from daq_uncert.lab.grading.worksheet import LINE_NAMES, MISTAKES, Worksheet
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.metrology.formatting.figures import value_text
from daq_uncert.metrology.formatting.rounding import decimals_of
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.sample import checked, last_digit
from daq_uncert.report.lab.working import Working

_WITH_A_BUDGET = ("correction", "plain")
_VERDICTS = {
    "pass": in_context("verdict", "inside"),
    "fail": in_context("verdict", "outside"),
    "undecided": in_context("verdict", "undecided"),
}
_STATUSES = {
    "gross-error": in_context("status of a reading", "gross error"),
    "withdrawn": in_context("status of a reading", "taken back"),
    "suspect": in_context("status of a reading", "suspect"),
    "overload": in_context("status of a reading", "overload"),
    "garbled": in_context("status of a reading", "garbled"),
}
_BASES = {
    "stated": Message("{name} and its limit are stated in the setup."),
    "datasheet": Message("{name} and its limit come from the datasheet."),
    "burden": Message("{name} lies between the shunt and the value that the datasheet's burden voltage allows."),
    "assumed": Message("The limit of {name} is assumed: no datasheet gives it."),
}
_FILTERS = {
    "slow": Message("slow filter"),
    "medium": Message("medium filter"),
    "fast": Message("fast filter"),
}


def step_section(outcome: StepOutcome, lab_session: LabSession) -> dict[str, Any]:
    words, step, withheld = lab_session.words, outcome.step, lab_session.is_withheld(outcome.step)
    section = {
        "id": step.id,
        "title": step_title(step, words),
        "withheld": withheld,
        "readings": [_series(outcome, name, words, withheld) for name in step.meters],
    }
    if withheld:
        return section
    has_budget = outcome.is_indirect and step.task.file.kind in _WITH_A_BUDGET
    others = [] if step.task.file.kind != "plain" else list(outcome.setup.outputs or step.meters)[1:]
    results = [outcome.main, *(outcome[name] for name in others)]
    return section | {
        "sets": _sets(outcome, words),
        "working": list(Working(outcome, words).lines()),
        "bases": list(_bases(outcome, words)),
        "budget": budget(outcome, words) if has_budget else None,
        "statement": [line for result in results for line in words.statement(result, outcome.options)],
        "verdicts": [line for result in results for line in _verdict(result, words)],
        "warnings": lab_session.warnings(outcome),
        "answers": list(_answers(outcome, words)),
    }


def _verdict(result: Result, words: Words) -> Iterator[str]:
    if judged := result.conformity:
        ends = (words.numbers(value_text(end, 0)) if end is not None else "…" for end in (judged.lower, judged.upper))
        limits, verdict = f"[{'; '.join(ends)}] {result.unit}".strip(), words(_VERDICTS[judged.verdict])
        yield words(
            "{name} against its tolerance {limits}: {verdict}.",
            name=words.symbol(result.name),
            limits=limits,
            verdict=verdict,
        )


def _series(outcome: StepOutcome, name: str, words: Words, withheld: bool) -> dict[str, Any]:
    """Finding the gross errors is part of a student's work."""
    record, channel = outcome.record, outcome.record.channels[name]
    series, statuses = record.series[name], outcome.statuses(name, marks_gross_errors=not withheld)
    digit = outcome.setup.inputs[name].type_b.resolution(record.range(name)) or last_digit(checked(record.values(name)))
    form = f".{decimals_of(digit)}f" if digit else ".10g"
    values = [
        (
            words.numbers(text or ("–" if reading.value is None else format(reading.value, form))),
            "" if status == USED else words(_STATUSES[status]),
        )
        for reading, text, status in zip(series.readings, series.texts, statuses, strict=True)
        if status != UNUSED
    ]
    label = words(
        "Readings of {name} in {unit} ({settings})",
        name=name,
        unit=outcome.step.unit(name),
        settings=_settings(channel, words),
    )
    return {"label": label, "figures": values}


def _sets(outcome: StepOutcome, words: Words) -> dict[str, Any] | None:
    result, sample = outcome.main, results_of(outcome) if outcome.is_indirect else None
    if sample is None:
        return None
    figures = [(words.numbers(value_text(value, sample.s or result.u_c)), "") for value in sample.values.tolist()]
    return {
        "label": words("{name} for each set, in {unit}", name=words.symbol(result.name), unit=result.unit or "1"),
        "figures": figures,
    }


def _bases(outcome: StepOutcome, words: Words) -> Iterator[str]:
    used = outcome.setup.inputs_of(outcome.main.name)
    for name, resistance in outcome.record.figures.resistances.items():
        if name in used:
            yield words(_BASES[resistance.basis], name=name)
            if resistance.fate == "taken":
                yield unranged_text(outcome, name, words)


def _answers(outcome: StepOutcome, words: Words) -> Iterator[dict[str, Any]]:
    """Every try, so that a teacher sees the way as well as the end."""
    answers = outcome.record.answers
    if not answers:
        return
    for line in Worksheet(outcome, words).lines:
        for place, answer in enumerate(answer for answer in answers if answer.line == line):
            mistake = "not-answered" if answer.mistake == "given-up" else answer.mistake
            yield {
                "line": "" if place else words(LINE_NAMES[line]),
                "text": answer.text or "–",
                "expected": "" if place else words.numbers(answer.expected),
                "right": not mistake,
                "comment": words(MISTAKES[mistake or "none"]),
            }


def _settings(channel: InputMetadata, words: Words) -> str:
    settings = channel.settings
    said = [
        (settings.function or "").upper(),
        settings.range and words("range {range}", range=words.range(settings.range, settings.function or "")),
        settings.nplc and words.numbers(f"{settings.nplc:g} NPLC"),
        settings.ac_filter and words(_FILTERS[settings.ac_filter]),
    ]
    return ", ".join(text for text in said if isinstance(text, str))
