"""Following a live run: on the screen, as plain lines, or as JSON."""

import gc
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from daq_uncert.acquisition.live import Live
from daq_uncert.acquisition.process_endings import ENDING_SIGNALS
from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.cli.output import has_terminal, print_results, say, show
from daq_uncert.cli.verdicts import print_courses, print_other_verdicts, print_period
from daq_uncert.errors import InputError
from daq_uncert.metrology.result import Result

_LINE_SECONDS = 1.0
_LISTED_EXCURSIONS = 20


def watch(live: Live, title: str, as_json: bool, stay: bool = False) -> dict[str, Result]:
    """Follow the run to its end, and print the final results, also where it ends in a fault. Returns them all."""
    on_screen = not as_json and has_terminal()
    printer = _Printer(live, as_json, on_screen)
    with _stopping_on_signals(live):
        if on_screen:
            _show_the_screen(live, title, stay)
        elif live.typed:
            threading.Thread(target=_read_typed, args=[live], daemon=True).start()
        try:
            for snapshot in live.snapshots():
                printer.update(snapshot)
        finally:
            printer.conclude()
    if not printer.final:
        say("There is no result: the run ended before every input had a valid reading.")
    return printer.latest.evaluation.results if printer.latest else {}


class _Printer:
    """Where the run has periods, they take the place of the running results."""

    def __init__(self, live: Live, as_json: bool, on_screen: bool) -> None:
        self.latest: Snapshot | None = None
        self._live, self._as_json, self._on_screen = live, as_json, on_screen
        self._periodic = bool(live.setup.file.every)
        self._printed_at = 0.0

    @property
    def final(self) -> list[Result]:
        return list(self._live.results(self.latest).values()) if self.latest else []

    def update(self, snapshot: Snapshot) -> None:
        fresh, self.latest = snapshot.event_count - (self.latest.event_count if self.latest else 0), snapshot
        for event in snapshot.events[max(0, len(snapshot.events) - fresh) :]:
            if event.kind in ("warning", "suspect") or not self._on_screen:
                say(f"{event.time:.1f} s {event.source} {event.kind}: {event.message}")
        if self._on_screen:
            return
        if self._periodic:
            for period in self._live.periods():
                print_period(period, self._as_json)
        elif self._as_json:
            print_results(self.final, as_json=True)
        elif self.final and time.monotonic() > self._printed_at + _LINE_SECONDS:
            self._printed_at = time.monotonic()
            show(*(f"{snapshot.elapsed:8.1f} s  {each.name} = {each.statement}" for each in self.final))

    def conclude(self) -> None:
        if self._periodic or not self._as_json:
            print_results(self.final, self._as_json)
        if self.latest and not self._as_json:
            setup, clock = self._live.setup, self._live.clock
            courses = {name: chart.course for name, chart in self.latest.charts.items() if chart.course}
            listed = sum(course.excursion_count for course in courses.values()) <= _LISTED_EXCURSIONS
            print_other_verdicts(self.latest.evaluation.results, [each.name for each in self.final])
            print_courses(setup, courses, clock, listed)
            if not listed:
                say("`daq-uncert analyze RECORDING --excursions` lists them.")


def _show_the_screen(live: Live, title: str, stay: bool) -> None:
    from daq_uncert.tui.monitor import MonitorApp

    # Under a flood of readings, keys would wait on full garbage collections and on the other threads.
    gc.freeze()
    gc.set_threshold(20_000)
    sys.setswitchinterval(0.001)
    MonitorApp(live, title, stay).run()
    live.stop()


@contextmanager
def _stopping_on_signals(live: Live) -> Iterator[None]:
    before = {number: signal.signal(number, lambda *_: live.stop()) for number in (signal.SIGINT, *ENDING_SIGNALS)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _read_typed(live: Live) -> None:
    """A line of standard input holds a reading or `undo`, after `NAME=` where several inputs are typed."""
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as lines:  # unbuffered, so exit never waits on it
        for line in lines:
            name, _, text = line.decode(errors="replace").lstrip("\ufeff").strip().rpartition("=")
            try:
                if text and not name and len(live.typed) > 1:
                    raise InputError(f"say which input, as in {live.typed[0]}={text}")
                if text:
                    live.enter(name.strip() or live.typed[0], text)
            except InputError as error:
                say(f"Refused: {error}")
    live.stop()
