"""The sweep's screen: the table and the curve as they grow, and what the operator is to do."""

import queue
import threading
from collections import deque
from typing import ClassVar

import numpy as np
from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import DataTable, Footer, Static
from textual_plot import HiResMode, PlotWidget

from daq_uncert.evaluation.sweep_results import PointResults
from daq_uncert.instruments.functions import function_named
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.formatting.figures import warning_codes
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.presentation import sweeps
from daq_uncert.presentation.axes import padded
from daq_uncert.presentation.curves import Curves, curves_of
from daq_uncert.procedures.line_operator import NOT_ASKED, agreement, prompt_of
from daq_uncert.procedures.operator import Action, StepView
from daq_uncert.procedures.sweeping import SweepRun
from daq_uncert.tui.entry import ReadingEntry
from daq_uncert.tui.plots import Decades, Plot, Ticks
from daq_uncert.tui.renderables import bar, cell_text, plain

_PATIENCE = 0.1
_FITTED_AS_IT_GROWS = 30
_ASKING = ("connect", "adjust", "confirm", "interrupted")
_RESTING = {
    "paused": "Paused. Enter goes on.",
    "finished": "Finished. r repeats the chosen point, and q ends.",
}

_COLOURS = ("cyan", "magenta", "green", "yellow", "blue", "red")


class SweepPlot(Plot):
    """A result's curves over the points, with a bar of ± U at each point."""

    def __init__(self) -> None:
        super().__init__(Ticks, "curve")
        self.set_reactive(PlotWidget.margin_left, 6)
        self._log = False

    def show(self, curves: Curves) -> None:
        self.visible = bool(curves.lines)
        if not curves.lines:
            return
        self._log = curves.log
        self._ticks = Decades() if curves.log else Ticks(), self._ticks[1]
        self.set_x_formatter(self._ticks[0])
        _, y, size = np.hstack(list(curves.lines.values()))
        limits = (-100.0, 100.0) if curves.of_limit else ()
        span = padded(*self._along(np.array(curves.span)).tolist())
        self.frame(span, (min(((y - size).min(), *limits)), max(((y + size).max(), *limits))))
        if curves.x_label == "Point":  # no tick between two points
            self._ticks[0].most = min(self._ticks[0].most, int(curves.span[1]))
        for limit in limits:
            self.plot(span, (limit, limit), "red", HiResMode.BRAILLE)
        for index, (places, values, sizes) in enumerate(curves.lines.values()):
            colour, x = _COLOURS[index % len(_COLOURS)], self._along(places)
            if not curves.of_limit and len(x) > 1:
                self.plot(x, values, f"dim {colour}", HiResMode.BRAILLE)
            for place, value, half in zip(x, values, sizes, strict=True):
                self.plot((place, place), (value - half, value + half), colour, HiResMode.BRAILLE)
            self.scatter(x, values, "•", f"bold {colour}")

    def _along(self, x: Array) -> Array:
        return np.log10(x) if self._log else x


