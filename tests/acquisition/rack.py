"""The other end of `new_kinds`: a supply and relays on sockets, and a hand-held meter on a pseudo-terminal.

The supply feeds 100 Ω. Channel 1 of the relays has the whole voltage, and channel 2 has a quarter of it.
"""

import os
import pty
import socket
import socketserver
import threading
import tty
from contextlib import ExitStack, contextmanager, suppress

from tests.acquisition.new_kinds import STREAM_PERIOD

OHMS = 100
SHARES = {0: 0.0, 1: 1.0, 2: 0.25}
MOST_VOLTS = 30


class Rack:
    """The state of the instruments, which a test may read and change."""

    def __init__(self):
        self.lock = threading.Lock()
        self.resources = {}
        self.voltage = self.current_limit = 0.0
        self.on, self.times_switched_on = False, 0
        self.channel, self.dial = 0, "dcv"
        self.supply_is_stuck = self.meter_is_silent = False
        self.current_readings = self.unanswered = 0
        self._connections = []

    @property
    def volts(self):
        return min(self.voltage, self.current_limit * OHMS) if self.on else 0.0

    @property
    def volts_at_the_meter(self):
        return self.volts * SHARES[self.channel]

    def drop_the_links(self):
        for connection in self._connections.copy():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def supply(self, header, value):
        if header == "VOLT":
            self.voltage = min(float(value), MOST_VOLTS)
        elif header == "CURR":
            self.current_limit = float(value)
        elif header == "OUTP":
            self.on = value == "1"
            self.times_switched_on += self.on
        elif header == "MEAS?" and self.supply_is_stuck:
            self.unanswered += 1
        elif header == "MEAS?":
            self.current_readings += 1
            return self.volts / OHMS
        replies = {
            "*IDN?": "TEST,SUPPLY,1,1",
            "VOLT?": self.voltage,
            "CURR?": self.current_limit,
            "OUTP?": int(self.on),
        }
        return replies.get(header)

    def relays(self, header, value):
        if header == "CLOS":
            self.channel = int(value)
        return {"*IDN?": "TEST,RELAYS,2,1", "CLOS?": self.channel, "MEAS?": self.volts_at_the_meter}.get(header)

    @contextmanager
    def on_a_socket(self, answer):
        rack = self

        class Handler(socketserver.StreamRequestHandler):
            disable_nagle_algorithm = True

            def handle(self):
                rack._connections.append(self.connection)
                with suppress(OSError):
                    for line in self.rfile:
                        header, _, value = line.decode().strip().partition(" ")
                        with rack.lock:
                            reply = answer(header, value)
                        if reply is not None:
                            self.wfile.write(f"{reply}\n".encode())

        with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
            server.daemon_threads = True
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            try:
                yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
            finally:
                server.shutdown()

    @contextmanager
    def streaming(self):
        """Like a real meter, it sends each value one period after it has measured it. It never reads its port."""
        ours, theirs = pty.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        stopped = threading.Event()

        def send():
            shown = 0.0
            while not stopped.wait(STREAM_PERIOD):
                with self.lock, suppress(BlockingIOError):
                    packet, shown = f"<{self.dial} {shown:.4f}>\n", self.volts_at_the_meter
                    if not self.meter_is_silent:
                        os.write(ours, packet.encode())

        self._meters_end = ours
        (sender := threading.Thread(target=send, daemon=True)).start()
        try:
            yield os.ttyname(theirs)
        finally:
            stopped.set()
            sender.join()
            os.close(ours)
            os.close(theirs)

    def sent_to_the_meter(self):
        try:
            return os.read(self._meters_end, 1000)
        except BlockingIOError:
            return b""


@contextmanager
def running_rack():
    rack = Rack()
    with ExitStack() as stack:
        rack.resources["psu"] = stack.enter_context(rack.on_a_socket(rack.supply))
        rack.resources["mux"] = stack.enter_context(rack.on_a_socket(rack.relays))
        rack.resources["hand"] = stack.enter_context(rack.streaming())
        yield rack
