"""Prologix and AR488 adapters."""

import socket
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
import pyvisa

from daq_uncert import InputError, InstrumentError, monitor
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.links.calls import in_background
from daq_uncert.simulator.links.adapter import VirtualAdapter
from daq_uncert.simulator.links.bus import BusDevice
from daq_uncert.simulator.links.servers import SocketServer
from tests.helpers import address_of, query, run, wait_for, write_bench, write_setup

pytestmark = pytest.mark.slow

GENERATOR_AND_METER = '[instruments.meter]\nmodel = "34401a"\n[instruments.generator]\nmodel = "33220a"'
BOTH_PORTS = pytest.mark.parametrize("serial", [False, True], ids=["socket", "serial"])


def session_to(bench, name=None):
    return closing(connect(address_of(bench, name), None)[0])


@contextmanager
def served(adapter):
    with closing(SocketServer(adapter.talk, 0)) as server:
        yield f"TCPIP::127.0.0.1::{server.port}::SOCKET"


class Ar488(VirtualAdapter):
    """From its firmware: `savecfg` saves at once, and the controller's own address is refused."""

    version = "AR488 GPIB controller"

    def __init__(self, devices):
        super().__init__(devices)
        self.settings |= {"savecfg": 0, "addr": 22, "eot_enable": 1, "eot_char": ord("7")}

    def talk(self, wire):
        started = time.monotonic()
        while time.monotonic() < started + 0.7:  # its boot loader
            wire.listen(0.05)
        wire.unread = b""
        wire.send(b"+9.99000000E+00\n")  # what the last user never read
        super().talk(wire)

    def _set(self, key, text):
        self.saves += key == "savecfg"
        return "Invalid parameter" if (key, text) == ("addr", "0") else super()._set(key, text)


@BOTH_PORTS
def test_instruments_on_one_adapter_never_get_each_others_readings(simulated_bench, serial):
    meter = '[instruments.{}]\nmodel = "{}"\nfaults = {{ chance = {{ {} }}, delay = 0.3 }}\n'
    text = meter.format("a", "34401a", "duplicate = 0.1, split = 0.1") + meter.format(
        "b", "keithley-2000", "late = 0.1"
    )
    bench = simulated_bench(write_bench(text), adapter=True, serial=serial)
    more = (
        f'gpib_address = 22\n[instruments.b]\nresource = "{bench.resource}"\ngpib_address = 23\n'
        '[inputs.I]\ninstrument = "b"\nfunction = "dci"\nrange = 0.1'
    )
    with monitor(write_setup(bench.resource, more), count=20, record="run.sqlite") as live:
        list(live)
    for name, level in (("U", 5), ("I", 0.05)):
        rows = query("run.sqlite", f"SELECT value FROM readings JOIN inputs ON input = id WHERE name = '{name}'")
        assert [value for (value,) in rows if value] == pytest.approx([level] * 20, rel=1e-3)
    assert not any(each.remote for each in bench.instruments.values())


def test_a_reading_outlasts_the_adapters_longest_wait_while_a_generator_is_served(simulated_bench):
    bench = simulated_bench(write_bench(GENERATOR_AND_METER), fast=False, adapter=True)
    meter, generator = bench.instruments["meter"], bench.instruments["generator"]
    with session_to(bench, "meter") as slow, session_to(bench, "generator") as quick:
        slow.write("VOLT:DC:NPLC 100")  # 4 s, with autozero
        reading = in_background(lambda: slow.query("READ?", 20))
        wait_for(lambda: "READ?" in meter.commands)
        for state in ("ON", "OFF"):  # were the adapter held for 3 s at a time, the reading would come first
            quick.write(f"OUTP {state}")
            assert quick.query("OUTP?") == str(int(state == "ON"))
        assert not reading.done()
        assert float(reading.result()) == pytest.approx(5, rel=1e-3)
    assert meter.errors == generator.errors == []  # -420, had it been read after a command


