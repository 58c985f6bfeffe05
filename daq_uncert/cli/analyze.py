"""`analyze`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.cli.groups import Given
from daq_uncert.cli.log_options import Explain
from daq_uncert.cli.options import Json, Strict
from daq_uncert.cli.stored_data import open_all, request_of, sweep_of, with_analysis_options
from daq_uncert.core.declarations import Topic
from daq_uncert.core.errors import InputError, remark_on_idle

if TYPE_CHECKING:
    from daq_uncert.evaluation.stored_data import Analysis
    from daq_uncert.metrology.series.allan import AllanPoint


@with_analysis_options
def analyze(
    *,
    files: Annotated[
        list[Path], Argument(help="A log, a recording or an export, or several of one signal; - for standard input.")
    ],
    reading: Given,
    type_b: Given,
    excursions: Annotated[
        bool, Option("--excursions", help="List when the readings left the tolerance.", rich_help_panel=Topic.LIMITS)
    ] = False,
    allan: Annotated[bool, Option("--allan", help="Also list the Allan deviation.")] = False,
    explain: Explain = False,
    strict: Strict = False,
    json: Json = False,
    options: Given,
) -> None:
    """Give the result of a log or a recording."""
    from daq_uncert.cli import sweep_output, verdicts
    from daq_uncert.cli.output import say
    from daq_uncert.cli.progress import progress_bar
    from daq_uncert.evaluation.analysis import analyze_sources
    from daq_uncert.logs.reader import Log

    if allan and json:
        raise InputError("--allan prints a table, so it does not go with --json.")
    request = request_of(reading, type_b, options)._replace(
        timed=excursions,
        on_period=None if excursions else partial(verdicts.print_period, as_json=json, name=reading.get("column")),
    )
    sources = open_all(files, reading, explain, json)
    if explain and not any(isinstance(source, Log) for _, source in sources):
        remark_on_idle({"--explain": "on a recording, which can be read in only one way"})
    if in_steps := sweep_output.procedure_in(sources):
        swept = sweep_of(*in_steps, reading | type_b | options | _flags_given(excursions=excursions, allan=allan))
        sweep_output.print_sweep(swept, json)
        if strict:
            sweep_output.exit_unless_passed(swept)
        return
    with progress_bar("Analyzing") as progress:
        for name, log in sources:
            if isinstance(log, Log):
                say(f"{name}: {len(log.values):,} readings in {log.origin}")
        found = analyze_sources(sources, request._replace(progress=progress))
    if strict:
        verdicts.require_a_tolerance(found.setup, "--strict")
    _print(found, excursions, json, found.names[0] if excursions and "column" in reading else None)
    if allan:
        _print_allans(found, request.window)
    if strict:
        verdicts.exit_unless_passed(found.setup, found.evaluation.results)


def _flags_given(**flags: bool) -> dict[str, bool]:
    return {name: True for name, given in flags.items() if given}


def _print(found: "Analysis", excursions: bool, as_json: bool, column: str | None) -> None:
    from daq_uncert.cli import verdicts
    from daq_uncert.cli.output import print_results, show

    history, results = found.history, found.evaluation.results
    summaries = {
        name: summary for name, summary in (history.summaries() if history else {}).items() if column in (None, name)
    }
    if excursions:
        verdicts.require_own_readings(found.setup, summaries, column)
    if history and excursions and as_json:
        verdicts.print_excursions(found.setup, summaries, history.clock)
        return
    if found.setup.file.every and not (as_json or excursions):
        show("")
    print_results([results[name] for name in found.names], as_json)
    if not as_json:
        verdicts.print_other_verdicts(results, found.names)
        if history:
            verdicts.print_summaries(found.setup, summaries, history.clock, excursions)


def _print_allans(found: "Analysis", window: int | None) -> None:
    from daq_uncert.metrology.series.allan import allan_deviation, allan_of

    for name, sample in found.evaluation.samples.items():
        if sample.times is None and (rows := found.source.rows(window)) is not None:
            _print_allan(name, allan_deviation(sample.values, rows), found.setup.units[name], "rows")
        else:
            _print_allan(name, allan_of(sample), found.setup.units[name], "s")


def _print_allan(name: str, points: "list[AllanPoint]", unit: str, time_unit: str) -> None:
    from daq_uncert.cli.output import show
    from daq_uncert.metrology.quantities.prefixes import engineering
    from daq_uncert.metrology.series.allan import floor_of
    from daq_uncert.tui.renderables import grid

    rows = [(f"{p.tau:.4g}", f"{p.readings:,}", engineering(p.deviation, unit), f"{p.pairs:,}") for p in points]
    show("", grid([f"τ / {time_unit}", "Readings", f"Allan deviation of {name}", "Pairs"], rows, left=0))
    if floor := floor_of(points):
        show(f"Averaging stops helping at τ = {floor.tau:.4g} {time_unit}.")
