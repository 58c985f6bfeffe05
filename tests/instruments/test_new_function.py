"""A new measurement function takes one row of the table and a driver file."""

import json
import math
import shutil
import socketserver
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.slow

ROW = '    MeasurementFunction("cap", "F", "C", "CAPacitance"),\n'
# The figures describe no real meter.
DRIVER = """
model = "Example"
dialect = "generic"
datasheet = { document = "An example" }

[functions.cap]
ranges = [1e-9, 1e-8]
accuracy = [{ limits = { 1y = "0.4% + 0.1% range" } }]
"""
REPLIES = {
    "*IDN?": "Example,Meter,1,1",
    "SYST:ERR?": '+0,"No error"',
    "FUNC?": '"CAP"',
    "CAP:RANG?": "+1.00000000E-08",
    "CAP:RANG:AUTO?": "0",
    "TRIG:SOUR?": "IMM",
    "TRIG:DEL:AUTO?": "1",
    "CALC:STAT?": "0",
    "ROUT:TERM?": "FRON",
    "READ?": "+4.70000000E-09",
}


@pytest.fixture
def meter():
    """The resource of a meter that gives those replies, and the list of what it has been sent."""
    received = []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            for line in self.rfile:
                received.append(command := line.decode().strip())
                if command in REPLIES:
                    self.wfile.write(f"{REPLIES[command]}\n".encode())

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET", received
        server.shutdown()


def test_capacitance_is_measured_recorded_and_analyzed(meter, monkeypatch):
    for folder in ("daq_uncert", "drivers"):
        shutil.copytree(ROOT / folder, folder)
    table = Path("daq_uncert/instruments/functions.py")
    table.write_text(table.read_text(encoding="utf-8").replace(")\nFUNCTIONS =", f"{ROW})\nFUNCTIONS ="), "utf-8")
    Path("example.toml").write_text(DRIVER)
    monkeypatch.delenv("PYTHONPATH", raising=False)  # the copy in the working folder is the one to run

    def last_result(*arguments):
        command = [sys.executable, "-m", "daq_uncert", *arguments, "--json"]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    resource, received = meter
    on_the_meter = "--resource", resource, "--driver", "example.toml", "--function", "cap", "--range", "1e-8"
    live = last_result("monitor", *on_the_meter, "--count", "3", "--record", "run.sqlite")
    assert "CONF:CAP" in received
    assert live["name"] == "C"
    assert live["unit"] == "F"
    assert live["value"] == pytest.approx(4.7e-9, rel=1e-12, abs=0)
    (accuracy,) = (row for row in live["budget"] if row["term"] == "Example accuracy")
    assert accuracy["u"] == pytest.approx((0.004 * 4.7e-9 + 0.001 * 1e-8) / math.sqrt(3), rel=1e-9, abs=0)
    assert last_result("analyze", "run.sqlite")["statement"] == live["statement"]
