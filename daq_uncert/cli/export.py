"""`export`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.cli.groups import Given
from daq_uncert.cli.stored_data import open_all, request_of, sweep_of, with_analysis_options
from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import option

if TYPE_CHECKING:
    from daq_uncert.evaluation.periods import PeriodResults
    from daq_uncert.evaluation.stored_data import AnalysisRequest
    from daq_uncert.logs.reader import Log
    from daq_uncert.recordings.interchange import Cell
    from daq_uncert.recordings.run import Run

    Sources = list[tuple[str, Run | Log]]
    Rows = tuple[Iterable[Sequence[Cell]], int]


@with_analysis_options
def export(
    *,
    files: Annotated[list[Path], Argument(help="Recordings or exports of one signal; with --every, logs too.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .csv or .xlsx file.  [default: CSV beside the first file]")
    ] = None,
    results: Annotated[bool, Option("--results", help="Of a sweep: a row for each result, not reading.")] = False,
    reading: Given,
    type_b: Given,
    options: Given,
) -> None:
    """Write a recording's readings as CSV or xlsx, or with --every its periods."""
    from daq_uncert.cli.output import say
    from daq_uncert.cli.progress import progress_bar
    from daq_uncert.cli.sweep_output import procedure_in
    from daq_uncert.core.files import choose_target, replacing
    from daq_uncert.report.exports import write_csv, write_xlsx

    periodic = "every" in options
    with progress_bar("Exporting") as progress:
        request = request_of(reading, type_b, options)._replace(progress=progress)
        sources = open_all(files, reading)
        beside = files[0]
        if results or periodic:
            beside = beside.with_name(f"{beside.stem}-{'results' if results else 'periods'}{beside.suffix}")
        target, *_ = (choose_target(out, file, (".csv", ".xlsx")) for file in (files if out else [beside]))
        if results or (procedure_in(sources) and {"every", "since", "until"} & options.keys()):
            rows, count = _results(sources, reading | type_b | options)
        else:
            rows, count = (_periods if periodic else _readings)(sources, request)
        with replacing(target) as draft:
            if target.suffix.lower() == ".xlsx":
                write_xlsx(draft, rows, count)
            else:
                write_csv(draft, rows)
    say(f"Wrote {target}")


def _readings(sources: "Sources", request: "AnalysisRequest") -> "Rows":
    from daq_uncert.evaluation.analysis import selected
    from daq_uncert.evaluation.stored_recording import StoredRecording
    from daq_uncert.recordings.interchange import rows_of

    if not isinstance(data := selected(sources, request), StoredRecording):
        raise InputError("{file} is a plain log, not a recording. --every exports its periods.", file=sources[0][0])
    given = {*request.reading, *request.type_b, *request.changes} - {"timezone"}
    if request.window:
        given.add("window")
    if given:
        raise InputError(
            "{key} changes results, and without --every only readings are exported.", key=option(min(given))
        )
    return rows_of(data.run), data.run.size


def _results(sources: "Sources", given: Given) -> "Rows":
    from daq_uncert.cli.sweep_output import procedure_in
    from daq_uncert.report.exports import rows_of_results

    if not (in_steps := procedure_in(sources)):
        raise InputError("--results is for the recording of a sweep. --every exports a run's periods.")
    rows = list(rows_of_results(sweep_of(*in_steps, given)))
    return rows, len(rows)


def _periods(sources: "Sources", request: "AnalysisRequest") -> "Rows":
    from daq_uncert.evaluation.analysis import analyze_sources
    from daq_uncert.report.exports import HEADER, rows_of_period

    def keep(period: "PeriodResults") -> None:
        rows.extend(rows_of_period(period, request.reading.get("column")))

    rows: list[Sequence[Cell]] = [HEADER]
    analyze_sources(sources, request._replace(on_period=keep))
    return rows, len(rows)
