"""Acquisition, beside bare pyvisa and PyMeasure. The meter is served by a process of its own."""

import json
import os
import select
import sqlite3
import subprocess
import termios
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np
import psutil
import pyvisa
from pymeasure.instruments.hp import HP34401A

import daq_uncert
from benchmarks.responder import responder
from benchmarks.timing import COMMAND, Row, race, simulator, timed
from daq_uncert.core.readings import VALID, Readings
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.traces import LiveTraces
from daq_uncert.presentation.history import ChartSpan, HistoryChart
from daq_uncert.simulator.generator import VirtualGenerator
from daq_uncert.tui.history_plot import HistoryPlot

_SECONDS = 3.0
_QUICKEST = "range = 10\nnplc = 0.001\nautozero = false"  # 20 µs a reading on the simulated 34465A
_names = count()


def _setup(folder: Path, resources: list[str], keys: str) -> Path:
    path = folder / f"{next(_names)}.toml"
    table = '[instruments.m{0}]\nresource = "{1}"\n[inputs.U{0}]\ninstrument = "m{0}"\nfunction = "dcv"\n{2}\n'
    path.write_text("".join(table.format(index, resource, keys) for index, resource in enumerate(resources)))
    return path


def _rates(recording: Path) -> list[float]:
    with closing(sqlite3.connect(recording)) as database:
        query = "SELECT (count(*) - 1) / (max(time) - min(time)) FROM readings WHERE status = 0 GROUP BY input"
        return [rate for (rate,) in database.execute(query)]


def _monitored(setup: Path, seconds: float = _SECONDS) -> list[float]:
    recording = setup.with_name(f"{next(_names)}.sqlite")
    with daq_uncert.monitor(setup, duration=seconds, window=100, record=recording) as live:
        for _ in live:
            pass
    return _rates(recording)


def _polled(read: Callable[[], object]) -> float:
    start, taken = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < _SECONDS:
        read()
        taken += 1
    return taken / elapsed


def _per_second(work: str, ours: float, peer_name: str, peer: float, limit: float) -> Row:
    return Row(work, f"{ours:,.0f}/s", f"{peer_name}: {peer:,.0f}/s", ours / peer, limit, floor=True)


def _medians(ours: Callable[[], float], peer: Callable[[], float]) -> tuple[float, float]:
    """The two take turns, so that a busy machine slows them alike."""
    rounds = [(ours(), peer()) for _ in range(5)]
    return median(own for own, _ in rounds), median(other for _, other in rounds)


def polling(folder: Path) -> Iterator[Row]:
    with responder("34401a") as resource:
        setup = _setup(folder, [resource], "range = 10")
        with pyvisa.ResourceManager("@py").open_resource(resource, read_termination="\n") as bare:
            ask = bare.query  # type: ignore[attr-defined]
            ours, peer = _medians(lambda: _monitored(setup)[0], lambda: _polled(lambda: float(ask("READ?"))))
        yield _per_second("Polled, recorded and evaluated", ours, "bare pyvisa", peer, 0.85)
    with responder("34465a") as resource, warnings.catch_warnings(action="ignore"):
        setup = _setup(folder, [resource], _QUICKEST)
        meter = HP34401A(resource, visa_library="@py", read_termination="\n", write_termination="\n")
        ours, peer = _medians(lambda: _monitored(setup)[0], lambda: _polled(lambda: meter.reading))
        yield _per_second("Bursts, recorded and evaluated", ours, "PyMeasure, polling", peer, 10)


def many_meters(folder: Path) -> Iterator[Row]:
    bench = folder / "eight.toml"
    bench.write_text("".join(f'[instruments.m{index}]\nmodel = "34401a"\n' for index in range(8)))
    with simulator(str(bench), count=8) as resources:
        alone, slowest = (
            min(_monitored(_setup(folder, some, "range = 10\nnplc = 1"), 8)) for some in (resources[:1], resources)
        )
    yield Row(
        "The slowest of eight meters at 1 NPLC", f"{slowest:.1f}/s", f"alone: {alone:.1f}/s", slowest / alone, 0.9, True
    )


@contextmanager
def _on_a_terminal(*arguments: object) -> Iterator[tuple[psutil.Process, Callable[[float, bytes], bool], int]]:
    """The real screen on a pseudo-terminal of 120 × 40, and a way to read it until some bytes appear."""
    master, slave = os.openpty()
    termios.tcsetwinsize(slave, (40, 120))
    environment = os.environ | {"TERM": "xterm-256color"}

    def watch(seconds: float, wanted: bytes) -> bool:
        deadline, seen = time.perf_counter() + seconds, b""
        while select.select([master], [], [], max(0, deadline - time.perf_counter()))[0]:
            if wanted in (seen := seen[-100:] + os.read(master, 65536)):
                return True
        return False

    command = [*COMMAND, *map(str, arguments)]
    with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env=environment) as process:
        watch(20, b"Type B")
        yield psutil.Process(process.pid), watch, master
        os.write(master, b"q")
        watch(20, b"The readings are in")
    os.close(master)
    os.close(slave)


