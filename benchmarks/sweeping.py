"""A sweep, beside a bare script that sends the simulated instruments the least that the same points need."""

import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pyvisa

import daq_uncert
from benchmarks.timing import Row, simulator, timed
from daq_uncert.acquisition.settling import FEWEST_READINGS

_LEVELS = (1, 2, 3, 4, 5, 6)
_READINGS = 10


def sweeps(folder: Path) -> Iterator[Row]:
    """Time from the first point's result to the last one's. The script, too, discards readings while it settles."""
    with simulator("generator", count=2) as (generator, voltmeter):
        setup = folder / "sweep.toml"
        setup.write_text(
            f'[instruments.gen]\nresource = "{generator}"\nwaveform = "dc"\n'
            f'[instruments.dmm]\nresource = "{voltmeter}"\n'
            '[inputs.U]\ninstrument = "dmm"\nfunction = "dcv"\nrange = 10\nnplc = 10\n'
            f'[sweep]\nset = "gen.offset"\nvalues = {list(_LEVELS)}\nreadings = {_READINGS}\n'
        )
        ends: list[float] = []
        daq_uncert.sweep(setup, record=folder / "sweep.sqlite", on_point=lambda _: ends.append(time.perf_counter()))
        ours, bare = (ends[-1] - ends[0]) / (len(ends) - 1), _bare_point(generator, voltmeter)
    yield timed(f"A sweep's point of {_READINGS} readings at 10 NPLC", ours, "bare pyvisa", bare, 1.05)


def _bare_point(generator: str, voltmeter: str) -> float:
    with closing(pyvisa.ResourceManager("@py")) as manager:
        source, meter = (
            manager.open_resource(each, read_termination="\n", write_termination="\n")
            for each in (generator, voltmeter)
        )
        meter.write("CONF:VOLT:DC 10;:VOLT:DC:NPLC 10")
        start = time.perf_counter()
        for level in _LEVELS[:2]:
            source.query(f"APPL:DC DEF,DEF,{level};*OPC?")
            for _ in range(FEWEST_READINGS + _READINGS):
                meter.query("READ?")
        return (time.perf_counter() - start) / 2
