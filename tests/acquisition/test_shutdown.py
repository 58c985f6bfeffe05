"""The meter is stuck in a read of a minute, so an output that goes off sooner did not wait for it.

How soon it does so is a row of the benchmarks.
"""

import ctypes
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from daq_uncert import InstrumentError, monitor, simulate
from daq_uncert.lab.session.opening import LabSessionOptions, open_lab_session
from daq_uncert.tui.lab import LabApp
from daq_uncert.tui.monitor import MonitorApp
from tests.acquisition.runs import column, wait_for_readings
from tests.helpers import shows, wait_for, write_bench, write_setup

pytestmark = pytest.mark.slow

BENCH = """
[circuit]
source = "generator"
[instruments.generator]
model = "33220a"
[instruments.voltmeter]
model = "34461a"
faults = {{ at = {{ silent = {stuck_at} }} }}
"""


@contextmanager
def running(stuck_at=(1,), **options):
    with simulate(write_bench(BENCH.format(stuck_at=list(stuck_at))), fast=True, vxi11=True) as bench:
        more = f'timeout = 60\n[instruments.gen]\nresource = "{bench.resources["generator"]}"\nfrequency = 50\nvrms = 2'
        setup = write_setup(bench.resources["voltmeter"], more, 'function = "acv"\nrange = 10\nac_filter = "fast"')
        output = bench.instruments["generator"].channels[0]
        with monitor(setup, **options) as live:
            wait_for(lambda: not stuck_at or bench.instruments["voltmeter"].faults.struck)
            assert output.on
            yield live, output


def test_stop():
    with running() as (live, output):
        live.stop()
        wait_for(lambda: not output.on, 20)


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, ZeroDivisionError])
def test_leaving_the_block(interruption):
    with pytest.raises(interruption), running() as (_, output):
        raised = time.monotonic()
        raise interruption
    assert output.on is False
    assert time.monotonic() - raised < 20


def test_a_fault_while_nobody_reads_the_results():
    with running(count=5, give_up=0.5) as (live, output):
        wait_for(lambda: live.collector.queue.shutdown.event.is_set())
        wait_for(lambda: not output.on, 20)
        with pytest.raises(InstrumentError, match="gave up"):
            list(live)


async def test_q_on_the_monitor():
    with running() as (live, output):
        async with MonitorApp(live, "").run_test() as pilot:
            await pilot.press("q")
            wait_for(lambda: not output.on, 20)


async def test_q_in_the_lab():
    with simulate(write_bench(BENCH.format(stuck_at=[1])), fast=True, vxi11=True) as bench:
        Path("lab.toml").write_text(
            "".join(f'[instruments.{role}]\nresource = "{at}"\ntimeout = 60\n' for role, at in bench.resources.items())
        )
        output = bench.instruments["generator"].channels[0]
        with open_lab_session(LabSessionOptions(Path("lab.toml"), Path("out"), "3")) as lab_session:
            async with (app := LabApp(lab_session, [])).run_test() as pilot:
                await shows(app, "Press Enter when it is wired")
                await pilot.press("enter")
                wait_for(lambda: output.on and bench.instruments["voltmeter"].faults.struck)
                await pilot.press("q")
                wait_for(lambda: not output.on, 20)


def test_no_reading_is_kept_from_after_the_output_went_off():
    with running(stuck_at=(), record="run.sqlite") as (live, _):
        wait_for_readings(live, 10)
    assert set(column("round(value, 1)")) == {2}


def test_a_closed_console_is_held_open_until_the_output_is_off(monkeypatch):
    """Windows itself is not here: this stands in for its list of handlers."""
    handlers = []
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda it, add: (handlers.append if add else handlers.remove)(it))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    with ThreadPoolExecutor() as windows, running() as (live, output):
        (handler,) = handlers
        # Ctrl-C is left to Python
        assert handler(0) == 0
        assert output.on is True
        on_when_it_returned = windows.submit(lambda: (handler(2), output.on)[1])
        list(live)
    assert not on_when_it_returned.result()
    assert handlers == []
