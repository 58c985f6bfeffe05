"""The options that say how to read a log, and `--explain`, which shows how it was read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from daq_uncert.cli.options import Group, option

if TYPE_CHECKING:
    from daq_uncert.logs.reader import Log, LogOptions
    from daq_uncert.recordings.run import Run

READING: Group = {
    "column": option(str, "NAME_OR_NUMBER", "The readings: a heading, a line's label, a JSON key, or a number from 1."),
    "where": option(list[str], "COLUMN=VALUE", "Keep only these rows, as in Channel=101. Can be repeated."),
    "unit": option(str, "UNIT", "The readings' unit. A unit in the file is converted to it."),
    "missing": option(list[float], "X", "A number that marks a failed reading. Can be repeated."),
    "table": option(str, "N", "Which table, where the file has several; or all, to join blocks under titles."),
    "sheet": option(str, "NAME", "Which sheet of a workbook."),
    "separator": option(str, "S", "One of , ; | tab space none. Detected otherwise."),
    "decimal": option(str, "MARK", "The decimal mark, . or , where that is unclear."),
    "encoding": option(str, "NAME", "The file's encoding. Detected otherwise."),
    "date_order": option(str, "ORDER", "dmy, mdy or ymd, where the dates fit several."),
    "timezone": option(str, "ZONE", "The zone of the times: a name such as Europe/Warsaw, UTC, or +01:00."),
}
Explain = Annotated[bool, Option("--explain", help="Show how the file was read, and the rows left out.")]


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
