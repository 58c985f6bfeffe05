"""Whole runs against meters that share no code with the simulator, and few of its habits."""

import socketserver
import threading
import time
from contextlib import contextmanager

import pytest

from daq_uncert.acquisition.connected_meter import close_meter
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.links.base import Address
from tests.helpers import results
from tests.instruments.benches import configured

pytestmark = pytest.mark.slow


class Stranger:
    """It knows `settings` and no more. Anything else gets `grumble` for a reply, and queues `error`."""

    def __init__(self, grumble="", error='-100,"Command error"', **more):
        self.grumble, self.error, self.queue, self.taken = grumble, error, [], 0
        self.settings = {"FUNC": "'Voltage:DC'", "VOLT:DC:RANG": "10 V", "VOLT:DC:RANG:AUTO": "Off"}
        self.fixed = more

    def reading(self):
        return f"{5 + 1e-4 * (self.taken % 3):+.6E} VDC"

    def answer(self, line):
        header, _, value = line.partition(" ")
        name = header.removesuffix("?")
        if line == "*IDN?":
            return "Acme,Stranger,0,1"
        if line == "READ?":
            self.taken += 1
            return self.reading()
        if line == "SYST:ERR?" and self.error:
            return self.queue.pop() if self.queue else "0,No Error"
        if line == "CONF:VOLT:DC":
            self.settings["FUNC"] = "'Voltage:DC'"
        elif header != name and name in (known := self.settings | self.fixed):
            return known[name]
        elif line != "*CLS" and not (value and name in self.settings):
            self.queue.append(self.error)
            return self.grumble
        return ""


@contextmanager
def served(meter):
    class Handler(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self):
            for line in self.rfile:
                if reply := meter.answer(line.decode().strip()):
                    self.wfile.write(f"{reply}\r\n".encode())

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
        finally:
            server.shutdown()


def set_up_twice(stranger, dialect="generic"):
    driver = load_driver("generic").model_copy(update={"dialect": dialect})
    with served(stranger) as resource:
        session, _ = connect(Address(resource=resource, timeout=0.4), driver)
        meter = configured(session, driver, function="dcv", range=10)
        meter.configure()
        assert not (stranger.error and stranger.queue)
        reading = meter.read_one()
        meter.verify()
        close_meter(session, meter)
    assert reading.value == 5.0001
    assert reading.range == 10
    return " ".join(meter.channel.unconfirmed)


@pytest.mark.parametrize("dialect", ["generic", "scpi"])
@pytest.mark.parametrize(
    "habits",
    [{}, {"error": '-200,"Execution error"'}, {"grumble": "ERROR"}, {"grumble": "ERROR", "error": ""}],
    ids=["silent", "other code", "grumbles", "grumbles with no queue"],
)
def test_a_command_that_nobody_asked_for_may_be_refused_in_any_way(habits, dialect):
    assert "its math" in set_up_twice(Stranger(**habits), dialect)


@pytest.mark.parametrize("word", ["INT", "Internal", "AUTO"])
def test_an_unknown_meter_has_its_own_word_for_running_free(word):
    assert "trigger source" not in set_up_twice(Stranger(error='-224,"Illegal"', **{"TRIG:SOUR": word}))


def test_a_slow_reading_is_awaited_and_amperes_chosen_at_the_panel_leave_the_mean():
    class Meddled(Stranger):
        def reading(self):
            if self.taken == 2:
                time.sleep(1.2)
            if self.taken == 6:
                self.settings["FUNC"] = "'Current:DC'"
            return super().reading() if "Voltage" in self.settings["FUNC"] else "0.0001 ADC"

    with served(Meddled(error='-113,"What"', **{"ROUT:TERM": "Front"})) as resource:
        *_, result = results("monitor", "--resource", resource, "--driver", "generic", "--function", "dcv",
                             "--range", 10, "--accuracy", "0.01%", "--count", 12)  # fmt: skip
    assert result["value"] == pytest.approx(5.0001, abs=5e-5)
    assert {"suspect", "unconfirmed"} <= {warning["code"] for warning in result["warnings"]}
