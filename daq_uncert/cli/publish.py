"""`publish`."""

import math
import os
import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import plural

_PATIENCE = 20.0  # seconds, for a store that is down, without --follow


def publish(
    recording: Annotated[Path, Argument(help="A recording, which may still be growing.")],
    to: Annotated[
        str, Option(metavar="URL", help="The store's write endpoint, such as http://localhost:8086/write?db=lab.")
    ],
    follow: Annotated[bool, Option("--follow", help="Keep up with the run, through outages, until Ctrl-C.")] = False,
    every: Annotated[
        str | None, Option(metavar="TIME", help="Send a result for each period, as in 10min.  [default: the run's own]")
    ] = None,
    bench: Annotated[
        str | None, Option(metavar="NAME", help="This bench's name in the store.  [default: the file's name]")
    ] = None,
) -> None:
    """Send a recording's readings and results to InfluxDB, or any store that takes its line protocol.

    A token, or USER:PASSWORD, comes from DAQ_UNCERT_TOKEN. Exit status 3 means that the store was down.
    """
    from daq_uncert.cli.output import say
    from daq_uncert.metrology.quantities.durations import parse_duration
    from daq_uncert.publishing.cursor import Cursor, cursor_path
    from daq_uncert.publishing.endpoint import TOKEN_VARIABLE, Endpoint
    from daq_uncert.publishing.follow import follow as follow_the_run
    from daq_uncert.publishing.follow import wait_for_the_run
    from daq_uncert.publishing.publisher import Publisher
    from daq_uncert.publishing.store import Store
    from daq_uncert.recordings.live_reader import LiveRecordingReader

    name, period = recording.stem if bench is None else bench, None if every is None else parse_duration(every)
    endpoint = Endpoint(to, os.environ.get(TOKEN_VARIABLE, ""))
    if bench is not None and not bench.strip():
        raise InputError("--bench needs a name.")
    reader, store = LiveRecordingReader(recording), Store(endpoint, say, math.inf if follow else _PATIENCE)
    cursor = Cursor(cursor_path(recording, str(endpoint), name, period) if follow else None, say)
    publisher = Publisher(reader, store, cursor, name, period)
    if follow:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            wait_for_the_run(reader, say)
            publisher.check()
            follow_the_run(reader, publisher, say)
    else:
        reader.look()
        publisher.check()
        publisher.catch_up(ended=True)
    readings = plural("{count} reading", "{count:,} readings", publisher.sent["reading"])
    results = plural("{count} result", "{count:,} results", publisher.sent["result"])
    hint = " --every gives results by period." if publisher.lacks_periods else ""
    say(f"Sent {readings} and {results} to {endpoint}, as the bench {name!r}.{hint}")
