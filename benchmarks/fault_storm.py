"""A seeded run through many link faults: `python -m benchmarks.fault_storm [LINK ...]`."""

import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import daq_uncert

LINKS: dict[str, dict[str, Any]] = {
    "socket": {},
    "serial": {"serial": True},
    "vxi11": {"vxi11": True},
    "adapter": {"adapter": True},
    "serial-adapter": {"adapter": True, "serial": True},
}


class Storm(NamedTuple):
    faults: int
    kinds: int
    readings: int
    false: int
    duplicates: int


def storm(faults: int, link: str, folder: Path, seed: int = 7) -> Storm:
    """Every simulated reading is unique, so one that was not sent whole and on time, or came twice, shows."""
    with daq_uncert.simulate("faulty", seed=seed, fast=True, **LINKS[link]) as bench:
        injector = bench.instruments["dmm"].faults
        setup, recording = folder / "storm.toml", folder / f"storm-{link}.sqlite"
        address = f"gpib_address = {bench.gpib_address}" if bench.gpib_address else ""
        setup.write_text(
            f'[instruments.dmm]\nresource = "{bench.resource}"\n{address}\ntimeout = 0.1\n'
            '[inputs.U]\ninstrument = "dmm"\nfunction = "dcv"\nrange = 10\n'
        )
        with daq_uncert.monitor(setup, record=recording, duration=60 + faults) as live:
            for _ in live:
                if injector.struck.total() >= faults:
                    live.stop()
    with closing(sqlite3.connect(recording)) as database:
        values = [value for (value,) in database.execute("SELECT value FROM readings WHERE status = 0")]
    sent = {round(value, 8) for value in injector.delivered}
    false = sum(value not in sent for value in values)
    return Storm(injector.struck.total(), len(injector.struck), len(values), false, len(values) - len(set(values)))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for link in sys.argv[1:] or LINKS:
            print(link, storm(1000, link, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
