"""`view`."""

import signal
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq_uncert.core.errors import InputError


def view(
    path: Annotated[Path, Argument(help="A recording, which may still be growing, or a folder of them.")],
    port: Annotated[
        int | None, Option(metavar="P", min=0, max=65535, help="0 for any.  [default: 8750, or else any free one]")
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen. Any other address needs the token in the printed URL.")
    ] = "127.0.0.1",
) -> None:
    """Serve a recording, or a folder of them, as a live read-only page."""
    from daq_uncert.cli.output import say

    if not all(find_spec(name) for name in ("starlette", "uvicorn")):
        raise InputError('view needs the web extra. In a clone of daq-uncert: pipx install --force ".[web]"')
    from daq_uncert.web.server import Server

    server = Server(path, host, port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        print(server.url, flush=True)
        caution = "Whoever has that address can watch, and it is not encrypted. " if server.token else ""
        say(f"Open it in a browser. {caution}Ctrl-C stops the page, and never a run.")
        server.run()