def screen(folder: Path) -> Iterator[Row]:
    with simulator("autotransformer", "--fast") as resources:
        meter = "--resource", resources[0], "--function", "acv", "--range", 750, "--interval", 0.1
        with _on_a_terminal("monitor", *meter, "--record", folder / "screen.sqlite") as (process, watch, _):
            watch(10, b"\0")
            process.cpu_percent()
            watch(20, b"\0")
            share = process.cpu_percent()
    yield Row("The screen at 10 readings a second", f"{share:.1f} % of a core", "one core", share / 100, 0.15)


def _history_of(weeks: int) -> Callable[[], object]:
    """Gathering and drawing the history of mains that swell each day, read every 10 s."""
    with daq_uncert.monitor("autotransformer", count=1) as live:
        setup, evaluator = live.setup, RunningEvaluator(live.setup, live.channels, 100)
    times = np.arange(0, weeks * 7 * 86400, 10.0)
    volts = np.random.default_rng(1).normal(230, 1, len(times)) + 30 * (times % 86400 < 10800)
    evaluator.add("U", Readings(times, volts, np.full(len(times), 750.0), np.full(len(times), VALID)))
    evaluator.history.flush()
    traces, span = LiveTraces(evaluator), ChartSpan(0, times[-1])

    def draw() -> object:
        chart = HistoryChart(traces.now()["U"], setup.tolerances["U"], live.clock, span)
        return HistoryPlot(chart, fitted=False).lines(118, 24)

    return draw


def history(_: Path) -> Iterator[Row]:
    long, short = race(_history_of(16), _history_of(1), calls=5)
    yield timed("The screen's history after 16 weeks", long, "after one", short, 1.5)


def sustained_bursts(folder: Path) -> Iterator[Row]:
    recording, delays = folder / "minute.sqlite", []
    with simulator("34465a") as resources:
        setup = _setup(folder, resources, _QUICKEST)
        with _on_a_terminal("monitor", setup, "--record", recording) as (_, watch, keys):
            watch(3, b"\0")  # past the screen's first layout
            for press in range(60):
                pressed = time.perf_counter()
                os.write(keys, b"p")
                assert watch(5, f"p = {(99, 99.73, 68.27, 90, 95)[press % 5]} %".encode())
                delays.append(time.perf_counter() - pressed)
                watch(1.01 - delays[-1], b"\0")
    with closing(sqlite3.connect(recording)) as database:
        (gaps,) = database.execute("SELECT count(*) FROM events WHERE kind = 'gap'").fetchone()
    (rate,) = _rates(recording)
    # The ends of the run are known only to within one poll, hence the allowance.
    yield Row(
        "A minute of bursts on the screen",
        f"{rate:,.0f}/s, {gaps} gaps",
        "the meter: 50,000/s",
        rate / 50_000 * (not gaps),
        0.999,
        True,
    )
    answer = f"median {1e3 * median(delays):.0f} ms, worst {1e3 * max(delays):.0f} ms"
    yield Row("Meanwhile, from a key to its new result", answer, "100 ms", max(delays) / 0.1, 1)


def memory(folder: Path) -> Iterator[Row]:
    with simulator("34465a", "--fast") as resources:
        command = [*COMMAND, "monitor", str(_setup(folder, resources, _QUICKEST)), "--window", "all", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=folder) as process:
            assert process.stdout
            sizes = []
            for readings in (10**6, 10**7):
                while json.loads(process.stdout.readline())["n"] < readings:
                    pass
                sizes.append(psutil.Process(process.pid).memory_info().rss / 2**20)
            process.terminate()
            process.communicate()
    yield Row(
        "Memory after 10⁷ readings", f"{sizes[1]:.0f} MiB", f"after 10⁶: {sizes[0]:.0f} MiB", sizes[1] / sizes[0], 1.1
    )


def safe_stop(folder: Path) -> Iterator[Row]:
    """The meter is stuck in a VXI-11 read of a minute."""
    (bench_file := folder / "stuck.toml").write_text(
        'circuit.source = "generator"\ninstruments.gen.model = "33220a"\n'
        'instruments.m0 = { model = "34461a", faults = { at = { silent = [1] } } }'
    )
    slowest = max(_switching_off(folder, bench_file) for _ in range(20))
    yield timed("A generator goes off while a meter is stuck, the slowest of 20", slowest, "allowed", 1, 1)


def _switching_off(folder: Path, bench_file: Path) -> float:
    with daq_uncert.simulate(bench_file, fast=True, vxi11=True) as bench:
        signal = f'[instruments.gen]\nresource = "{bench.resources["gen"]}"\nwaveform = "dc"\noffset = 2'
        setup = _setup(folder, [bench.resources["m0"]], f"range = 10\n{signal}")
        setup.write_text(setup.read_text().replace("[inputs.U0]", "timeout = 60\n[inputs.U0]"))
        with daq_uncert.monitor(setup) as live:
            _seconds_until(lambda: bench.instruments["m0"].faults.struck)
            generator = bench.instruments["gen"]
            assert isinstance(generator, VirtualGenerator) and generator.channels[0].on
            live.stop()
            return _seconds_until(lambda: not generator.channels[0].on)


def _seconds_until(condition: Callable[[], object]) -> float:
    start = time.perf_counter()
    while not condition():
        time.sleep(0.001)
    return time.perf_counter() - start