def test_data_is_never_taken_for_the_adapters_commands(simulated_bench):
    bench = simulated_bench("33220a", adapter=True)
    with session_to(bench) as session:
        session.write("FREQ 1.5E+03")
        session.write("++addr 5\r\n++mode 0\x1b")
        assert float(session.query("FREQ?")) == 1500
    assert {"FREQ 1.5E+03", "++addr 5"} <= set(bench.instruments["33220a"].commands)


def test_changes_of_address_do_not_wear_out_a_prologix(simulated_bench):
    adapter = VirtualAdapter({7: BusDevice(simulated_bench().instruments["34401a"])})
    with served(adapter) as resource:
        connect(Address(resource=resource, gpib_address=7), None)[0].close()
    assert adapter.saves == 0


def test_an_ar488_as_its_last_user_left_it(simulated_bench):
    adapter = Ar488({22: BusDevice(simulated_bench().instruments["34401a"])})
    with served(adapter) as resource:
        url = f"socket://127.0.0.1:{resource.split('::')[2]}"
        with closing(connect(Address(resource=url, gpib_address=22), None)[0]) as session:
            assert [float(session.query("READ?")) for _ in range(2)] == pytest.approx([5, 5], rel=1e-3)
            with pytest.raises(InstrumentError, match="refuses the address 0"):
                connect(Address(resource=resource, gpib_address=0), None)
    assert adapter.saves == 0


def test_mistakes_are_named(simulated_bench, monkeypatch):
    bench = simulated_bench(adapter=True)
    with pytest.raises(InstrumentError, match="--gpib-address 3: no reply .* The adapter answers"):
        connect(Address(resource=bench.resource, gpib_address=3, timeout=0.2), None)
    with session_to(bench), pytest.raises(InstrumentError, match="in use"):
        session_to(bench)
    with pytest.raises(InputError, match="takes the address in its resource"):
        connect(Address(resource="GPIB0::22::INSTR", gpib_address=22), None)
    with pytest.raises(InputError, match="gpib_address: must be less than or equal to 30"):
        Address.checked({"resource": "COM3", "gpib_address": 31})
    monkeypatch.setattr("daq_uncert.instruments.links.adapter.OPEN_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(InstrumentError, match="no Prologix or AR488"):
        connect(Address(resource=f"socket://127.0.0.1:{silent.getsockname()[1]}", gpib_address=22), None)


def test_a_port_that_never_stops_talking_is_no_adapter(monkeypatch):
    def talk(wire):
        while True:
            wire.send(b"\xf8\x80" * 50)
            wire.listen(0.01)

    monkeypatch.setattr("daq_uncert.instruments.links.adapter.OPEN_SECONDS", 0.2)
    with served(SimpleNamespace(talk=talk)) as resource, pytest.raises(InstrumentError, match="no Prologix or AR488"):
        connect(Address(resource=resource, gpib_address=22), None)


def test_another_process_is_refused_the_whole_adapter(simulated_bench):
    bench = simulated_bench("power", adapter=True)
    with session_to(bench):
        assert "in use" in run("check", bench.resource, "--gpib-address", 23, status=3).stderr
    assert "Keithley 2000" in run("check", bench.resource, "--gpib-address", 23).stdout


def test_pyvisa_pys_prologix_client_reads_the_simulated_adapter(simulated_bench):
    port = simulated_bench(adapter=True).resource.split("::")[2]
    manager = pyvisa.ResourceManager("@py")
    with (
        manager.open_resource(f"PRLGX-TCPIP::127.0.0.1::{port}::INTFC"),
        manager.open_resource("GPIB0::22::INSTR") as meter,
    ):
        assert meter.query("*IDN?").startswith("HEWLETT-PACKARD,34401A")


def test_the_simulated_adapter_upsets_a_meter_under_auto_1(simulated_bench):
    bench = simulated_bench(adapter=True)
    with socket.create_connection(("127.0.0.1", int(bench.resource.split("::")[2])), 10) as client:
        client.sendall(b"++read_tmo_ms 3001\n++read_tmo_ms 1\n++addr 22\n*CLS\nSYST:ERR?\n")
        with client.makefile() as lines:
            assert [next(lines).strip() for _ in range(2)] == ["Invalid value", '-420,"Query UNTERMINATED"']
