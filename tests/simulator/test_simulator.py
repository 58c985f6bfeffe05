import socket
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from daq_uncert import InputError, simulate
from daq_uncert.simulator.description import bench_names, load_bench
from daq_uncert.simulator.world import World
from tests.watched import require


@contextmanager
def talking(bench_name="34401a", **options):
    with simulate(bench_name, fast=True, **options) as bench:
        port = int(bench.resource.split("::")[2])
        with (
            socket.create_connection(("127.0.0.1", port), timeout=10) as client,
            client.makefile("r", encoding="latin-1") as stream,
        ):

            def ask(*lines):
                client.sendall("".join(f"{line}\n" for line in lines).encode())
                return stream.readline().strip()

            yield ask


def test_long_and_short_forms_and_compound_lines():
    with talking() as ask:
        assert ask("configure:voltage:dc 10", "SENS:VOLT:DC:RANG?") == "+1.00000000E+01"
        assert ask("VOLT:RANG 50;NPLC 1;:SENSE:VOLTAGE:DC:RANGE?;NPLC?") == "+1.00000000E+02;+1.00000000E+00"
        assert ask("CONF:VOLT:AC", "FUNC?") == '"VOLT:AC"'
        assert ask("SYST:ERR?") == '+0,"No error"'


def test_wrong_commands_only_queue_errors():
    with talking() as ask:
        assert ask("CONFIG:VOLT", "VOLT:RANG 2000", "SYST:REM", "R?", "SYST:ERR?") == '-113,"Undefined header"'
        assert [ask("SYST:ERR?").split(",")[0] for _ in range(4)] == ["-222", "+514", "-113", "+0"]
        ask(*["nonsense"] * 30, "*RST", "*OPC?")
        assert [ask("SYST:ERR?").split(",")[0] for _ in range(21)] == ["-113"] * 19 + ["-350", "+0"]


def test_configure_resets_the_integration_time():
    with talking() as ask:
        assert float(ask("VOLT:NPLC 1", "CONF:VOLT 10", "VOLT:NPLC?")) == 10


def test_overload_noise_and_quantisation():
    with talking() as ask:
        assert ask("CONF:VOLT 1", "READ?") == "+9.90000000E+37"
        values = np.array(ask("CONF:VOLT 10", "VOLT:NPLC 0.02", "SAMP:COUN 500", "READ?").split(","), float)
    assert values * 1000 == pytest.approx(np.rint(values * 1000))
    assert values.std() == pytest.approx(1e-3, rel=0.2)


def test_the_fixed_error_is_seeded_and_fills_the_datasheets_limit():
    def error(seed):
        with talking(seed=seed) as ask:
            return np.array(ask("CONF:VOLT 10", "SAMP:COUN 400", "READ?").split(","), float).mean() - 5

    errors = [error(seed) for seed in range(40)]
    assert error(3) == errors[3]
    assert 120e-6 < max(map(abs, errors)) < 225e-6 + 2e-6


def test_mains_wander_as_two_autoregressive_terms():
    world = World(load_bench("autotransformer"), seed=1, fast=True)
    world.change(level=245)
    volts = world.signal("acv", np.arange(65536.0), 1e12)
    assert volts.std() == pytest.approx(np.hypot(0.45, 0.05), rel=0.2)
    assert np.diff(volts).var() == pytest.approx(2 * (0.45**2 * 0.003 + 0.05**2 * 0.4), rel=0.03)


def test_both_circuits_obey_ohms_law():
    world = World(load_bench("power"), seed=1, fast=True)
    u, i, *_ = world.solve("dc", np.zeros(1), 1000, 5)
    assert u / i == pytest.approx(1 / (1 / 100 + 1 / 1000))
    assert u + 5.01 * i == pytest.approx(10)
    world.change(wiring="correct-current")
    u, i, *_ = world.solve("dc", np.zeros(1), 1000, 5)
    assert u / i == pytest.approx(105)


def test_the_lamp_draws_its_rated_power_and_less_resistance_when_dim():
    world = World(load_bench("lab"), seed=1, fast=True)
    ohms = []
    for level in (23, 230):
        world.change(source="supply", level=level, wiring="correct-current", load="lamp")
        *_, volts, amperes = world.solve("dc", np.zeros(1), 1e9, 0)
        ohms.append(float((volts / amperes)[0]))
    assert ohms[1] == pytest.approx(230**2 / 60, rel=1e-3)
    assert ohms[0] < ohms[1] / 2


def test_changing_the_load_setting_only_rescales_a_generators_numbers():
    with talking("33220a") as ask:
        assert float(ask("VOLT 1", "OUTP:LOAD INF", "VOLT?")) == 2


def test_documented_habits():
    with talking("keithley-2000") as ask:
        assert ask(":READ?").endswith("VDC,00INTCHAN")
        assert ask(":SYST:ERR?").startswith("-213")
        assert ask(":CONF:VOLT:DC 1000", ":VOLT:DC:RANG?") == "1010.000000"
    with talking("xdm1041") as ask:
        assert [ask("CONF:RES 5000"), ask(), ask(), ask("RANGE?")] == ["OK", "OK", "OK", "5 K\xa6\xb8"]
    with talking("dg1000z") as ask:
        assert ask(":SOUR1:APPL:DC 1,1,1", ":SOUR1:APPL?") == '"DC,DEF,DEF,1.000000E+00"'
        assert float(ask(":SOUR1:VOLT:OFFS?")) == 0


@pytest.mark.parametrize("name", bench_names())
def test_every_bundled_bench_serves(name):
    with talking(name) as ask:
        assert ask("*IDN?").count(",") >= 3


def test_bad_benches():
    with pytest.raises(InputError, match="Did you mean 'autotransformer'"), simulate("autotransformr"):
        pass
    with pytest.raises(InputError, match="no interface"), simulate("fluke-179"):
        pass
    with (
        simulate() as first,
        pytest.raises(InputError, match="Choose another port"),
        simulate(port=int(first.resource.split("::")[2])),
    ):
        pass


def test_sigrok_reads_the_simulated_34401a():
    require("sigrok-cli")
    with simulate("34401a", fast=True) as bench:
        device = f"scpi-dmm:conn=tcp-raw/127.0.0.1/{bench.resource.split('::')[2]}"
        printed = subprocess.run(
            ["sigrok-cli", "-d", device, "--samples", "3"], capture_output=True, text=True, timeout=60
        ).stdout
        sent = list(bench.instruments["34401a"].faults.delivered)
    lines = [line.split() for line in printed.splitlines()]
    assert [line[2:] for line in lines] == [["V", "DC"]] * 3
    assert [float(line[1]) for line in lines] == pytest.approx(sent[:3], abs=1e-5)
