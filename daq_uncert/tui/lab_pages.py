"""What the lab screen says on each page."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from rich.console import RenderableType
from rich.padding import Padding
from rich.text import Text

from daq_uncert.core.messages import Message
from daq_uncert.lab.curriculum import instructions
from daq_uncert.lab.curriculum.record import as_typed
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.conclusions import conclusions, loading
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.summaries import HEADINGS, budget, summary
from daq_uncert.lab.grading.worksheet import LINE_NAMES, Worksheet
from daq_uncert.lab.session.dialogue import LabPage
from daq_uncert.lab.session.hazards import SAFETY
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.procedures.operator import StepView
from daq_uncert.tui.renderables import bar, grid, plain, table_grid

_MARKS = {
    "done": ("✓", "green"),
    "withheld": ("✎", "cyan"),
    "partial": ("◐", "cyan"),
    "pending": ("·", "dim"),
    "skipped": ("–", "yellow"),
    "blocked": ("✗", "red"),
}
_MARKS_A_LINE = 14
_SOURCES = {"autotransformer": " AT", "supply": " DC", "generator": "GEN"}
_DIAGRAMS = {
    "direct": ("     ┌─────────┐", "{source}       (V)", "     └─────────┘"),
    "correct-voltage": ("     ┌───(A)───┬───────┐", "{source}       (V)     {load}", "     └─────────┴───────┘"),
    "correct-current": ("     ┌───────┬───(A)───┐", "{source}     (V)       {load}", "     └───────┴─────────┘"),
}
_ONLY_IF_WIDE = ("what", "relative", "expanded", "attained", "uncorrected", "correction", "dominant", "measured")
_PROMPTS = {
    "connect": Message("Press Enter when it is wired."),
    "settle": Message("Waiting for the signal to settle…"),
    "series": Message("Waiting for the connected meters…"),
    "confirm": Message("The series is whole. Enter accepts it, u takes the last reading back."),
    "result": Message("Enter goes on, r repeats this step."),
    "summary": Message("Enter goes on."),
    "fault": Message("Enter tries again, s skips the step."),
    "finished": Message("There is no step left to do. Enter writes the report; ↑ goes back."),
}
_OFFERS = {
    "question": Message("Enter repeats the step, s skips it."),
    "keep": Message("k keeps the readings."),
    "undo": Message("u takes the last one back."),
    "other-level": Message("l gives the level that you use."),
}


class LabPageContent(NamedTuple):
    """The text of one page, for each part of the screen."""

    tasks: Text
    heading: str
    body: list[RenderableType]
    prompt: str


def content(page: LabPage, lab_session: LabSession, wide: bool) -> LabPageContent:
    words, step = lab_session.words, page.step
    hazards = [plain(words(SAFETY[key]), "" if key == "generator" else "bold red") for key in page.hazards]
    if step:
        heading = (
            f"{step.id}  {instructions.task_title(step.task, words, not wide)}: {instructions.step_title(step, words)}"
        )
        body = _step(page, step, lab_session)
    elif page.task:
        heading, body = (
            f"{page.task.id}  {instructions.task_title(page.task, words)}",
            _summary(page.task, lab_session, wide),
        )
    else:
        heading, body = words("Lab programme"), iter(())
    return LabPageContent(_task_list(lab_session, page, wide), heading, [*hazards, *body], _prompt(page, lab_session))


def _task_list(lab_session: LabSession, page: LabPage, wide: bool) -> Text:
    lines, here = [], page.step.task if page.step else page.task
    for task in lab_session.tasks:
        name = instructions.task_title(task, lab_session.words, short=not wide)[: 40 if wide else 12]
        style = "bold" if task is here else ""
        if task is page.task:
            style = "bold reverse"
        lines.append(Text.assemble(_MARKS[lab_session.task_state(task)], " ", plain(f"{task.id} {name}", style)))
        if task.steps and (task is here or len(lab_session.tasks) <= 10):
            lines.append(_step_marks(lab_session, task, page.step))
    return Text("\n", no_wrap=True).join(lines)


def _step_marks(lab_session: LabSession, task: Task, current: LabStep | None) -> Text:
    marks = Text("  ")
    for place, step in enumerate(task.steps):
        mark, style = _MARKS["withheld" if lab_session.is_withheld(step) else lab_session.state(step)]
        if place > 0 and place % _MARKS_A_LINE == 0:
            marks.append("\n  ")
        marks.append(mark, f"{style} reverse" if current and step.id == current.id else style)
    return marks


def _step(page: LabPage, step: LabStep, lab_session: LabSession) -> Iterator[RenderableType]:
    words = lab_session.words
    if page.phase in ("result", "worksheet") and (outcome := lab_session.outcome(step)):
        yield from _result(outcome, lab_session) if page.phase == "result" else _worksheet(outcome, words)
        return
    if instructions.has_a_known_circuit(step):
        source = f"{_SOURCES[step.source or '']} ({'~' if step.frequency else '='})"
        yield Text(
            "\n".join(_DIAGRAMS[step.circuit]).format(source=source, load="(×)" if step.is_lit else "[R]"), "cyan"
        )
    if page.phase == "connect":
        yield plain(instructions.wiring(step, words))
    if page.view:
        yield from _measuring(page.phase, page.view, step, words)


def _measuring(phase: str, view: StepView, step: LabStep, words: Words) -> Iterator[Text]:
    if phase in ("connect", "adjust", "series", "confirm"):
        yield from map(plain, instructions.meter_settings(step, view.typed, words))
    if view.live and phase != "connect":
        yield _live(phase, view, step, words)
    if phase in ("series", "confirm"):
        count, wanted = min(map(len, view.taken.values()), default=0), step.keys.readings
        label = plain(words("Readings: {done} of {count}", done=count, count=wanted) + "  ")
        yield label.append(bar(count / wanted, 20), "green")
    elif any(view.taken.values()) and phase in ("connect", "adjust"):
        saved = sum(len(view.taken.get(name, ())) for name in view.typed)
        notice = words("Readings already saved: {count}. They are kept; r starts the step again.", count=saved)
        yield plain(notice, "yellow")
    for name, values in view.taken.items():
        if values:
            yield _values(name, values, view.texts.get(name, []), words)


def _values(label: str, values: list[float], texts: list[str], words: Words) -> Text:
    """A typed reading is shown with the decimals that it was typed with."""
    shown = [as_typed(text, value) if text else f"{value:.9g}" for value, text in zip_longest(values, texts)]
    return plain(f"{label}: {'  '.join(map(words.numbers, shown))}", "dim")


def _prompt(page: LabPage, lab_session: LabSession) -> str:
    step, words = page.step, lab_session.words
    if page.prompt:
        return page.prompt
    if step and page.asking:
        return words(
            "Read the {meter}, type {name} in {unit} and press Enter.",
            meter=words.role(step.meters[page.asking]),
            name=page.asking,
            unit=step.unit(page.asking),
        )
    if step and page.phase == "adjust":
        return instructions.adjustment(step, words) + " " + words("Then press Enter.")
    if page.warning:
        offers = ["question", *(kind for kind in ("keep", "undo") if kind in page.keys)]
        if page.warning.code == "far" and "level" in page.keys:
            offers.append("other-level")
        return " ".join(words(_OFFERS[offer]) for offer in offers)
    if page.phase == "result" and "repeat" not in page.keys:
        return words(_PROMPTS["summary"])
    return words(_PROMPTS[page.phase])


def _live(phase: str, view: StepView, step: LabStep, words: Words) -> Text:
    line = Text()
    for name, reading in view.live.items():
        shown = words("overload") if reading.value is None else f"{reading.value:.8g} {step.unit(name)}"
        line.append_text(plain(f"{name} = {words.numbers(shown)}   ", "bold"))
    if phase in ("adjust", "settle"):
        line.append(words("steady") if view.settled else words("changing"), "green" if view.settled else "yellow")
    return line


def _worksheet(outcome: StepOutcome, words: Words) -> Iterator[RenderableType]:
    record, sheet = outcome.record, Worksheet(outcome, words)
    for name in outcome.step.meters:
        series = record.series[name]
        label = f"{name} / {outcome.step.unit(name)}, N = {len(series.values)}"
        yield _values(label, series.values, series.used_texts, words)
    yield from map(plain, sheet.givens())
    yield from _answers(outcome, words)


def _answers(outcome: StepOutcome, words: Words) -> Iterator[Text]:
    for answer in {answer.line: answer for answer in outcome.record.answers}.values():
        shown = words.numbers(answer.expected) if answer.mistake == "given-up" else answer.text
        mark = ("–", "yellow") if answer.mistake == "given-up" else ("✗", "red") if answer.mistake else ("✓", "green")
        yield Text.assemble(mark, plain(f" {words(LINE_NAMES[answer.line])}: {shown}"))


def _result(outcome: StepOutcome, lab_session: LabSession) -> Iterator[RenderableType]:
    words = lab_session.words
    for text, meaning in words.statement(outcome.main, lab_session.options):
        yield plain(text, "bold green")
        yield Padding(plain(meaning, "dim"), (0, 0, 0, 2))
    yield from (plain(warning, "yellow") for warning in lab_session.warnings(outcome))
    table = budget(outcome, words).only({"name", "contribution", "share"}).without_total()
    yield Padding(table_grid(table, [Text(bar(row.share or 0.0, 12), "cyan") for row in table.rows]), (1, 0))
    if outcome.step.task.file.kind == "correction" and not lab_session.worksheet:
        yield plain(loading(outcome, words))
    yield from _answers(outcome, words)


def _summary(task: Task, lab_session: LabSession, wide: bool) -> Iterator[RenderableType]:
    words, shown = lab_session.words, lab_session.shown(task)
    if not (rows := summary(task, shown, words)):
        yield plain(words("This task has no results yet."))
        return
    keys = [key for key in rows[0] if wide or key not in _ONLY_IF_WIDE]
    yield Padding(
        grid([words(HEADINGS[key]) for key in keys], ([row[key] for key in keys] for row in rows)), (0, 0, 1, 0)
    )
    if apart := ", ".join(outcome.step.id for outcome in shown if lab_session.disagreement(outcome)):
        yield plain(words("Results that should agree with another step's, and do not: {steps}.", steps=apart), "yellow")
    yield from (plain(f"» {paragraph}", "cyan") for paragraph in lab_session.own_conclusions(task))
    if not lab_session.awaits_conclusions(task):
        yield from (plain(f"• {sentence}") for sentence in conclusions(task, shown, words))
