"""Following a live run: on the screen, as plain lines, or as JSON."""

import gc
import sys
import threading
import time
from collections.abc import Callable
from typing import Literal

from daq_uncert.acquisition.live import Live
from daq_uncert.acquisition.process_endings import stopping_on_signals
from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.cli.no_result import no_result_json
from daq_uncert.cli.output import has_terminal, print_results, say, show
from daq_uncert.cli.verdicts import print_other_verdicts, print_period, print_summaries
from daq_uncert.core.errors import InputError
from daq_uncert.core.readings import SUSPECT
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.results import headline_of

_LINE_SECONDS = 1.0
_LISTED_EXCURSIONS = 20


def watch(live: Live, title: str, as_json: bool, stay: bool = False) -> dict[str, Result]:
    """Follow the run to its end, and print the final results, also where it ends in a fault. Returns them all."""
    on_screen = not as_json and has_terminal()
    printer = _Printer(live, as_json, on_screen)
    signalled = threading.Event()

    def stop() -> None:
        signalled.set()
        live.stop()

    with stopping_on_signals(stop):
        if on_screen:
            _show_the_screen(live, title, lambda: stay and not signalled.is_set())
        elif live.typed:
            threading.Thread(target=_read_typed, args=[live], daemon=True).start()
        try:
            for snapshot in live.snapshots():
                printer.update(snapshot)
        finally:
            printer.conclude()
    if not printer.final:
        say(f"There is no result: {printer.why_no_result}")
    return printer.latest.evaluation.results if printer.latest else {}


class _Printer:
    """Prints a run as it goes. Where the run has periods, they take the place of the running results."""

    def __init__(self, live: Live, as_json: bool, on_screen: bool) -> None:
        self.latest: Snapshot | None = None
        self._live, self._as_json, self._on_screen = live, as_json, on_screen
        self._periodic = bool(live.setup.file.every)
        self._printed_at = 0.0
        self._last_line: Literal["none", "result", "no result"] = "none"

    @property
    def final(self) -> list[Result]:
        return list(self._live.results(self.latest).values()) if self.latest else []

    @property
    def why_no_result(self) -> str:
        if self._last_line != "none" or self._has_an_emptied_input():
            return "the readings were withdrawn."
        return "the run ended before every input had a valid reading."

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
        elif not self.final:
            if self._last_line == "result":
                self._print_no_result(snapshot)
        elif self._as_json:
            print_results(self.final, as_json=True)
            self._last_line = "result"
        elif time.monotonic() > self._printed_at + _LINE_SECONDS:
            self._printed_at, self._last_line = time.monotonic(), "result"
            show(*(f"{snapshot.elapsed:8.1f} s  {headline_of(result).text}" for result in self.final))

    def conclude(self) -> None:
        if self._periodic or not self._as_json:
            print_results(self.final, self._as_json)
        if self.latest and self._as_json and self._last_line == "none" and self._has_an_emptied_input():
            self._print_no_result(self.latest)
        if self.latest and not self._as_json:
            setup, clock = self._live.setup, self._live.clock
            summaries = {name: trace.summary for name, trace in self.latest.traces.items() if trace.summary}
            listed = sum(summary.excursion_count for summary in summaries.values()) <= _LISTED_EXCURSIONS
            print_other_verdicts(self.latest.evaluation.results, [result.name for result in self.final])
            print_summaries(setup, summaries, clock, listed)
            if not listed:
                say("`daq-uncert analyze RECORDING --excursions` lists them.")

    def _has_an_emptied_input(self) -> bool:
        """Whether an input has had readings withdrawn, and has none left. A paired one may only lack a partner."""
        states, evaluator = self.latest.inputs if self.latest else {}, self._live.collector.evaluator
        for name, state in states.items():
            had_some = evaluator.rejected[name][SUSPECT] or (state.valid and not evaluator.is_paired(name))
            if had_some and not evaluator.accepted[name]:
                return not self.final
        return False

    def _print_no_result(self, snapshot: Snapshot) -> None:
        """Or whoever reads the last line would act on a result that no longer stands."""
        self._last_line, setup, evaluation = "no result", self._live.setup, snapshot.evaluation
        names = sorted(setup.result_names, key=lambda name: name not in evaluation.results)  # the missing ones last
        for name in names:
            result = evaluation.results.get(name)
            if not self._as_json:
                text = headline_of(result).text if result else f"{name} = no result"
                show(f"{snapshot.elapsed:8.1f} s  {text}")
            elif result:
                print_results([result], as_json=True)
            else:
                reason = evaluation.problems.get(name) or self.why_no_result
                print(no_result_json(name, setup.units[name], reason), flush=True)


def _show_the_screen(live: Live, title: str, stay: Callable[[], bool]) -> None:
    from daq_uncert.cli.screens import run_screen
    from daq_uncert.tui.monitor import MonitorApp

    # Under a flood of readings, keys would wait on full garbage collections and on the other threads.
    gc.freeze()
    gc.set_threshold(20_000)
    sys.setswitchinterval(0.001)
    run_screen(MonitorApp(live, title, stay))
    live.stop()


def _read_typed(live: Live) -> None:
    """A line of standard input holds a reading or `undo`, after `NAME=` where several inputs are typed."""
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as lines:  # unbuffered, so exit never waits on it
        for line in lines:
            name, _, text = line.decode(errors="replace").lstrip("\ufeff").strip().rpartition("=")
            try:
                if text and not name and len(live.typed) > 1:
                    raise InputError("say which input, as in {typed}={text}", typed=live.typed[0], text=text)
                if text:
                    live.enter(name.strip() or live.typed[0], text)
            except InputError as error:
                say(f"Refused: {error}")
    live.stop()
