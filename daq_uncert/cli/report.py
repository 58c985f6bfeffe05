"""`report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq_uncert.cli import options as shared
from daq_uncert.cli.options import Given, window_of, with_groups


@with_groups(options=shared.WINDOW | shared.RESULT)
def report(
    *,
    recording: Annotated[Path, Argument(help="A recording, or an export of one.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The page to write.  [default: beside the recording]")
    ] = None,
    options: Given,
) -> None:
    """Turn a recording into one self-contained HTML page."""
    from daq_uncert.cli.output import say
    from daq_uncert.files.writing import choose_target, replacing
    from daq_uncert.report.recording_page import recording_page
    from daq_uncert.setup.data_files import open_run
    from daq_uncert.setup.stored import evaluate_run

    window, run = window_of(options), open_run(recording)
    target = choose_target(out, recording, (".html", ".htm"))
    setup, evaluation = evaluate_run(run, str(recording), options, window if isinstance(window, int) else None)
    with replacing(target) as draft:
        draft.write_text(recording_page(run, setup, evaluation, recording.name), encoding="utf-8")
    say(f"Wrote {target}")
