"""`export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def export(
    recording: Annotated[Path, Argument(help="A recording, or an export of one.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .csv or .xlsx file.  [default: CSV beside the recording]")
    ] = None,
) -> None:
    """Write a recording's readings as CSV or xlsx."""
    from daq_uncert.cli.output import say
    from daq_uncert.files.writing import choose_target, replacing
    from daq_uncert.recordings.interchange import rows_of
    from daq_uncert.report.exports import write_csv, write_xlsx
    from daq_uncert.setup.data_files import open_run

    run = open_run(recording)
    target = choose_target(out, recording, (".csv", ".xlsx"))
    with replacing(target) as draft:
        if target.suffix.lower() == ".xlsx":
            write_xlsx(draft, rows_of(run), run.size)
        else:
            write_csv(draft, rows_of(run))
    say(f"Wrote {target}")
