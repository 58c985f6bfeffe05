"""What the lab screen says in each phase of a step."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.padding import Padding
from rich.text import Text

from daq_uncert.lab.conclusions import conclusions
from daq_uncert.lab.guide import View
from daq_uncert.lab.programme import Programme
from daq_uncert.lab.steps import COMPARISON, Step, measured_in
from daq_uncert.lab.translation import Words
from daq_uncert.terminal.tables import bar, grid, plain

_MARKS = {
    "done": ("✓", "green"),
    "partial": ("◐", "cyan"),
    "pending": ("·", "dim"),
    "skipped": ("–", "yellow"),
    "blocked": ("✗", "red"),
}
_UNITS = {"U": "V", "I": "A"}


def task_list(programme: Programme, current: Step | None, words: Words, wide: bool) -> Text:
    lines = []
    for task in programme.tasks:
        here = current is not None and current.task == task
        name = words(f"{'task' if wide else 'short'}.{task}")
        lines.append(Text.assemble(_MARKS[programme.task_state(task)], " ", (f"{task} {name}", "bold" if here else "")))
        marks = [
            Text(mark, f"{style} reverse" if step == current else style)
            for step in programme.steps
            if step.task == task
            for mark, style in [_MARKS[programme.state(step)]]
        ]
        lines += [Text("    ").append_text(Text().join(marks))] * bool(marks)
    return Text("\n", no_wrap=True).join(lines)


def page(view: View, programme: Programme, words: Words, width: int) -> Iterator[RenderableType]:
    step = view.step
    yield from (plain(words(f"safety.{key}"), "" if key == "generator" else "bold red") for key in view.hazards)
    if step is None:
        if view.error:
            yield plain(str(view.error), "bold red")
        compared = programme.outcomes(*measured_in(COMPARISON)) if COMPARISON in programme.tasks else []
        yield from (plain(f"• {sentence}") for sentence in conclusions(COMPARISON, compared, words))
        return
    if view.phase == "result":
        yield from _result(step, programme, words, width)
        return
    yield Text(words.diagram(step) + "\n", "cyan")
    if view.phase == "connect":
        yield from map(plain, words.connect(step, view.typed))
    elif view.phase in ("adjust", "series"):
        yield from map(plain, words.by_hand(step, view.typed))
    if view.live and view.phase != "connect":
        yield _live(view, words)
    count = min((len(view.taken.get(name, [])) for name in step.meters), default=0)
    if view.phase == "series":
        yield plain(f"{words('screen.series', done=count, count=step.count)}  ").append(
            bar(count / step.count, 20), "green"
        )
    elif any(view.taken.values()) and view.phase in ("connect", "adjust"):
        yield plain(words("screen.resume", count=count), "yellow")
    for name, values in view.taken.items():
        yield plain(f"{name}: {'  '.join(words.numbers(f'{value:.9g}') for value in values[-30:])}", "dim")
    if view.refusal:
        yield plain(words(f"refusal.{view.refusal.code}"), "bold red")
    if view.doubt:
        yield plain(words.question(view.doubt), "bold yellow")
    if view.error:
        yield plain(str(view.error), "bold red")


def prompt(view: View, words: Words) -> str:
    step = view.step
    if step and view.asking:
        return words(
            "screen.type", meter=words(f"role.{step.meters[view.asking]}"), name=view.asking, unit=_UNITS[view.asking]
        )
    if step and view.phase == "adjust":
        return words("screen.adjust", source=words(f"source.{step.source}"), level=words.nominal(step.level, "V"))
    if view.doubt:
        offers = ["question", *["keep"] * view.doubt.can_be_waived, *["undo"] * view.can_undo]
        return " ".join(words(f"screen.{offer}") for offer in offers)
    return "" if view.phase == "series" else words(f"screen.{view.phase}")


def _live(view: View, words: Words) -> Text:
    line = Text()
    for name, reading in view.live.items():
        shown = (
            words("screen.overload") if reading.value is None else words.numbers(f"{reading.value:.8g} {_UNITS[name]}")
        )
        line.append(f"{name} = {shown}   ", "bold")
    if view.phase in ("adjust", "settle"):
        line.append(
            words("screen.settled" if view.settled else "screen.unsettled"), "green" if view.settled else "yellow"
        )
    return line


def _result(step: Step, programme: Programme, words: Words, width: int) -> Iterator[RenderableType]:
    if (outcome := programme.outcome(step)) is None:
        return
    result = outcome.main
    for text, meaning in words.statement(result, programme.options):
        yield plain(text, "bold green")
        yield Padding(plain(meaning, "dim"), (0, 0, 0, 2))
    input_, term, type_, _, _, share = words.budget_headings()
    rows: list[list[str | Text]] = [
        [
            cells.name,
            cells.term,
            cells.type,
            cells.contribution,
            cells.share,
            Text(bar(row.share, max(4, min(20, width - 54))), "cyan"),
        ]
        for cells, row in zip(words.budget(result), result.budget, strict=True)
    ]
    yield Padding(grid([input_, term, type_, "|c|·u", share, ""], rows, left=3), (1, 0))
    if step.task in (6, 7):
        yield from map(plain, conclusions(step.task, [outcome], words))
    yield from (plain(warning, "yellow") for warning in words.warnings(result))
