"""`sim`."""

import os
import signal
import threading
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.core.errors import InputError, remark_on_idle

if TYPE_CHECKING:
    from collections.abc import Iterator

    from daq_uncert.simulator.serving import Simulation


def sim(
    bench: Annotated[str, Argument(help="A bench file, a bundled bench, or one model such as 34401a.")],
    port: Annotated[
        int, Option(metavar="P", min=0, max=65535, help="The first instrument's port; 0 for any free ones.")
    ] = 0,
    serial: Annotated[bool, Option("--serial", help="Serve on pseudo-terminals, not on sockets.")] = False,
    vxi11: Annotated[bool, Option("--vxi11", help="Serve over VXI-11.")] = False,
    adapter: Annotated[bool, Option("--adapter", help="Serve behind one GPIB adapter of the Prologix kind.")] = False,
    messy: Annotated[bool, Option("--messy", help="Start each instrument as a careless user left it.")] = False,
    seed: Annotated[int | None, Option(metavar="N", help="Seed for the errors, the noise and the faults.")] = None,
    fast: Annotated[bool, Option("--fast", help="Do not wait for integration.")] = False,
) -> None:
    """Serve simulated instruments, and print each one's resource.

    A line such as level=5 on standard input changes the circuit.
    """
    from daq_uncert.cli.output import say
    from daq_uncert.simulator.serving import simulate

    if port and serial:
        remark_on_idle({"--port": "with --serial, which opens no socket"})
    stopped = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopped.set())
    if hasattr(signal, "SIGTTIN"):  # or reading the terminal would suspend `daq-uncert sim &`
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    with simulate(
        bench, seed=seed, fast=fast, serial=serial, port=port, vxi11=vxi11, adapter=adapter, messy=messy
    ) as simulation:
        for name, resource in simulation.resources.items():
            address = f" --gpib-address {simulation.gpib_addresses.get(name)}" if adapter else ""
            say(f"{name}: {resource}{address}")
        print(*simulation.resources.values(), sep="\n", flush=True)
        if os.isatty(0):
            say("Change the circuit with a line such as level=5; an empty line shows it. Ctrl-C stops.")
        threading.Thread(target=_take_changes, args=(simulation,), daemon=True).start()
        while not stopped.wait(0.25):
            pass


def _take_changes(simulation: "Simulation") -> None:
    from daq_uncert.cli.output import say
    from daq_uncert.simulator.changes import changes_in, circuit_text

    for line in _input_lines():
        try:
            simulation.change(**changes_in(line, simulation.circuit))
            say(circuit_text(simulation.circuit))
        except InputError as error:
            say(f"Nothing was changed: {error}")


def _input_lines() -> "Iterator[str]":
    """Unbuffered, since a thread that waits in `sys.stdin` holds a lock that the interpreter needs at exit."""
    try:
        with open(0, "rb", buffering=0, closefd=False) as stream:
            for line in stream:
                yield line.decode("utf-8-sig", "replace")
    except OSError:  # there is no input, or this is a background job
        return
