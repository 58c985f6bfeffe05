"""A stand-in for an infinitely fast meter, so that a benchmark measures the reader and not the simulator.

The responder answers requests for readings with replies that it made beforehand. Every other command, such as a
setting or its read-back, goes on to a simulated meter, so a run is set up and checked as usual.
"""

import random
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import cycle

from benchmarks.timing import simulator

STORED = 20_000  # readings in the meter's memory whenever it is asked; a 34465A holds 50,000


@contextmanager
def responder(model: str) -> Iterator[str]:
    """The resource of a responder in a process of its own."""
    with simulator(model, "--fast") as (resource,):
        command = [sys.executable, "-m", __name__, resource.split("::")[2]]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                assert process.stdout
                yield f"TCPIP::127.0.0.1::{int(process.stdout.readline())}::SOCKET"
            finally:
                process.terminate()


def _canned_replies() -> dict[bytes, Iterator[bytes]]:
    noise = random.Random(1)
    readings = [b"%+.8E" % round(noise.gauss(5, 0.001), 6) for _ in range(STORED)]
    block = b",".join(readings)
    length = b"%d" % len(block)
    replies = {
        b"READ?": readings,
        b"DATA:POIN?": [b"%+d" % STORED],
        b"R?": [b"#%d%s%s" % (len(length), length, block)],
        b"STAT:QUES:EVEN?": [b"+0"],
    }
    return {query: cycle([line + b"\n" for line in lines]) for query, lines in replies.items()}


def _answer(client: socket.socket, meter_port: int, canned: dict[bytes, Iterator[bytes]]) -> None:
    with client, socket.create_connection(("127.0.0.1", meter_port)) as meter, suppress(OSError):
        for end in (client, meter):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        threading.Thread(target=_relay, args=(meter, client), daemon=True).start()
        for line in client.makefile("rb"):
            if replies := canned.get(line.strip()):
                client.sendall(next(replies))
            else:
                meter.sendall(line)
        meter.shutdown(socket.SHUT_RDWR)


def _relay(meter: socket.socket, client: socket.socket) -> None:
    with suppress(OSError):
        while data := meter.recv(65536):
            client.sendall(data)


def _serve(meter_port: int) -> None:
    canned = _canned_replies()
    with socket.create_server(("127.0.0.1", 0)) as server:
        print(server.getsockname()[1], flush=True)
        while True:
            threading.Thread(target=_answer, args=(server.accept()[0], meter_port, canned), daemon=True).start()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