class SweepApp(App[None]):
    """The operator's screen for a sweep that runs in a thread of its own. With `yes` it closes at the end."""

    ENABLE_COMMAND_PALETTE = False
    CSS = """
    #title { background: $primary; text-style: bold; }
    #title, #progress, #caption, #fits { padding: 0 1; text-wrap: nowrap; text-overflow: ellipsis; }
    #prompt { padding: 0 1; min-height: 2; max-height: 7; }
    #caption { color: $text-muted; }
    SweepPlot, DataTable { height: 1fr; }
    SweepPlot { visibility: hidden; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "enter", "Go on", priority=True),
        Binding("p", "say('pause')", "Pause", priority=True),
        Binding("r", "repeat", "Repeat", priority=True),
        Binding("s", "say('skip')", "Skip", priority=True),
        Binding("u", "say('undo')", "Undo", priority=True),
        Binding("n", "next", "Next curve", priority=True),
        Binding("q", "quit", "Quit", priority=True),
        Binding("ctrl+c", "quit", show=False, priority=True),
        *(Binding(key, f"choose({step})", show=False, priority=True) for key, step in (("up", -1), ("down", 1))),
    ]

    def __init__(self, running: SweepRun, title: str, yes: bool = False) -> None:
        super().__init__()
        self._sweep_run, self.title, self._yes = running, title, yes
        self.failure: BaseException | None = None
        self._view: StepView | None = None
        self._on_screen: StepView | None = None  # keys answer this view, which may be older than the sweep's own
        self._stray_number = False  # one was begun while no reading was asked for
        self._notice = ""
        self._simulated: str | None = None
        self._actions: queue.SimpleQueue[tuple[StepView | None, Action]] = queue.SimpleQueue()
        self._news: deque[PointResults] = deque(running.results.points)
        self._thread = threading.Thread(target=self._work, name="sweep", daemon=True)
        setups = [point.setup for point in running.sweep.points]
        self._judged = [name for setup in setups for name in setup.judged]
        self._names = list(dict.fromkeys([*setups[0].result_names, *self._judged]))
        self._planned = [point.set for point in running.sweep.points]
        self._shown = 0
        self._fit_lines: list[str] = []

    def compose(self) -> ComposeResult:
        yield Static(plain(self.title), id="title")
        yield Static(id="progress")
        yield Static(id="prompt")
        yield ReadingEntry()
        yield Static(id="caption")
        yield SweepPlot()
        yield DataTable(cursor_type="row")
        yield Static(id="fits")
        yield Footer()

    def on_mount(self) -> None:
        table, units = self.query_one(DataTable), self._sweep_run.sweep.units
        table.can_focus = False
        results = [*(column.heading for column in sweeps.result_columns(self._names, self._judged)), ""]
        table.add_columns(*map(plain, ("#", *units)))
        self._columns = table.add_columns(*map(plain, results))
        self._rows = table.add_rows(
            [str(number), *map(plain, sweeps.setting_cells(given, units)), *[""] * len(results)]
            for number, given in enumerate(self._planned, 1)
        )
        self._thread.start()
        self.set_interval(0.15, self._update)
        self._update()

    def end(self) -> None:
        """Switch off, and wait for the sweep's thread."""
        self._sweep_run.stop()
        if self._thread.is_alive():
            self._thread.join()

    def act(self, view: StepView, wait: bool) -> Action | None:
        """In the sweep's thread. An answer holds only for the question that was on the screen."""
        if not self._view or _question(view) != _question(self._view):
            self._simulated = self._sweep_run.simulated_operator.display(view)
        self._view = view
        if self._yes and wait and (answer := agreement(view, self._simulated)):
            return answer
        try:
            seen, action = self._actions.get(wait, _PATIENCE)
        except queue.Empty:
            return None
        is_an_answer = action.kind in ("enter", "type", "undo", "skip")
        return None if is_an_answer and (not seen or _question(seen, action) != _question(view, action)) else action

    def action_say(self, kind: str, text: str = "") -> None:
        self._actions.put((self._on_screen, Action(kind, text)))

    def action_enter(self) -> None:
        entry, view = self.query_one(ReadingEntry), self._on_screen
        self._notice = ""
        if self._stray_number:  # this Enter only ends the number, and answers no prompt
            self._stray_number, self._notice, entry.value = False, NOT_ASKED, ""
        elif view and not view.asking:
            self.action_say("enter")
        elif entry.value:
            self.action_say("type", entry.value)
            entry.value = ""

    def on_key(self, event: events.Key) -> None:
        if event.character and event.character.isdigit() and not self.query_one(ReadingEntry).display:
            self._stray_number = True

    def action_repeat(self) -> None:
        self.action_say("repeat", str(self.query_one(DataTable).cursor_row + 1))

    def action_choose(self, step: int) -> None:
        table = self.query_one(DataTable)
        table.move_cursor(row=max(0, table.cursor_row + step))

    def action_next(self) -> None:
        self._shown = (self._shown + 1) % len(self._names)
        self._draw()

    def on_resize(self) -> None:
        self.call_after_refresh(self._draw)

    def _work(self) -> None:
        try:
            self._sweep_run.run(self, self._take_note, stay=not self._yes)
        except BaseException as error:  # raised again once the screen is closed
            self.failure = error

    def _take_note(self, point: PointResults) -> None:
        """A fit of many points takes long, so it waits for the last of them."""
        run = self._sweep_run
        if point.number <= _FITTED_AS_IT_GROWS or not run.waiting:
            fitted = run.results.fit_results().items()
            self._fit_lines = [f"{name} = {sweeps.pair_text(result, point.setup.options)}" for name, result in fitted]
        self._news.append(point)

    def _update(self) -> None:
        if not (self.is_running and self._thread.is_alive()):  # a last tick may find the widgets gone
            self.exit()
            return
        self.query_one("#title", Static).update(plain(self.title))
        self.query_one("#progress", Static).update(self._progress())
        self._on_screen = view = self._view
        notice = plain(f"{self._notice}\n" if self._notice else "", "bold red")
        self.query_one("#prompt", Static).update(Text.assemble(notice, self._prompt(view)))
        entry, fits = self.query_one(ReadingEntry), self.query_one("#fits", Static)
        entry.display = bool(view and (view.asking or (view.typed and view.phase == "series")))
        if entry.value and not entry.display:  # or it would begin the next point's first reading
            self._stray_number, entry.value = True, ""
        self.set_focus(entry if entry.display else None)
        fits.display = bool(self._fit_lines)
        fits.update(plain("   ".join(self._fit_lines), "bold"))
        if self._news:
            while self._news:
                self._fill(self._news.popleft())
            self._draw()

    def _fill(self, point: PointResults) -> None:
        table = self.query_one(DataTable)
        codes = warning_codes(warning for result in point.results.values() for warning in result.warnings)
        cells = [*sweeps.result_cells(point, self._names, self._judged), sweeps.verdict_cell(point.mark or codes)]
        for column, cell in zip(self._columns, cells, strict=True):
            table.update_cell(self._rows[point.number - 1], column, cell_text(cell), update_width=True)
        table.move_cursor(row=point.number - 1)

    def _draw(self) -> None:
        if self.is_running and (found := self._sweep_run.results).points:
            curves = curves_of(found, self._names[self._shown], self._planned)
            self.query_one("#caption", Static).update(plain(f"{curves.y_label} against {curves.x_label}; bars are ± U"))
            self.query_one(SweepPlot).show(curves)

    def _progress(self) -> Text:
        run = self._sweep_run
        done, planned, left = len(run.results.points), run.results.planned, run.seconds_left
        time_left = "" if left is None else f", about {duration_text(max(1, round(left)))} left"
        return Text.assemble((bar(done / planned, 20), "green on grey23"), f"  {done} of {planned} points{time_left}")

    def _prompt(self, view: StepView | None) -> Text:
        if view is None:
            return Text("Starting.")
        if view.phase in _RESTING:
            return plain(" ".join([_RESTING[view.phase], *(self._sweep_run.hazards or ["No output is on."])]), "bold")
        live = Text("   ").join(_live(view))
        if view.trouble and view.phase != "interrupted":
            doing = plain(f"Trying to get back {view.trouble}", "bold red")
        elif view.asking or view.phase in _ASKING:
            doing = plain(prompt_of(view, self._simulated), "bold yellow")
        else:
            count = min(map(len, view.taken.values()), default=0)
            doing = plain("settling." if view.phase == "settle" else f"{count} of {view.step.readings} readings.")
        return Text.assemble(f"Point {view.step.id}: ", doing, "\n" if live else "", live)


def _question(view: StepView, action: Action | None = None) -> object:
    """A skip is meant for the point, whatever it has got to."""
    typed = [len(view.taken.get(name, ())) for name in view.typed]
    return view.step.id if action and action.kind == "skip" else (view.step.id, view.phase, view.asking, typed)


def _live(view: StepView) -> list[Text]:
    shown = []
    for name, reading in view.live.items():
        unit = function_named(view.step.setup.inputs[name].table.function).unit
        shown.append(f"{name} {'overload' if reading.value is None else engineering(reading.value, unit, 6)}")
    shown += [f"{name}: {'  '.join(texts[-6:])}" for name, texts in view.texts.items() if texts]
    return [plain(text, "cyan") for text in shown]
