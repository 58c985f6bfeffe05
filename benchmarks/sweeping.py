"""A sweep, beside the time that the simulated instruments need for the same readings."""

import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pyvisa

import daq_uncert
from benchmarks.timing import Row, simulator, timed

_POINTS, _READINGS = 5, 10


def sweeps(folder: Path) -> Iterator[Row]:
    """From the first point's result to the last one's. The readings taken while it settles count on both sides."""
    setup, trace = folder / "sweep.toml", folder / "trace.txt"
    ends: list[tuple[float, int]] = []

    def note(_: object) -> None:
        ends.append((time.perf_counter(), trace.read_text().count("READ?")))

    with simulator("generator", count=2) as (generator, voltmeter):
        setup.write_text(
            f'[instruments.gen]\nresource = "{generator}"\nwaveform = "dc"\n'
            f'[instruments.dmm]\nresource = "{voltmeter}"\n'
            '[inputs.U]\ninstrument = "dmm"\nfunction = "dcv"\nrange = 10\nnplc = 10\n'
            f'[sweep]\nset = "gen.offset"\nvalues = {list(range(1, _POINTS + 1))}\nreadings = {_READINGS}\n'
        )
        daq_uncert.sweep(setup, record=folder / "sweep.sqlite", trace=trace, on_point=note)
        seconds, readings = ((last - first) / (_POINTS - 1) for first, last in zip(ends[0], ends[-1], strict=True))
        bare = readings * _bare_reading(voltmeter)
    yield timed(f"A sweep's point of {_READINGS} readings at 10 NPLC", seconds, "its readings by pyvisa", bare, 1.05)


def _bare_reading(voltmeter: str) -> float:
    with closing(pyvisa.ResourceManager("@py")) as manager:
        meter = manager.open_resource(voltmeter, read_termination="\n", write_termination="\n")
        ask = meter.query  # type: ignore[attr-defined]
        ask("CONF:VOLT:DC 10;:VOLT:DC:NPLC 10;:READ?")
        start = time.perf_counter()
        for _ in range(_READINGS):
            ask("READ?")
        return (time.perf_counter() - start) / _READINGS
