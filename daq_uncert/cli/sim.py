"""`sim`."""

import signal
import threading
from typing import Annotated

from typer import Argument, Option


def sim(
    bench: Annotated[str, Argument(help="A bench file, a bundled bench, or one model such as 34401a.")],
    port: Annotated[
        int, Option(metavar="P", min=0, max=65535, help="The first instrument's port; 0 for any free ones.")
    ] = 0,
    serial: Annotated[bool, Option("--serial", help="Serve on pseudo-terminals, not on sockets.")] = False,
    seed: Annotated[int | None, Option(metavar="N", help="Seed for the errors, the noise and the faults.")] = None,
    fast: Annotated[bool, Option("--fast", help="Do not wait for integration.")] = False,
) -> None:
    """Serve simulated instruments, and print each one's resource."""
    import sys

    from daq_uncert.simulator.serving import simulate

    stopped = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopped.set())
    with simulate(bench, seed=seed, fast=fast, serial=serial, port=port) as simulation:
        print(*simulation.resources.values(), sep="\n", flush=True)
        if sys.stderr.isatty():
            print(f"Serving {', '.join(simulation.resources)}, in that order. Ctrl-C stops.", file=sys.stderr)
        while not stopped.wait(0.25):
            pass
