"""What an instrument said in each trial, as text that its owner can send: with no serial number and no address."""

import re
from ast import literal_eval
from itertools import chain, count, groupby
from pathlib import Path
from typing import TextIO

from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.driver_selftest import TrialOutcome
from daq_uncert.instruments.session import Session
from daq_uncert.instruments.summary import is_simulator

_TRACED = re.compile(r""" ([<>]) (b['"].*)$""")
_SHORTEST_SERIAL = 4  # anything shorter is a stand-in, such as the 34401A's 0


class Transcript:
    """Written trial by trial from the link's `trace`, so that an interrupted check leaves what it did."""

    def __init__(self, file: TextIO, trace: TextIO, session: Session, driver: Driver) -> None:
        self._file, self._trace = file, trace
        self._secrets = _secrets(session)
        trace.read()  # the search for the instrument's settings, which does not replay
        simulated = is_simulator(session.label, session.identity)
        self._write(
            "# A transcript of daq-uncert check --all. Commands follow >, replies <, and each trial's outcome =."
        )
        self._write(f"source {'the simulator, not hardware' if simulated else 'an instrument'}")
        self._write(f"driver {driver.model}")
        self._write(f"identity {session.identity}")

    def add(self, name: str, outcome: TrialOutcome) -> None:
        self._write("")
        self._write(f"trial {name}")
        traffic = [match for line in self._trace.read().splitlines() if (match := _TRACED.search(line))]
        for direction, pieces in groupby(traffic, key=lambda match: match[1]):
            data = b"".join(literal_eval(match[2]) for match in pieces)
            for line in filter(None, re.split(rb"[\r\n]+", data)):
                self._write(f"{direction} {line.decode('latin-1')}")
        self._write(f"= {outcome.verdict} {outcome.text}")
        self._file.flush()

    def _write(self, line: str) -> None:
        for secret, mask in self._secrets.items():
            line = line.replace(secret, mask)
        print(line.encode("unicode_escape").decode("ascii"), file=self._file)


def free_name(driver: Driver) -> Path:
    stem = re.sub(r"\W+", "-", driver.model.lower())
    paths = (Path(f"{stem}{end}.transcript") for end in chain([""], (f"-{n}" for n in count(2))))
    return next(path for path in paths if not path.exists())


def _secrets(session: Session) -> dict[str, str]:
    """What to replace, in order. A resource names a host, or holds a USB serial number."""
    match = re.match(r"([^,]*,[^,]*, *)([^,]*)", session.identity)
    secrets = {session.label: "RESOURCE", session.resource: "RESOURCE"}
    if match:
        secrets[match[0]] = f"{match[1]}SERIAL"
    if match and len(match[2].strip()) >= _SHORTEST_SERIAL:
        secrets[match[2].strip()] = "SERIAL"
    return secrets
