"""`replay`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq_uncert.cli.generated_flags import METHOD, SETUP
from daq_uncert.cli.groups import Given, for_use, with_groups
from daq_uncert.cli.options import Json, Strict, window_of


@with_groups(options=for_use("analyze", SETUP | METHOD))
def replay(
    *,
    recording: Annotated[Path, Argument(help="A recording, or an export of one.")],
    speed: Annotated[float, Option(metavar="X", min=1e-3, max=1e9, help="Recorded seconds in a real one.")] = 10.0,
    strict: Strict = False,
    json: Json = False,
    options: Given,
) -> None:
    """Play a recording back on the screen.

    Exit status: 0 done, 1 no pass under --strict, 2 bad input.
    """
    from daq_uncert.acquisition.replay import play_back
    from daq_uncert.cli.live_output import watch
    from daq_uncert.cli.verdicts import exit_unless_passed, require_a_tolerance
    from daq_uncert.evaluation.stored import stored_setup
    from daq_uncert.setup.data_files import open_run

    run = open_run(recording)
    setup = stored_setup(run, str(recording), {"window": window_of(options)} | options)
    if strict:
        require_a_tolerance(setup, "--strict")
    with play_back(run, setup, speed) as live:
        results = watch(live, f"Replay of {recording}", json, stay=True)
    if strict:
        exit_unless_passed(setup, results)
