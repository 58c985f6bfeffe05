"""VISA links. Where a test fails after an upgrade of pyvisa-py, look at links/visa_internals.py."""

import re
import subprocess
import sys
import threading
from contextlib import closing
from importlib.resources import files
from types import SimpleNamespace

import pytest
from pyvisa.constants import RENLineOperation

from daq_uncert import InstrumentError, monitor
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.failures import Cancelled
from daq_uncert.instruments.links import visa_internals
from daq_uncert.instruments.links.base import Address
from daq_uncert.simulator.links.servers import SocketServer
from tests.helpers import ROOT, address_of, query, results, write_bench, write_setup
from tests.instruments.links.stand_ins import Hislip, VendorLibrary

pytestmark = pytest.mark.slow


@pytest.fixture
def vendor(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvisa_vendor", SimpleNamespace(WRAPPER_CLASS=VendorLibrary))
    return "@vendor"


def with_faults(faults):
    return write_bench(f'[instruments.dmm]\nmodel = "34401a"\nnoise = 0\nramp = 1e-4\nfaults = {{ {faults} }}')


def test_a_meter_on_vxi11_goes_back_to_local(simulated_bench):
    bench = simulated_bench(vxi11=True)
    with closing(connect(address_of(bench), None)[0]):
        assert bench.instruments["34401a"].remote
    assert not bench.instruments["34401a"].remote
    assert bench.instruments["34401a"].errors == []


@pytest.mark.parametrize("link", ["vxi11", "adapter"])
def test_a_blocked_read_is_cancelled_and_the_meter_still_goes_to_local(simulated_bench, link):
    bench = simulated_bench(with_faults("at = { late = [1] }, delay = 600"), **{link: True})
    with closing(connect(address_of(bench), None)[0]) as session, pytest.raises(Cancelled):
        threading.Timer(0.3, session.cancel.set).start()
        session.query("READ?", 60)
    assert not bench.instruments["dmm"].remote


def test_a_vxi11_peer_that_closes_is_not_taken_for_a_slow_one(simulated_bench):
    bench = simulated_bench(with_faults("at = { drop = [1] }"), vxi11=True)
    with closing(connect(address_of(bench), None)[0]) as session:
        with pytest.raises(InstrumentError, match="closed the connection"):
            session.query("READ?", 60)


def test_gpib_goes_to_local_by_ibloc_and_a_blocked_read_does_not_hold_up_the_exit():
    script = """
import threading
from tests.instruments.links.stand_ins import install_linux_gpib
install_linux_gpib()
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.failures import Cancelled
from daq_uncert.instruments.links.base import Address

connect(Address(resource="GPIB7::22::INSTR"), None)[0].close()
session, _ = connect(Address(resource="GPIB7::22::INSTR"), None)
threading.Timer(0.2, session.cancel.set).start()
try:
    session.query("READ?", 500)
except Cancelled:
    session.close()
    print("closed")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert done.stdout.split() == ["ibloc", "ibloc", "closed"]
    assert done.stderr == ""


def test_usb_goes_to_local_by_the_usb488_request():
    """pyvisa-py's USB modules need libusb, so their source is searched for the names."""
    source = "".join(files("pyvisa_py").joinpath(name).read_text("utf-8") for name in ("usb.py", "protocols/usbtmc.py"))
    for name in (r"self\.interface = self\._intf_cls\(", r"self\.usb_dev\.ctrl_transfer\(", r"self\.usb_intf\.index"):
        assert re.search(name, source), f"pyvisa-py no longer has {name}"
    requests = []
    device = SimpleNamespace(ctrl_transfer=lambda *request, timeout: requests.append(request))
    session = SimpleNamespace(interface=SimpleNamespace(usb_dev=device, usb_intf=SimpleNamespace(index=2)))
    visa_internals.go_to_local(SimpleNamespace(session=1, visalib=SimpleNamespace(sessions={1: session})))
    assert requests == [(0b1010_0001, int(re.search(r"go_to_local = (\d+)", source)[1]), 0, 2, 1)]


def test_hislip_prints_nothing_among_the_json_and_goes_to_local(simulated_bench):
    hislip = Hislip(simulated_bench("34461a").instruments["34461a"])
    with closing(SocketServer(hislip.talk, 0)) as server:
        resource = f"TCPIP::127.0.0.1::hislip0,{server.port}::INSTR"
        *_, last = results("monitor", "--resource", resource, "--function", "dcv", "--count", 3, "--no-record")
    assert last["value"] == pytest.approx(5, rel=1e-3)
    assert hislip.remote_local_codes == [6]  # go to local, and leave REN as it is


def test_a_blocked_hislip_read_is_cut_short(simulated_bench):
    hislip = Hislip(simulated_bench("34461a").instruments["34461a"])
    with closing(SocketServer(hislip.talk, 0)) as server:
        session, _ = connect(Address(resource=f"TCPIP::127.0.0.1::hislip0,{server.port}::INSTR"), None)
        with closing(session):
            threading.Timer(0.2, session.cancel.set).start()
            with pytest.raises(Cancelled):
                session.query("UNKNOWN?", 60)
            session.cancel.clear()
            assert session.query("*OPC?", 10) == "1"


def test_a_vendors_library_on_a_socket_gives_no_reading_twice(simulated_bench, vendor):
    bench = simulated_bench(with_faults("at = { duplicate = [2, 5, 9], chatter = [3] }"))
    with monitor(write_setup(bench.resource, f'visa_library = "{vendor}"'), count=12, record="run.sqlite") as live:
        list(live)
    values = [value for (value,) in query("run.sqlite", "SELECT value FROM readings WHERE status = 0")]
    assert len(values) == len(set(values)) == 12


def test_a_vendors_library_is_asked_to_go_to_local_in_the_standard_way(simulated_bench, vendor):
    connect(address_of(simulated_bench(vxi11=True), visa_library=vendor), None)[0].close()
    assert VendorLibrary.ren_operations == [RENLineOperation.address_gtl]
