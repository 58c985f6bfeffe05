"""The live monitor. It only displays snapshots, so it never waits on an instrument."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import ClassVar, TypeVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Footer, Input

from daq_uncert.acquisition.live import Live
from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.core.errors import InputError
from daq_uncert.core.readings import OVERLOAD
from daq_uncert.metrology.budget.coverage import unavailable
from daq_uncert.metrology.options import COVERAGE_METHODS
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.results import ResultSection, section_of
from daq_uncert.tui import panels, renderables
from daq_uncert.tui.entry import ReadingEntry
from daq_uncert.tui.history import HistoryView
from daq_uncert.tui.pages import TextPage
from daq_uncert.tui.panels import BigResult, TextLines, one_line
from daq_uncert.tui.plot_row import Plots
from daq_uncert.tui.renderables import plain

T = TypeVar("T")
WINDOWS = (10, 30, 100, 300, 1000, 10_000, None)
PROBABILITIES = (0.6827, 0.9, 0.95, 0.99, 0.9973)
VIEWS = ("overview", "budget", "methods", "allan", "notes", "history")
_OF_THE_WINDOW = ("reset", "window", "probability", "coverage", "from_step")
_POLL_SECONDS, _NOTICE_SECONDS = 0.1, 30.0
_TEXT_SECONDS, _PLOT_SECONDS = 0.45, 1.0
_PLOT_DELAY = 0.1  # after a key, the figures come first
_ROOMY_ROWS, _WIDE_COLUMNS = 36, 150


class MonitorApp(App[None]):
    """The monitor's screen: one input or output at a time, in one of the `VIEWS`."""

    CSS_PATH = "monitor.tcss"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = "#entry"
    VERTICAL_BREAKPOINTS = [(0, "-tight"), (_ROOMY_ROWS, "-roomy")]
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q", "quit", "Quit", priority=True),
        Binding("ctrl+c", "quit", show=False, priority=True),
        Binding("space", "pause", "Pause", priority=True),
        Binding("r", "reset", "Reset", priority=True),
        Binding("w", "window", "Window", priority=True),
        Binding("p", "probability", "Prob.", priority=True),
        Binding("c", "coverage", "Coverage", priority=True),
        Binding("v", "view", "View", priority=True),
        Binding("h", "history", "History", priority=True),
        Binding("a", "acknowledge", show=False, priority=True),
        Binding("n", "next", "Next", priority=True),
        Binding("s", "from_step", "From step", priority=True),
        Binding("u", "undo", "Undo", priority=True),
        Binding("z", "zoom", "Zoom", priority=True),
    ]

    def __init__(self, live: Live, title: str, stay: Callable[[], bool] = lambda: False) -> None:
        """After the run has ended, the screen remains for as long as `stay` says so."""
        super().__init__()
        self._live, self._collector, self.title, self._stay = live, live.collector, title, stay
        self._names = [*live.setup.outputs, *live.setup.inputs]
        self.shown = live.setup.result_names[0]
        self.view = VIEWS[0]
        self._window = live.collector.evaluator.window
        self._snapshot: Snapshot | None = None
        self._plots = Plots(live.setup)
        self._page, self._history = TextPage(live), HistoryView(live.setup, live.clock)
        self._alarms = self._acknowledged = 0
        self._due = {"text": 0.0, "plots": 0.0}
        self._stepped = self._ended = self._plotted = False
        self._eager_until = 0.0

    def compose(self) -> ComposeResult:
        yield TextLines(id="state")
        yield TextLines(id="alarm", classes="fitted")
        if len(self._names) > 1:
            yield TextLines(id="names")
        yield BigResult(id="result")
        yield from (TextLines(id=name) for name in ("statement", "figures", "advice"))
        yield from (self._plots, self._page, self._history)
        yield from (TextLines(id=name, classes="fitted") for name in ("budget", "instruments", "notes"))
        if self._live.typed:
            yield ReadingEntry()
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self._arrange()
        self.set_interval(_POLL_SECONDS, self._poll)
        for notice in self._live.setup.unwatched_limits():  # the screen covers what was said before the start
            self.notify(notice, severity="warning", timeout=_NOTICE_SECONDS, markup=False)

    def on_resize(self) -> None:
        self.call_after_refresh(self._arrange)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            self._live.enter(self._typed_input, event.value)
        except InputError as error:
            self.notify(str(error), severity="error", markup=False)
            return
        event.input.clear()
        self._expect_change()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if (action in _OF_THE_WINDOW and self.view == "history") or (
            self._ended and action in ("pause", *_OF_THE_WINDOW)
        ):
            return False
        offered = {"next": len(self._names) > 1, "from_step": self._stepped, "undo": bool(self._live.typed)}
        return offered.get(action, True)

    async def action_quit(self) -> None:
        self._live.stop()  # a generator must not wait for the screen to close
        self.exit()

    def action_pause(self) -> None:
        self._collector.toggle_pause()
        self._expect_change()

    def action_reset(self) -> None:
        self._restart(math.inf)

    def action_from_step(self) -> None:
        if (since := self._step_time()) is not None:
            self._restart(since)

    def action_window(self) -> None:
        size = self._window or math.inf
        self._window = next((window for window in WINDOWS if (window or math.inf) > size), WINDOWS[0])
        self._collector.resize(self._window)
        self._expect_change()

    def action_probability(self) -> None:
        options = self._collector.options
        usable = [p for p in PROBABILITIES if not unavailable(options.method, replace(options, probability=p))]
        self._change(probability=next((p for p in usable if p > options.probability), usable[0]))

    def action_coverage(self) -> None:
        options = self._collector.options
        usable = [method for method in COVERAGE_METHODS if not unavailable(method, options)]
        self._change(coverage=_after(options.method, usable))

    def action_view(self) -> None:
        self.view = _after(self.view, VIEWS)
        self._arrange()

    def action_history(self) -> None:
        self.view = VIEWS[0] if self.view == "history" else "history"
        self._arrange()

    def action_acknowledge(self) -> None:
        """Only the alarms that have been on the screen."""
        self._acknowledged = self._alarms
        self._lines("alarm").show()

    def action_next(self) -> None:
        self.shown = _after(self.shown, self._names)
        self._arrange()

    def action_undo(self) -> None:
        self._live.enter(self._typed_input, "undo")
        self._expect_change()

    def action_zoom(self) -> None:
        self._plots.zoomed = not self._plots.zoomed
        self._arrange()

    @property
    def _typed_input(self) -> str:
        return self.shown if self.shown in self._live.typed else self._live.typed[0]

    def _change(self, **options: object) -> None:
        self._collector.change(**options)
        self._due["plots"] = time.monotonic() + _PLOT_DELAY
        if self._snapshot and self._collector.options.method != "monte-carlo":  # which is too slow for this thread
            self._show_text(self._snapshot.under(self._collector.options, self._live.setup))

    def _restart(self, since: float) -> None:
        self._collector.restart(since)
        self._plots.forget()
        self._expect_change()

    def _expect_change(self) -> None:
        """Show the next snapshots at once, since a key was pressed."""
        self._eager_until = time.monotonic() + 0.3
        self._due["plots"] = time.monotonic() + _PLOT_DELAY
        self.set_interval(0.02, self._poll, repeat=15)

    def _arrange(self) -> None:
        overview, history = self.view == "overview", self.view == "history"
        self.screen.set_class(history, "-history")
        self._lines("budget").display, self._lines("notes").display = overview, self.view != "notes"
        self._plots.choose(overview, self.view == "allan" or (overview and self.size.width >= _WIDE_COLUMNS))
        self._page.choose(self.view, self.shown)
        for entry in self.query(ReadingEntry):
            entry.placeholder = f"Type a reading of {self._typed_input} and press Enter"
        self.query_one("#history" if history else "#entry" if self._live.typed else "#page").focus()
        self.refresh_bindings()
        self._due = dict.fromkeys(self._due, 0.0)
        self._snapshot = None

    def _poll(self) -> None:
        finished = self._collector.finished
        snapshot = self._collector.snapshot
        now = time.monotonic()
        if finished and (self._collector.error or not self._stay()):
            self.exit()
            return
        if finished and not self._ended:
            self._ended, self._snapshot = True, None
            self.refresh_bindings()
        self._collector.periods.clear()  # the traces have them
        if snapshot is None or not self.query("#notes"):
            return
        self._show_text_if_due(snapshot, now, eager=now < self._eager_until or finished)
        self._show_plots_if_due(now)

    def _show_text_if_due(self, snapshot: Snapshot, now: float, eager: bool) -> None:
        """With `eager`, a new snapshot is shown at once."""
        current = snapshot.options is self._collector.options or self._snapshot is None
        if snapshot is not self._snapshot and current and (eager or now >= self._due["text"]):
            self._snapshot, self._plotted = snapshot, False
            self._due["text"] = now + _TEXT_SECONDS
            self._show_text(snapshot)

    def _show_plots_if_due(self, now: float) -> None:
        if self._snapshot and not self._plotted and now >= self._due["plots"]:
            self._plotted, self._due["plots"] = True, now + _PLOT_SECONDS
            self.call_after_refresh(self._show_plots, self._snapshot)

    def _lines(self, name: str) -> TextLines:
        return self.query_one(f"#{name}", TextLines)

    def _show_text(self, snapshot: Snapshot) -> None:
        evaluation = snapshot.evaluation
        result = evaluation.results.get(self.shown)
        section = section_of(result, running=snapshot.running) if result else None
        self._plots.remember(snapshot)
        self._lines("state").show(panels.state_line(self.title, snapshot, self._ended))
        if len(self._names) > 1:
            self._lines("names").show(panels.names_line(self._names, self.shown, evaluation.results, snapshot.options))
        overload = self._overload_line(snapshot)
        self.query_one(BigResult).show(result, snapshot.options, overloaded=overload is not None)
        self._lines("instruments").show(*panels.instrument_lines(self._live.channels, snapshot.inputs))
        room = 5 if self.size.height >= _ROOMY_ROWS and self.view != "history" else 1
        notes = panels.note_lines(section, snapshot, self._live.clock, room)
        self._lines("notes").show(*notes, height=max(1, len(notes)))
        self._show_alarm(snapshot)
        self._page.show(snapshot)
        if (stepped := self._step_time() is not None) != self._stepped:
            self._stepped = stepped
            self.refresh_bindings()
        if result and section:
            self._show_result(result, section, overload)
        else:
            self._show_no_result(evaluation.problems.get(self.shown), overload)

    def _show_result(self, result: Result, section: ResultSection, overload: Text | None) -> None:
        self._lines("statement").show(overload or one_line(plain(section.headline.text)))
        figures = section.main_figures, section.further_figures
        self._lines("figures").show(*(one_line(renderables.figures_line(line)) for line in figures))
        advice = f"{section.advice} Press s to restart from the step." if self._stepped else section.advice
        self._lines("advice").show(one_line(plain(advice)))
        if self.view == "overview":
            most = min(len(result.budget), max(2, self.size.height // 6 - 1))
            self._lines("budget").show(renderables.budget_grid(result, self.size.width - 2, most), height=most + 1)

    def _show_no_result(self, problem: str | None, overload: Text | None) -> None:
        self._lines("statement").show(overload or one_line(plain(problem or "Waiting for a valid reading…", "yellow")))
        for name in ("figures", "advice", "budget"):
            self._lines(name).show()

    def _overload_line(self, snapshot: Snapshot) -> Text | None:
        """What to say if the latest reading of an input behind the shown result is an overload."""
        for name in sorted(self._live.setup.inputs_of(self.shown) & snapshot.inputs.keys()):
            if (last := snapshot.inputs[name].last) and last.status == OVERLOAD:
                return panels.overload_line(name, self._live.channels[name], last.range)
        return None

    def _show_alarm(self, snapshot: Snapshot) -> None:
        unseen = snapshot.alarm_count - self._acknowledged
        lines = [panels.alarm_line(snapshot.alarm, unseen, self._live.clock)] if unseen and snapshot.alarm else []
        self._lines("alarm").show(*lines)
        if snapshot.alarm_count > self._alarms:
            self._alarms = snapshot.alarm_count
            self.bell()

    def _show_plots(self, snapshot: Snapshot) -> None:
        self._plots.show(snapshot, self.shown)
        if self.view == "history":
            self._history.show(snapshot, self.shown, self._plots.zoomed)

    def _step_time(self) -> float | None:
        estimates = self._snapshot.evaluation.estimates.inputs if self._snapshot else {}
        series = (estimates[name].series for name in self._live.channels if name in estimates)
        return max((found.step.time or 0.0 for found in series if found and found.step), default=None)


def _after(current: T, choices: Sequence[T]) -> T:
    return choices[(choices.index(current) + 1) % len(choices)] if current in choices else choices[0]
