"""`report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.cli.generated_flags import METHOD, SETUP
from daq_uncert.cli.groups import Given, for_use
from daq_uncert.cli.options import Strict
from daq_uncert.cli.stored_data import open_all, request_of, sweep_of, with_analysis_options
from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, option

if TYPE_CHECKING:
    from daq_uncert.metrology.budget.monte_carlo import Progress
    from daq_uncert.metrology.result import Result
    from daq_uncert.setup.setup import Setup


@with_analysis_options
def report(
    *,
    files: Annotated[list[Path], Argument(help="Whatever analyze reads, or a setup with no instruments.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The page to write.  [default: beside the first file]")
    ] = None,
    reading: Given,
    type_b: Given,
    strict: Strict = False,
    options: Given,
) -> None:
    """Turn a recording, a log or a setup's budget into one self-contained HTML page."""
    from daq_uncert.cli import sweep_output, verdicts
    from daq_uncert.cli.output import say
    from daq_uncert.cli.progress import progress_bar
    from daq_uncert.core.files import choose_target, is_path, replacing
    from daq_uncert.evaluation.analysis import analyze_sources
    from daq_uncert.report.analysis_page import analysis_page
    from daq_uncert.report.sweep_page import sweep_page
    from daq_uncert.setup.loading import find_setup, load_changed

    if str(files[0]) == "-" and out is None:
        raise InputError("standard input has no name to give the page. Name it with --out.")
    target, *_ = (choose_target(out, file, (".html", ".htm")) for file in (files if out else files[:1]))
    is_a_setup, swept = is_path(str(find_setup(files[0]))), None
    request = None if is_a_setup else request_of(reading, type_b, options)
    sources = open_all(files, reading) if request else []
    with progress_bar("Reporting") as progress:
        if in_steps := sweep_output.procedure_in(sources):
            swept = sweep_of(Path(in_steps[0]).name, in_steps[1], reading | type_b | options)
            page = sweep_page(swept)
        elif request is None:
            _require_a_setup_alone(files, reading | type_b | options)
            setup = load_changed(files[0], options)
            page, results = _budget_page(setup, files[0], progress)
        else:
            found = analyze_sources(sources, request._replace(history=True, progress=progress))
            setup, results = found.setup, found.evaluation.results
            page = analysis_page(found, ", ".join(file.name for file in files))
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8")
    say(f"Wrote {target}")
    if strict and swept:
        sweep_output.exit_unless_passed(swept)
    elif strict:
        verdicts.require_a_tolerance(setup, "--strict")
        verdicts.exit_unless_passed(setup, results)


def _budget_page(setup: "Setup", path: Path, progress: "Progress | None") -> "tuple[str, dict[str, Result]]":
    """The page of a setup whose readings are all given, with the results that the page shows."""
    from daq_uncert.report.budget_page import budget_page

    if setup.live_inputs:
        advice = Message("Record a run with `daq-uncert monitor {files} --count 10`, and report that.", files=path)
        raise InputError("{files} reads instruments. {advice}", files=path, advice=advice)
    estimates = setup.estimate(setup.options)
    names = [name for name in setup.units if name in setup.result_names or setup.tolerances[name]]
    results = {name: setup.result(name, estimates, setup.options, progress) for name in names}
    return budget_page(setup, estimates, list(results.values()), path.name), results


def _require_a_setup_alone(files: list[Path], given: Given) -> None:
    if len(files) > 1:
        raise InputError("{files} is a setup, which is reported by itself.", files=files[0])
    if others := given.keys() - for_use("budget", SETUP | METHOD):
        raise InputError(
            "{key} applies to recordings and logs, and {files} is a setup.", key=option(min(others)), files=files[0]
        )
