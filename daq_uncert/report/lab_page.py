"""The lab's written report."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.summary import is_simulated, range_text
from daq_uncert.lab.conclusions import conclusions, dominant_part
from daq_uncert.lab.evaluation import Outcome
from daq_uncert.lab.programme import Programme
from daq_uncert.lab.steps import COMPARISON, TASKS
from daq_uncert.lab.translation import Words
from daq_uncert.lab.worked_formulas import working
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.series.sample import checked, last_digit
from daq_uncert.metrology.writing.notation import percent
from daq_uncert.metrology.writing.rounding import decimals_of
from daq_uncert.report.pages import render


def lab_page(
    programme: Programme,
    outcomes: Mapping[int, Sequence[Outcome]],
    plots: Mapping[int, Mapping[str, str]],
    words: Words,
) -> str:
    options, measured = programme.options, programme.outcomes(*TASKS)
    bars = words("report.bars", p=words.numbers(percent(options.probability)))
    tasks = [
        {
            "number": task,
            "summary": _summary(task, found, options, words) if found else None,
            "plots": [(svg, words(f"report.caption-{key}", bars=bars)) for key, svg in plots[task].items()],
            "conclusions": conclusions(task, found, words),
            "missing": ", ".join(s.id for s in programme.all_steps if s.task == task and not programme.attempt(s)),
            "steps": [] if task == COMPARISON else [_step(outcome, options, words) for outcome in found],
        }
        for task, found in outcomes.items()
    ]
    channels = [channel for outcome in measured for channel in outcome.attempt.arrangement.channels.values()]
    return render(
        "lab.html",
        words=words,
        title=programme.file.title or words("report.title"),
        file=programme.file,
        options=options,
        started=f"{datetime.fromisoformat(programme.journal.header['started']):%Y-%m-%d %H:%M} UTC",
        simulated=programme.bench is not None or any(map(is_simulated, channels)),
        instruments=_instruments(measured, words),
        tasks=tasks,
    )


def _instruments(outcomes: Sequence[Outcome], words: Words) -> list[tuple[str, str, str]]:
    rows = []
    for outcome in outcomes:
        arrangement = outcome.attempt.arrangement
        for name, channel in arrangement.channels.items():
            if stated := arrangement.stated.get(name):
                source = words("report.stated", accuracy=stated["accuracy"])
            elif sheet := channel.driver.datasheet_for(channel.settings.function or ""):
                source = words(f"report.{sheet.status}", document=sheet.document, interval=channel.settings.interval)
            else:
                source = words("report.no-accuracy")
            identity = channel.identity.replace(",", ", ") or f"{channel.driver.model} ({words('report.typed')})"
            rows.append((words(f"role.{outcome.step.meters.get(name, 'generator')}"), identity, source))
    return list(dict.fromkeys(rows))


def _summary(
    task: int, outcomes: Sequence[Outcome], options: Options, words: Words
) -> tuple[list[str], list[list[str]]]:
    rows = [
        {words("report.step"): outcome.step.id} | _summary_cells(task, outcome, options, words) for outcome in outcomes
    ]
    return list(rows[0]), [list(row.values()) for row in rows]


def _summary_cells(task: int, outcome: Outcome, options: Options, words: Words) -> dict[str, str]:
    result, facts, step = outcome.main, outcome.facts, outcome.step
    standard, expanded = (words.pair(result, options, wide) for wide in (False, True))
    both = {words("report.result-standard"): standard, words("report.result-expanded"): expanded}
    if task <= COMPARISON:
        part = dominant_part(result)
        parts = {"u_A": words.quantity(result.u_a, "V", 2), "u_B": words.quantity(result.u_b, "V", 2)}
        label = {"": words(f"short.{step.task}")} if task == COMPARISON else {}
        return (
            label
            | {"n": str(result.n)}
            | parts
            | both
            | {words("report.dominant"): words("report.both") if part == "both" else part}
        )
    if task == 8:
        return {
            f"{words(f'report.{label}')} ± U": words.pair(outcome.results[name], options, True)
            for label, name in (("voltage", "U"), ("current", "I_lamp"), ("resistance", "R_lamp"))
        }
    if task == 9:
        limit = facts["datasheet_limit"]
        return {
            words("report.setting"): words.title(step),
            words("report.setting-error"): expanded,
            "k": words.numbers(f"{result.k:.2f}"),
            words("report.limit"): words.quantity(limit, "V") if limit else "–",
        }
    return {
        "": words.title(step),
        words("report.uncorrected"): words.quantity(facts["uncorrected"], result.unit, 5),
        words("report.error"): words.quantity(facts["systematic_error"], result.unit),
        words("report.relative"): words.quantity(100 * (facts["relative_error"] or 0), "%"),
        words("report.correction"): words.quantity(facts["correction"], result.unit),
        words("report.result-standard" if options.lab else "report.result-expanded"): standard
        if options.lab
        else expanded,
    }


def _step(outcome: Outcome, options: Options, words: Words) -> dict[str, Any]:
    step, attempt, result = outcome.step, outcome.attempt, outcome.main
    readings = []
    for name in step.meters:
        values, channel = attempt.values(name), attempt.arrangement.channels[name]
        digit = outcome.setup.inputs[name].type_b.resolution(channel.settings.range) or last_digit(checked(values))
        label = words("report.readings", name=name, unit=outcome.results[name].unit, settings=_settings(channel, words))
        readings.append(
            (label, [words.numbers(f"{v:.{decimals_of(digit)}f}" if digit else f"{v:.10g}") for v in values])
        )
    used = {row.name for row in result.budget}
    resistances = attempt.arrangement.resistances
    return {
        "title": f"{words('report.step')} {step.id}: {words.title(step)}",
        "diagram": words.diagram(step) if step.task in (6, 7) else None,
        "readings": readings,
        "working": working(outcome, words),
        "bases": [words(f"report.basis-{each.basis}", name=name) for name, each in resistances.items() if name in used],
        "budget": [(cells, row.share) for cells, row in zip(words.budget(result), result.budget, strict=True)]
        if step.task in (6, 7)
        else None,
        "statement": words.statement(result, options),
        "warnings": words.warnings(result),
    }


def _settings(channel: Channel, words: Words) -> str:
    settings = channel.settings
    said = [
        (settings.function or "").upper(),
        settings.range and words("report.range", range=range_text(settings.range, settings.function)),
        settings.nplc and f"{settings.nplc:g} NPLC",
        settings.ac_filter and words(f"report.filter-{settings.ac_filter}"),
    ]
    return words.numbers(", ".join(text for text in said if isinstance(text, str)))
