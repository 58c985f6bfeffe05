"""`analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.cli import options as shared
from daq_uncert.cli.log_options import READING, Explain, open_explained
from daq_uncert.cli.options import Given, Json, window_of, with_groups
from daq_uncert.errors import InputError

if TYPE_CHECKING:
    from daq_uncert.metrology.series.allan import AllanPoint


@with_groups(
    reading=READING,
    type_b=shared.DRIVER | shared.CONDITIONS | shared.CALIBRATION | shared.STATED,
    options=shared.WINDOW | shared.NOISE | shared.RESULT,
)
def analyze(
    *,
    file: Annotated[Path, Argument(help="A log, a recording or an export; - for standard input.")],
    reading: Given,
    type_b: Given,
    allan: Annotated[bool, Option("--allan", help="Also list the Allan deviation.")] = False,
    explain: Explain = False,
    json: Json = False,
    options: Given,
) -> None:
    """Give the result of a log or a recording."""
    from daq_uncert.cli.output import print_results, say, trial_progress
    from daq_uncert.metrology.options import Options
    from daq_uncert.metrology.series.allan import allan_deviation, allan_of
    from daq_uncert.recordings.run import Run
    from daq_uncert.setup.analysis import evaluate_series
    from daq_uncert.setup.inputs import input_of, observed_in, offline_meter
    from daq_uncert.setup.schema import InputTable
    from daq_uncert.setup.stored import evaluate_run

    if allan and json:
        raise InputError("--allan prints a table, so it does not go with --json.")
    window = window_of(options)
    last = window if isinstance(window, int) else None
    noise = {"noise": options["noise"]} if "noise" in options else {}
    chosen = Options().updated(**{key: value for key, value in options.items() if key not in noise})
    table = InputTable.checked({"file": str(file)} | reading | type_b | noise)
    table.require_plain_text()
    data = open_explained(file, table, explain, json)
    if isinstance(data, Run):
        for key in reading.keys() - {"column", "sheet", "encoding"}:
            raise InputError(f"--{key.replace('_', '-')} applies to plain logs, and {file} is a recording.")
        setup, evaluation = evaluate_run(data, str(file), options, last, reading.get("column"), type_b)
        names = [reading["column"]] if "column" in reading else setup.result_names
        print_results([evaluation.results[name] for name in names], json)
        for name, sample in evaluation.samples.items() if allan else ():
            _print_allan(name, allan_of(sample), setup.units[name], "s")
        return

    log = data.latest(last) if last else data
    each = input_of(log.name or "x", table, Path(), offline_meter(table, Path()), unit=log.unit)
    say(f"{file}: {len(log.values):,} readings in {log.origin}")
    with trial_progress() as progress:
        print_results([evaluate_series(each, observed_in(log), chosen, progress)], json)
    if allan:
        timed = log.times is not None
        _print_allan(
            each.name,
            allan_deviation(log.values, log.times if timed else log.rows),
            each.unit,
            "s" if timed else "rows",
        )


def _print_allan(name: str, points: "list[AllanPoint]", unit: str, time_unit: str) -> None:
    from daq_uncert.cli.output import show
    from daq_uncert.metrology.quantities.prefixes import engineering
    from daq_uncert.metrology.series.allan import floor_of
    from daq_uncert.terminal.tables import grid

    rows = [(f"{p.tau:.4g}", f"{p.readings:,}", engineering(p.deviation, unit), f"{p.pairs:,}") for p in points]
    show("", grid([f"τ / {time_unit}", "Readings", f"Allan deviation of {name}", "Pairs"], rows, left=0))
    if floor := floor_of(points):
        show(f"Averaging stops helping at τ = {floor.tau:.4g} {time_unit}.")
