"""`report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq_uncert.cli import options as shared
from daq_uncert.cli.options import Given, window_of, with_groups
from daq_uncert.errors import InputError


@with_groups(options=shared.WINDOW | shared.NOISE | shared.RESULT)
def report(
    *,
    recording: Annotated[Path, Argument(help="A recording, an export of one, or a setup.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="The page to write.  [default: beside that file]")] = None,
    options: Given,
) -> None:
    """Turn a recording, or a setup's budget, into one self-contained HTML page."""
    from daq_uncert.cli.output import say
    from daq_uncert.files.bundled import is_path
    from daq_uncert.files.writing import choose_target, replacing
    from daq_uncert.setup.loading import find_setup

    target = choose_target(out, recording, (".html", ".htm"))
    page = (_of_setup if is_path(str(find_setup(recording))) else _of_recording)(recording, options)
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8")
    say(f"Wrote {target}")


def _of_setup(path: Path, options: Given) -> str:
    from daq_uncert.cli.output import trial_progress
    from daq_uncert.report.budget_page import budget_page
    from daq_uncert.setup.loading import load_changed

    if "window" in options:
        raise InputError(f"--window applies to recordings, and {path} is a setup.")
    setup = load_changed(path, options)
    if setup.live_inputs:
        raise InputError(
            f"{path} reads instruments. Record a run with `daq-uncert monitor {path} --count 10`, and report that."
        )
    estimates = setup.estimate(setup.options)
    with trial_progress() as progress:
        results = [setup.result(name, estimates, setup.options, progress) for name in setup.result_names]
    return budget_page(setup, estimates, results, path.name)


def _of_recording(path: Path, options: Given) -> str:
    from daq_uncert.report.recording_page import recording_page
    from daq_uncert.setup.data_files import open_run
    from daq_uncert.setup.stored import evaluate_run

    window, run = window_of(options), open_run(path)
    setup, evaluation = evaluate_run(run, str(path), options, window if isinstance(window, int) else None)
    return recording_page(run, setup, evaluation, path.name)
