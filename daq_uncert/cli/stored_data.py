"""What `analyze`, `report` and `export` share: their options, and the way from files to an analysis."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from daq_uncert.cli.generated_flags import LOG, METHOD, SETUP
from daq_uncert.cli.groups import CommandOption, Given, Group, for_use, with_groups, without
from daq_uncert.cli.log_options import open_explained
from daq_uncert.cli.options import CONDITIONS, DRIVER, STATED, window_of
from daq_uncert.core.declarations import Flag, Topic

if TYPE_CHECKING:
    from daq_uncert.evaluation.stored_data import AnalysisRequest
    from daq_uncert.evaluation.sweep_results import SweepResults
    from daq_uncert.logs.reader import Log
    from daq_uncert.recordings.run import Run

_SPAN: Group = {
    "since": CommandOption(
        str, Flag("T", "Start at this date, time of day, or time since the start.", Topic.SELECTION, "--from")
    ),
    "until": CommandOption(str, Flag("T", "End just before this one.", Topic.SELECTION, "--to")),
}
with_analysis_options = with_groups(
    reading=LOG,
    type_b=for_use("analyze", DRIVER | CONDITIONS | STATED),
    options=_SPAN | for_use("analyze", without(SETUP, "timezone") | METHOD),  # the log's --timezone serves for both
)


def request_of(reading: Given, type_b: Given, options: Given) -> "AnalysisRequest":
    """Bad options are refused here, before a large file is read."""
    from daq_uncert.evaluation.stored_data import AnalysisRequest
    from daq_uncert.setup.schema import InputTable, SetupFile

    changes = dict(options)
    window, since, until = window_of(changes), changes.pop("since", None), changes.pop("until", None)
    SetupFile.checked(changes).options()
    InputTable.checked({"file": "-"} | reading | type_b)
    return AnalysisRequest(reading, type_b, changes, window if isinstance(window, int) else None, since, until)


def sweep_of(origin: str, run: "Run", given: Given) -> "SweepResults":
    """The results of a recorded sweep, with remarks on the options that it had no use for."""
    from daq_uncert.cli.sweep_output import stored_sweep

    found = stored_sweep(origin, run, given)
    if not found.is_judged:
        from daq_uncert.evaluation.stored import remark_on_verdict_options

        remark_on_verdict_options(given)
    return found


def open_all(
    files: Sequence[Path], reading: Given, explain: bool = False, as_json: bool = False
) -> "list[tuple[str, Run | Log]]":
    from daq_uncert.logs.reader import LogOptions

    return [(str(file), open_explained(file, LogOptions.checked(reading), explain, as_json)) for file in files]
