"""Serial instruments across a network, and those that echo."""

from contextlib import closing
from types import SimpleNamespace

import pytest
import serial
from serial import rfc2217

from daq_uncert import InstrumentError, monitor
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.links.base import Address
from daq_uncert.simulator.links.servers import SocketServer
from tests.helpers import wait_for, write_bench, write_setup


def final(resource, keys=""):
    with monitor(write_setup(resource, keys), count=3) as live:
        *_, last = live
    return last["U"]


@pytest.mark.parametrize("bridged", ["true", "false"])
def test_a_socket_url(simulated_bench, bridged):
    bench = simulated_bench(write_bench(f'[instruments.dmm]\nmodel = "34401a"\nbridged = {bridged}'))
    result = final(f"socket://127.0.0.1:{bench.resource.split('::')[2]}")
    assert result.value == pytest.approx(5, rel=1e-3)
    assert "gap" not in {warning.code for warning in result.warnings}
    wait_for(lambda: not bench.instruments["dmm"].remote)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # pyserial's use of threading
def test_pyserials_rfc2217_server(simulated_bench):
    meter, port = simulated_bench().instruments["34401a"], serial.serial_for_url("loop://")
    meter.on_serial = True

    def talk(wire):
        telnet, heard = rfc2217.PortManager(port, SimpleNamespace(write=wire.send)), b""
        while True:
            wire.listen()
            *lines, heard = (heard + b"".join(telnet.filter(wire.take(len(wire.unread))))).split(b"\n")
            for line in lines:
                if text := meter.respond(line.decode().lstrip("\x03")).text:
                    wire.send(f"{text}\r\n".encode())

    with closing(SocketServer(talk, 0)) as server:
        resource = f"rfc2217://127.0.0.1:{server.port}"
        assert final(resource, 'baud = 2400\nframing = "7E2"').value == pytest.approx(5, rel=1e-3)
    assert port.baudrate == 2400
    assert port.bytesize == 7
    assert port.parity == "E"
    assert port.stopbits == 2
    assert meter.remote is False
    with pytest.raises(InstrumentError, match="Check the address and the port"):
        connect(Address(resource=resource), None)


@pytest.mark.parametrize("echo", [False, True])
def test_echoes_and_prompts_are_dropped_but_not_a_reply_that_equals_a_command(echo):
    replies = {b"*IDN?": b"FLUKE, 8808A, 0, 1.1r D2.0\r\n", b"FUNC1?": b"VDC\r\n"}

    def talk(wire):
        while True:
            wire.listen()
            *lines, wire.unread = wire.unread.split(b"\n")
            for line in map(bytes.strip, lines):
                wire.send((line + b"\r\n") * echo + replies.get(line, b"") + b"=>\r\n")

    with closing(SocketServer(talk, 0)) as server:
        with closing(connect(Address(resource=f"TCPIP::127.0.0.1::{server.port}::SOCKET"), None)[0]) as session:
            for _ in range(3):
                session.write("VDC")
                assert session.query("FUNC1?") == "VDC"
