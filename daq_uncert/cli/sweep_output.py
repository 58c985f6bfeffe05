"""A sweep's results, as `sweep`, `analyze`, `report` and `export` take and print them."""

from collections.abc import Sequence

from rich.console import RenderableType
from typer import Exit

from daq_uncert.cli.generated_flags import METHOD, SETUP
from daq_uncert.cli.groups import Given, for_use
from daq_uncert.cli.no_result import no_result_json
from daq_uncert.cli.output import console, print_results, say, show
from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import option
from daq_uncert.evaluation.sweep_results import PointResults, SweepResults
from daq_uncert.logs.reader import Log
from daq_uncert.presentation import sweeps
from daq_uncert.presentation.tables import Table
from daq_uncert.recordings.run import Run
from daq_uncert.tui import renderables

_APPLICABLE = {*for_use("analyze", for_use("sweep", SETUP | METHOD)), "noise"}


def procedure_in(sources: Sequence[tuple[str, Run | Log]]) -> tuple[str, Run] | None:
    """The recording in steps, if that is what was given."""
    for name, run in sources:
        if isinstance(run, Run) and run.definition.procedure:
            if len(sources) > 1:
                raise InputError(
                    "{name} is the recording of a {kind}. Give it by itself.",
                    name=name,
                    kind=run.definition.procedure.kind,
                )
            return name, run
    return None


def stored_sweep(name: str, run: Run, given: Given) -> SweepResults:
    """`given` is every option of the command."""
    if others := given.keys() - _APPLICABLE:
        raise InputError(
            "{key} does not apply to {name}, which was measured in steps.", key=option(min(others)), name=name
        )
    found = SweepResults(run, name, given)
    if not found.points:
        raise InputError("{name} has no finished point. `daq-uncert sweep` with --resume goes on in it.", name=name)
    return found


def print_sweep(found: SweepResults, as_json: bool, points_printed: bool = False) -> None:
    if as_json and not points_printed:
        for point in found.points:
            print_as_json(point)
    elif not as_json and found.points:
        _print_points(found)
    if not as_json and found.fits:
        for name, fit in found.fits.items():
            show("", f"{name}: {fit.summary}.")
        show("")
    print_results(list(found.fit_results().values()), as_json)
    for remark in found.remarks():
        say(remark)


def print_as_json(point: PointResults) -> None:
    """A missing result keeps its line, with no figures, or a script would take the others for the whole sweep."""
    for name in point.setup.result_names:
        print(point.results[name].to_json() if name in point.results else _absence(point, name), flush=True)


def _absence(point: PointResults, name: str) -> str:
    code = "overload" if point.mark == "overload" else "no-result"
    return no_result_json(name, point.setup.units[name], point.problem, code, point=point.number, set=point.attempt.set)


def require_a_tolerance(is_judged: bool) -> None:
    if not is_judged:
        raise InputError("--strict needs a tolerance or a tolerance_of in the setup.")


def exit_unless_passed(found: SweepResults) -> None:
    require_a_tolerance(found.is_judged)
    if failures := list(found.failures()):
        say(sweeps.failures_line(failures, most=10))
        raise Exit(1)


def _print_points(found: SweepResults) -> None:
    setup = found.points[0].setup
    for name, device in setup.devices.items():
        show(renderables.plain(f"{name} = {setup.outputs[name].formula}, against the limit of {device}", "bold"))
        show(_grid(sweeps.verification_table(found, name)), *sweeps.verification_summary(found, name), "")
    if table := sweeps.points_table(found):
        show(_grid(table), "")
    show(*sweeps.notes(found))
    show(*map(renderables.warning_line, sweeps.gathered_warnings(found)))


def _grid(table: Table) -> RenderableType:
    return renderables.table_grid(sweeps.narrowed(table, console().width))
