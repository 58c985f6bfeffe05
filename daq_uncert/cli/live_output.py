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
from daq_uncert.cli.output import has_terminal, print_results, say, show
from daq_uncert.errors import InputError
from daq_uncert.metrology.result import Result

_LINE_SECONDS = 1.0


def watch(live: Live, title: str, as_json: bool, stay: bool = False) -> None:
    """Follow the run to its end, and print the final results, also where it ends in a fault."""
    on_screen = not as_json and has_terminal()
    final: list[Result] = []
    with _stopping_on_signals(live):
        if on_screen:
            from daq_uncert.tui.monitor import MonitorApp

            # Under a flood of readings, keys would wait on full garbage collections and on the other threads.
            gc.freeze()
            gc.set_threshold(20_000)
            sys.setswitchinterval(0.001)
            MonitorApp(live, title, stay).run()
            live.stop()
        elif live.typed:
            threading.Thread(target=_read_typed, args=[live], daemon=True).start()
        told, printed_at = 0, 0.0
        try:
            for snapshot in live.snapshots():
                for event in snapshot.events[max(0, len(snapshot.events) - snapshot.event_count + told) :]:
                    if event.kind in ("warning", "suspect") or not on_screen:
                        say(f"{event.time:.1f} s {event.source} {event.kind}: {event.message}")
                told, final = snapshot.event_count, list(live.results(snapshot).values())
                if as_json:
                    print_results(final, as_json)
                elif final and not on_screen and time.monotonic() > printed_at + _LINE_SECONDS:
                    printed_at = time.monotonic()
                    show(*(f"{snapshot.elapsed:8.1f} s  {each.name} = {each.statement}" for each in final))
        finally:
            if not as_json:
                print_results(final, as_json)
    if not final:
        say("There is no result: the run ended before every input had a valid reading.")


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
