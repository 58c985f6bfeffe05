"""`check --all`, and the replay of every transcript under tests/.

A trial that was ok must send nothing that its transcript lacks, and make the same of the same replies.
"""

import re
import socketserver
import threading
from collections import defaultdict
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from daq_uncert import simulate
from daq_uncert.instruments.catalogue import driver_names, load_driver
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.driver_selftest import attempt, trials
from daq_uncert.instruments.links.base import Address
from tests.helpers import ROOT, run, write_bench
from tests.instruments.benches import GENERATORS, connected, hurried

pytestmark = pytest.mark.slow

LINK_COMMANDS = {"*IDN?", "SYST:REM", "SYST:LOC", "REMS", "LOCS", "SYST:KLOC:STATE OFF"}  # these depend on the link


class Recorded:
    """An instrument that answers from a transcript. A query's replies come in their order, and the last one stays."""

    def __init__(self, path):
        self.facts, self.outcomes, self.strangers = {}, {}, []
        self.trials, self.anywhere, self.present = defaultdict(dict), {}, {}
        replies = []
        for line in path.read_text(encoding="ascii").splitlines():
            mark, _, text = line.encode().decode("unicode_escape").partition(" ")
            if mark == ">":
                replies = self.anywhere[text] = []
                self.trials[self.facts["trial"]].setdefault(text, []).append(replies)
            elif mark == "<":
                replies.append(text)
            elif mark == "=":
                self.outcomes[self.facts["trial"]] = tuple(text.split(" ", 1))
            else:
                self.facts[mark] = text

    def answer(self, command):
        if command == "*IDN?":
            echoes = any(query.endswith("?") and query in replies for query, replies in self.anywhere.items())
            return [command] * echoes + [self.facts["identity"]]
        if turns := self.present.get(command):
            return turns.pop(0) if len(turns) > 1 else turns[0]
        if command not in self.anywhere and command not in LINK_COMMANDS:
            self.strangers.append(command)
        return self.anywhere.get(command, [])


@contextmanager
def served(recorded):
    class Handler(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self):
            for line in self.rfile:
                replies = recorded.answer(line.decode("latin-1").strip())
                self.wfile.write("".join(f"{reply}\n" for reply in replies).encode("latin-1"))

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"


def replay(path):
    recorded = Recorded(path)
    driver = next(each for each in map(load_driver, driver_names()) if each.model == recorded.facts["driver"])
    proved = {name: outcome for name, outcome in recorded.outcomes.items() if outcome[0] == "ok"}
    assert proved
    with served(recorded) as resource, closing(connect(Address(resource=resource), driver)[0]) as session:
        session.defaults = session.defaults.model_copy(update={"write_delay": 0})
        by_name = {trial.name: trial for trial in trials(session, hurried(driver, 1e6))}
        for name, outcome in proved.items():
            recorded.present = recorded.trials[name]
            assert name == name
            assert attempt(by_name[name], session) == outcome
            assert recorded.strangers == []


@pytest.mark.parametrize("path", sorted((ROOT / "tests").rglob("*.transcript")), ids=lambda path: path.stem)
def test_a_transcript_replays(path):
    replay(path)


def test_check_all_tries_everything_and_its_transcript_hides_the_unit_and_replays():
    identity = "Keysight Technologies,34461A,MY57201234,A.02.14"
    bench = write_bench(
        f'[instruments.m]\nmodel = "34461a"\nreplies = {{ "*IDN?" = "{identity}", "FREQ:APER?" = "+3" }}'
    )
    with simulate(bench, fast=True, messy=True) as bench:
        done = run("check", bench.resource, "--all", status=3)
    for line in ("dci range=10 +ok", "acv range=750 +ok +230", "fres nplc=100 +ok", "dcv burst=5 +ok", "freq +FAILED"):
        assert re.search(f"^{line}", done.stdout, re.MULTILINE)
    assert not re.search("^fres autozero", done.stdout, re.MULTILINE)
    text = Path("34461a.transcript").read_text()
    assert "34461A,SERIAL,A.02.14" in text
    assert not re.search(r"MY572|127\.0\.0\.1", text)
    replay(Path("34461a.transcript"))

    for before, after in (("< +1.00000000E+03", "< +1.00000000E+02"), ("> TRIG:SOUR IMM", "> TRIG:SOUR IMMEDIATE")):
        Path("changed.transcript").write_text(text.replace(before, after))
        with pytest.raises(AssertionError):
            replay(Path("changed.transcript"))


def test_a_transcript_of_the_simulator_says_so_and_replaces_no_file():
    Path("33220a.transcript").write_text("mine")
    assert "Saved 33220a-2.transcript" in run("check", "sim:33220a", "--all").stderr
    assert "source the simulator, not hardware" in Path("33220a-2.transcript").read_text()
    assert Path("33220a.transcript").read_text() == "mine"


@pytest.mark.parametrize("model", GENERATORS)
def test_no_output_is_ever_switched_on(model):
    with connected(model, messy=True) as (_, virtual, session, driver):
        for trial in trials(session, driver):
            assert attempt(trial, session).verdict == "ok"
            assert virtual.output().rms == 0
            assert abs(virtual.output().dc) < 0.002
        assert not [command for command in virtual.commands if re.search(r"OUTP.* (ON|1)$", command)]
