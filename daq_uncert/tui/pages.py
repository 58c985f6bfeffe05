"""The monitor's views that are a page of text: the whole budget, the methods side by side, and the notes."""

import math
import time

from rich.console import Group, RenderableType
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from daq_uncert.acquisition.live import Live
from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.metrology.budget.comparison import compare
from daq_uncert.presentation.results import ResultSection, comparison_table, section_of
from daq_uncert.tui import panels, renderables
from daq_uncert.tui.renderables import plain

PAGES = ("budget", "methods", "notes")
_COMPARE_SECONDS = 5.0


class TextPage(VerticalScroll):
    """The scrolling page that shows whichever of the `PAGES` is chosen."""

    def __init__(self, live: Live) -> None:
        super().__init__(id="page")
        self._live, self._text = live, Static(id="page-text")
        self._chosen, self._compare_at = ("", ""), 0.0

    def compose(self) -> ComposeResult:
        yield self._text

    def choose(self, view: str, name: str) -> None:
        self._chosen, self._compare_at = (view, name), 0.0
        self.display, self.border_title = view in PAGES, view.capitalize()
        self._write()

    def show(self, snapshot: Snapshot) -> None:
        view, name = self._chosen
        result = snapshot.evaluation.results.get(name)
        if view == "notes":
            self._show_notes(snapshot, section_of(result, running=snapshot.running) if result else None)
        elif view == "budget" and result:
            table = renderables.budget_grid(result, self.app.size.width - 4)
            section = section_of(result)
            self._write(plain(section.headline.statement), "", table, *map(plain, section.monte_carlo))
        elif view == "methods" and result and time.monotonic() >= self._compare_at:
            self._compare_at = math.inf
            self._compare(name, snapshot)

    def _show_notes(self, snapshot: Snapshot, section: ResultSection | None) -> None:
        notes = []
        if section:
            notes = [*renderables.verdict_lines(section.headline), *map(renderables.warning_line, section.warnings)]
        channels = self._live.channels.items()
        sources = [plain(f"{name}: {channel.identity or channel.driver.model}", "dim") for name, channel in channels]
        events = [panels.event_line(event, self._live.clock) for event in reversed(snapshot.events)]
        self._write(*(notes or [Text("No warnings.")]), "", *sources, "", *events)

    def _write(self, *parts: RenderableType) -> None:
        self._text.update(Group(*parts))

    @work(thread=True, group="compare")
    def _compare(self, name: str, snapshot: Snapshot) -> None:
        setup, estimates = self._live.setup, snapshot.evaluation.estimates
        compared = compare(lambda options: setup.result(name, estimates, options), snapshot.options)
        table = renderables.table_grid(comparison_table(compared))

        def show() -> None:
            if self._chosen == ("methods", name):
                self._write(table)
                self._compare_at = time.monotonic() + _COMPARE_SECONDS

        self.call_later(show)
