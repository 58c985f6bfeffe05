"""A sweep's point, beside the time that its readings need, and a late point beside an early one."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from statistics import median

import pyvisa

import daq_uncert
from benchmarks.timing import Row, simulator, timed

_POINTS, _READINGS = 5, 10
_LONG_SWEEP, _POINTS_A_TURN, _TURNS = 900, 20, 5


def sweeps(folder: Path) -> Iterator[Row]:
    yield _beside_its_readings(folder)
    yield _late_beside_early(folder)


def _beside_its_readings(folder: Path) -> Row:
    """From the first point's result to the last one's. The readings taken while it settles count on both sides."""
    trace = folder / "trace.txt"
    ends: list[tuple[float, int]] = []

    def note(_: object) -> None:
        ends.append((time.perf_counter(), trace.read_text().count("READ?")))

    with simulator("generator", count=2) as (generator, voltmeter):
        setup = _write_setup(folder / "sweep.toml", generator, voltmeter, list(range(1, _POINTS + 1)))
        daq_uncert.sweep(setup, record=folder / "sweep.sqlite", trace=trace, on_point=note)
        seconds, readings = ((last - first) / (_POINTS - 1) for first, last in zip(ends[0], ends[-1], strict=True))
        bare = readings * _bare_reading(voltmeter)
    return timed(f"A sweep's point of {_READINGS} readings at 10 NPLC", seconds, "its readings by pyvisa", bare, 1.05)


def _late_beside_early(folder: Path) -> Row:
    """The CPU time of a long sweep's last points, beside that of a sweep that has just begun.

    The two take turns, so that a busy machine slows them alike: the long sweep waits while a short one runs.
    """
    offsets = [round(1 + number / 1000, 3) for number in range(_LONG_SWEEP)]
    first_late = _LONG_SWEEP - _TURNS * _POINTS_A_TURN
    early: list[float] = []
    late: list[float] = []
    done, began = 0, 0.0

    def run_a_short_sweep() -> None:
        ends: list[float] = []
        record = folder / f"short-{done}.sqlite"
        daq_uncert.sweep(short, record=record, on_point=lambda _: ends.append(time.process_time()))
        early.append((ends[-1] - ends[0]) / _POINTS_A_TURN)

    def take_turns(_: object) -> None:
        nonlocal done, began
        done += 1
        if done < first_late or done % _POINTS_A_TURN:
            return
        if done > first_late:
            late.append((time.process_time() - began) / _POINTS_A_TURN)
        run_a_short_sweep()
        began = time.process_time()

    with simulator("generator", "--fast", count=2) as one, simulator("generator", "--fast", count=2) as other:
        long = _write_setup(folder / "long.toml", one[0], one[1], offsets)
        short = _write_setup(folder / "short.toml", other[0], other[1], offsets[: _POINTS_A_TURN + 1])
        daq_uncert.sweep(long, record=folder / "long.sqlite", on_point=take_turns)
    work = f"CPU time for a sweep's point, at points {first_late + 1} to {_LONG_SWEEP}"
    return timed(work, median(late), f"at points 2 to {_POINTS_A_TURN + 1}", median(early), 1.1)


def _write_setup(path: Path, generator: str, voltmeter: str, offsets: Sequence[float]) -> Path:
    path.write_text(
        f'[instruments.gen]\nresource = "{generator}"\nwaveform = "dc"\n'
        f'[instruments.dmm]\nresource = "{voltmeter}"\n'
        '[inputs.U]\ninstrument = "dmm"\nfunction = "dcv"\nrange = 10\nnplc = 10\n'
        f'[sweep]\nset = "gen.offset"\nvalues = {list(offsets)}\nreadings = {_READINGS}\n'
    )
    return path


def _bare_reading(voltmeter: str) -> float:
    with closing(pyvisa.ResourceManager("@py")) as manager:
        meter = manager.open_resource(voltmeter, read_termination="\n", write_termination="\n")
        ask = meter.query  # type: ignore[attr-defined]
        ask("CONF:VOLT:DC 10;:VOLT:DC:NPLC 10;:READ?")
        start = time.perf_counter()
        for _ in range(_READINGS):
            ask("READ?")
        return (time.perf_counter() - start) / _READINGS
