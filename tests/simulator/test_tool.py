"""The `sim` command, and the pytest fixture."""

import socket
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from daq_uncert import InputError
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.links.base import Address
from daq_uncert.simulator.changes import changes_in, circuit_text
from tests.helpers import ROOT, address_of, spawned

pytestmark = pytest.mark.slow


def measure(address, function):
    with closing(connect(address, None)[0]) as session:
        return float(session.query(f"MEAS:{function}?"))


def test_sim_names_its_resources_takes_changes_and_outlives_its_input():
    with spawned("sim", "power", "--adapter", "--fast", stdin=subprocess.PIPE) as process:
        resource = process.stdout.readline().strip()
        assert process.stderr.readline() == f"voltmeter: {resource} --gpib-address 22\n"
        assert process.stderr.readline() == f"ammeter: {resource} --gpib-address 23\n"
        process.stdin.write("levle=7\nwiring=direct level=5")
        process.stdin.close()
        assert "Did you mean 'level'" in process.stderr.readline()
        assert "level=5 " in process.stderr.readline()
        assert measure(Address(resource=resource, gpib_address=22), "VOLT:DC") == pytest.approx(5, rel=1e-3)
        process.terminate()
        assert process.wait(30) == 0
        assert process.stdout.read() == f"{resource}\n"


@pytest.mark.parametrize(
    ("line", "function", "value"),
    [
        ("level=3", "VOLT:DC", 3),
        ("LEVEL = 1,5  # a remark", "VOLT:AC", 1.5),
        ("calibrator.res=470", "RES", 470),
        ('source="supply", level=-2', "VOLT:DC", -2),
    ],
)
def test_a_change_reaches_a_lone_meter(simulated_bench, line, function, value):
    bench = simulated_bench()
    before = bench.circuit
    bench.change(**changes_in(line, bench.circuit))
    assert measure(address_of(bench), function) == pytest.approx(value, rel=1e-2)
    bench.change(**before)
    assert measure(address_of(bench), "VOLT:DC") == pytest.approx(5, rel=1e-2)


@pytest.mark.parametrize(
    "line", ["level", "level=", "level=abc", "level=nan", "level=2", "lamp=5", "level.x=1", "self=1", "calibrator.x=1"]
)
def test_a_bad_change_changes_nothing(simulated_bench, line):
    bench = simulated_bench("generator")
    before = bench.circuit
    with pytest.raises(InputError):
        bench.change(**changes_in(f"resistor=5 {line}", bench.circuit))
    assert bench.circuit == before


def test_the_labs_bench_lights_its_lamp(simulated_bench):
    bench = simulated_bench("lab")
    volts, amperes = (
        measure(address_of(bench, "voltmeter"), "VOLT:AC"),
        measure(address_of(bench, "ammeter"), "CURR:AC"),
    )
    assert (volts, volts * amperes) == pytest.approx((230, 60), rel=0.03)
    assert changes_in(circuit_text(bench.circuit), bench.circuit).items() <= bench.circuit.items()


def test_vxi11_goes_with_no_other_link_and_survives_a_client_of_another(simulated_bench):
    with pytest.raises(InputError, match="does not go with serial"):
        simulated_bench(vxi11=True, serial=True)
    bench = simulated_bench(vxi11=True)
    with socket.create_connection(("127.0.0.1", int(bench.resource.split("::")[1].split(",")[1])), 10) as client:
        client.sendall(b"*IDN?\n")
        assert client.recv(1) == b""
    assert measure(address_of(bench), "VOLT:DC") == pytest.approx(5, rel=1e-3)


def test_the_plugin_loads_nothing_heavy_until_its_fixture_is_used(monkeypatch):
    (plugin,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]["pytest11"].values()
    Path("test_user.py").write_text(
        "import sys\n"
        "def test_unused():\n    assert not {'numpy', 'pydantic', 'pyvisa'} & set(sys.modules)\n"
        "def test_used(simulated_bench):\n    assert simulated_bench('power').resource.endswith('SOCKET')\n"
    )
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    done = subprocess.run([sys.executable, "-m", "pytest", "-p", plugin], capture_output=True, text=True, timeout=120)
    assert "2 passed" in done.stdout, done.stdout
