"""`sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.cli.generated_flags import METHOD, RUN, SETUP
from daq_uncert.cli.groups import CommandOption, Given, Group, for_use, reworded, with_groups
from daq_uncert.cli.options import FAST, NO_RECORD, Json, Strict
from daq_uncert.core.declarations import Flag

if TYPE_CHECKING:
    from daq_uncert.procedures.sweeping import SweepRun

_RUN = reworded(for_use("sweep", RUN), give_up="Give up after T without a reading.  [default: 30s]")
_REPEAT: Group = {
    "repeat": CommandOption(list[int], Flag("N", "With --resume, measure this point again. Can be repeated."))
}


@with_groups(run=FAST | _RUN | NO_RECORD | _REPEAT, options=for_use("sweep", SETUP | METHOD))
def sweep(
    *,
    setup: Annotated[Path, Argument(help="A setup file with a [sweep], or a bundled one such as rc-filter.")],
    yes: Annotated[
        bool, Option("--yes", help="Take every prompt as answered. Typed readings are still asked.")
    ] = False,
    run: Given,
    strict: Strict = False,
    json: Json = False,
    options: Given,
) -> None:
    """Measure point by point: a response, a characteristic, or a check against a datasheet."""
    from daq_uncert.acquisition.run_options import RunOptions
    from daq_uncert.cli.output import has_terminal, say
    from daq_uncert.cli.sweep_output import exit_unless_passed, print_sweep, require_a_tolerance
    from daq_uncert.procedures.sweeping import start
    from daq_uncert.recordings.naming import path_to_record
    from daq_uncert.setup.sweeps.points import load_sweep

    planned, on_screen = load_sweep(setup, options), has_terminal() and not json
    if strict:
        require_a_tolerance(planned.is_judged)
    fast, repeat = run.pop("fast", False), run.pop("repeat", ())
    with (
        path_to_record(run.get("record"), run.pop("no_record", False), run.get("resume", False)) as record,
        start(
            planned,
            RunOptions.checked(run | {"record": record}),
            fast=fast,
            ask_first=on_screen and not yes,
            repeat=repeat,
        ) as running,
    ):
        for warning in running.warnings:
            say(warning)
        if record:
            say(f"Recording to {record}")
        try:
            if on_screen:
                _on_the_screen(running, f"{planned.title}  → {record or 'not recorded'}".strip(), yes)
            else:
                _in_lines(running, yes, json)
        finally:
            running.stop()
            print_sweep(running.results, json, points_printed=True)
            if record and running.results.missing and (recording := running.recording):
                say(f"To go on: daq-uncert sweep {setup} --record {recording} --resume")
            for hazard in running.hazards:
                say(hazard)
    if strict:
        exit_unless_passed(running.results)


def _on_the_screen(running: "SweepRun", title: str, yes: bool) -> None:
    from daq_uncert.cli.screens import run_screen
    from daq_uncert.tui.sweep import SweepApp

    app = SweepApp(running, title, yes)
    try:
        run_screen(app)
    finally:
        app.end()
    if app.failure:
        raise app.failure


def _in_lines(running: "SweepRun", yes: bool, as_json: bool) -> None:
    """JSON comes as each point ends, after the points that an earlier run measured."""
    from daq_uncert.cli.output import say
    from daq_uncert.cli.sweep_output import print_as_json
    from daq_uncert.evaluation.sweep_results import PointResults
    from daq_uncert.presentation.sweeps import pair_text
    from daq_uncert.procedures.answers import StandardInput
    from daq_uncert.procedures.line_operator import LineOperator
    from daq_uncert.setup.sweeps.points import settings_text

    def tell(point: PointResults) -> None:
        if as_json:
            print_as_json(point)
            return
        found = [f"{name} = {pair_text(result, point.setup.options)}" for name, result in point.results.items()]
        place = f"{point.number}/{running.results.planned}  {settings_text(point.attempt.set, running.sweep.units)}"
        say(f"{place}: {', '.join(filter(None, (*found, point.mark)))}")

    answers = StandardInput()

    def ask(prompt: str) -> str:
        say(prompt)
        return answers.next_line()

    for point in running.results.points:
        if as_json and point.number not in running.waiting:
            tell(point)
    running.run(LineOperator(ask, yes, running.simulated_operator, answers), tell)
