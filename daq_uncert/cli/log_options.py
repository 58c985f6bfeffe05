"""`--explain`, which shows how a log was read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from daq_uncert.core.declarations import Topic

if TYPE_CHECKING:
    from daq_uncert.logs.reader import Log, LogOptions
    from daq_uncert.recordings.run import Run

Explain = Annotated[
    bool, Option("--explain", help="Show how the file was read, and the rows left out.", rich_help_panel=Topic.LOG)
]


def open_explained(file: Path, options: "LogOptions", explain: bool, json: bool) -> "Run | Log":
    """Open a file. Its account is shown even if it is then refused, and on standard error beside JSON."""
    from daq_uncert.cli.output import say, show
    from daq_uncert.logs.parse_report import ParseReport
    from daq_uncert.setup.data_files import open_data

    parse_report = ParseReport()
    try:
        return open_data(file, options, parse_report)
    finally:
        if explain and (text := str(parse_report)):
            (say if json else show)(text + "\n")
