"""One daq-uncert to an instrument."""

import os
import subprocess
import sys
from contextlib import closing

import pytest

from benchmarks.fault_storm import LINKS
from daq_uncert import InputError, InstrumentError
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.links.locks import exclusive_use
from daq_uncert.instruments.links.resources import parse_resource
from tests.helpers import ROOT, address_of

# These are only parsed. 192.0.2.0/24 is reserved for examples.
INSTRUMENTS = [
    ["TCPIP::127.0.0.1::5025::SOCKET", "tcpip0::LocalHost::05025::socket", "socket://localhost:5025"],
    ["TCPIP::127.0.0.1::5024::SOCKET", "rfc2217://127.0.0.1:5024?timeout=1", "ASRLsocket://127.0.0.1:5024::INSTR"],
    [
        "TCPIP::192.0.2.1::5025::SOCKET",
        "TCPIP::192.0.2.1",
        "TCPIP0::192.0.2.1::INST0::instr",
        "TCPIP::192.0.2.1::hislip0",
    ],
    ["TCPIP::192.0.2.1::gpib0,22::INSTR", "TCPIP0::192.0.2.1::GPIB0,22"],
    ["TCPIP::192.0.2.1::gpib0,23::INSTR"],
    ["socket://192.0.2.1:4001"],
    ["GPIB0::2::INSTR", "GPIB::2", "gpib0::02::INSTR"],
    ["GPIB0::20::INSTR"],
    ["GPIB1::2::INSTR"],
    ["USB0::0x2A8D::0x0101::MY1::INSTR", "USB::10893::257::my1::0::INSTR"],
    ["USB0::0x2A8D::0x0101::MY2::INSTR"],
    ["/dev/ttyUSB7", "ASRL/dev/ttyUSB7::INSTR"],
    ["COM12", r"\\.\COM12"],
]


def test_the_spellings_of_a_resource_are_one_instrument_and_no_other():
    places = [{parse_resource(each).place for each in spellings} for spellings in INSTRUMENTS]
    assert [each for each in places if len(each) > 1] == []
    assert len(set().union(*places)) == len(INSTRUMENTS)


@pytest.mark.parametrize(
    "text",
    ["", "socket://127.0.0.1", "rfc2217://:1", "socket://127.0.0.1:99999", "TCPIP::127.0.0.1,x::INSTR", "loop://"],
)
def test_a_malformed_resource_is_bad_input(text):
    with pytest.raises(InputError, match="is not a resource"):
        parse_resource(text)


@pytest.mark.parametrize("link", LINKS)
def test_a_second_user_is_refused_before_it_sends_anything(simulated_bench, link):
    bench = simulated_bench(**LINKS[link])
    commands = bench.instruments["34401a"].commands
    with closing(connect(address_of(bench), None)[0]) as session:
        session.reopen()
        before = list(commands)
        with pytest.raises(InstrumentError, match="in use"):
            connect(address_of(bench), None)
        assert list(commands) == before
    connect(address_of(bench), None)[0].close()


def test_a_serial_port_is_refused_under_another_name(simulated_bench, tmp_path):
    bench = simulated_bench(serial=True)
    (tmp_path / "meter").symlink_to(bench.resource)
    with closing(connect(address_of(bench), None)[0]), pytest.raises(InstrumentError, match="another program"):
        connect(Address(resource="./meter"), None)


def test_a_failed_connection_leaves_no_lock(simulated_bench):
    silent = Address(resource=simulated_bench(adapter=True).resource, timeout=0.05)
    for _ in range(2):
        with pytest.raises(InstrumentError, match="no reply"):
            connect(silent, None)


HOLDER = """
import encodings.ascii, os, sys, filelock
from daq_uncert.instruments.links.locks import exclusive_use
filelock.FileLock("warm-up.lock").acquire()  # loads everything, while it can still be read
os.umask(0o077)
if os.getuid() == 0:
    os.setuid(int(sys.argv[2]))
with exclusive_use(sys.argv[1]):
    print("held", flush=True)
    sys.stdin.read()
"""


def test_a_lock_holds_between_users_and_dies_with_its_holder(tmp_path):
    """Run as root, the holders are two other users."""
    environment = os.environ | {"TMPDIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    place = f"{tmp_path} {os.getpid()}"

    def holder(user):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen([sys.executable, "-c", HOLDER, place, user], env=environment, text=True, **pipes)

    with holder("60001") as first:
        assert first.stdout.readline() == "held\n"
        assert "in use" in holder("60002").communicate()[1]
        with pytest.raises(InstrumentError, match="in use"), exclusive_use(place):
            pass
        first.kill()
    assert holder("60002").communicate() == ("held\n", "")
