"""`budget`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.cli.generated_flags import METHOD, SETUP
from daq_uncert.cli.groups import Given, for_use, with_groups
from daq_uncert.cli.options import Json, Strict
from daq_uncert.core.declarations import Topic
from daq_uncert.core.errors import InputError

if TYPE_CHECKING:
    from daq_uncert.metrology.budget.comparison import Compared
    from daq_uncert.metrology.budget.monte_carlo import Progress
    from daq_uncert.metrology.result import Result
    from daq_uncert.setup.setup import Estimates, Setup

_LIVE_READINGS = 10


@with_groups(options=for_use("budget", SETUP | METHOD))
def budget(
    *,
    setup: Annotated[Path, Argument(help="A setup file, or the name of a bundled one.")],
    compare: Annotated[bool, Option("--compare", help="Show every coverage method.")] = False,
    count: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Readings to take from each instrument.  [default: the window, or 10]",
            rich_help_panel=Topic.PACING,
        ),
    ] = None,
    strict: Strict = False,
    json: Json = False,
    options: Given,
) -> None:
    """Evaluate a setup once, with its uncertainty budget."""
    from daq_uncert.cli import verdicts
    from daq_uncert.cli.output import print_results
    from daq_uncert.cli.progress import progress_bar
    from daq_uncert.setup.loading import FOR_MONTE_CARLO, load_changed

    loaded = load_changed(setup, options, needed=FOR_MONTE_CARLO if compare else ())
    if strict:
        verdicts.require_a_tolerance(loaded, "--strict")
    if count is not None and not loaded.live_inputs:
        raise InputError("--count applies to instruments, and {setup} has none.", setup=setup)
    estimates = _measure(loaded, count) if loaded.live_inputs else loaded.estimate(loaded.options)
    with progress_bar("Monte Carlo") as progress:
        results = [loaded.result(name, estimates, loaded.options, progress) for name in loaded.result_names]
        compared = _compare_methods(loaded, estimates, progress) if compare else []
    if compare:
        _print_comparisons(results, compared, json)
    else:
        print_results(results, json)
    judged = _judged_inputs(loaded, estimates)
    if not json:
        verdicts.print_other_verdicts(judged, ())
    if strict:
        verdicts.exit_unless_passed(loaded, judged | {result.name: result for result in results})


def _compare_methods(setup: "Setup", estimates: "Estimates", progress: "Progress | None") -> "list[list[Compared]]":
    """Each of the setup's results by every coverage method."""
    from daq_uncert.metrology.budget import comparison

    return [
        comparison.compare(partial(setup.result, name, estimates, progress=progress), setup.options)
        for name in setup.result_names
    ]


def _judged_inputs(setup: "Setup", estimates: "Estimates") -> "dict[str, Result]":
    """The results of the inputs that have a tolerance. With no outputs, the inputs are the setup's results already."""
    if not setup.outputs:
        return {}
    return {name: setup.result(name, estimates, setup.options) for name in setup.inputs if setup.tolerances[name]}


def _print_comparisons(results: "list[Result]", compared: "list[list[Compared]]", as_json: bool) -> None:
    from daq_uncert.cli.output import print_comparison, print_results, show

    for index, (result, rows) in enumerate(zip(results, compared, strict=True)):
        if not as_json:
            if index:
                show("")
            print_results([result], as_json)
        print_comparison(rows, as_json)


def _measure(setup: "Setup", count: int | None) -> "Estimates":
    from daq_uncert.acquisition.live import start
    from daq_uncert.acquisition.run_options import RunOptions
    from daq_uncert.cli.output import say

    if any(instrument.typed for instrument in setup.file.instruments.values()):
        raise InputError(
            "{origin} has a meter whose readings are typed in. Use `daq-uncert monitor`.", origin=setup.origin
        )
    if count is None:
        count = setup.file.window if isinstance(setup.file.window, int) else _LIVE_READINGS
    run_options = RunOptions.checked({"count": count})
    with start(setup, run_options, setup.file.seed) as live:
        say(f"Taking {run_options.count} readings of {', '.join(setup.live_inputs)}…")
        *_, last = live.snapshots()
    for event in last.events:
        say(f"{event.source} {event.kind}: {event.message}")
    return last.evaluation.estimates
