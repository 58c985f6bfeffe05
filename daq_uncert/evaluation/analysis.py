"""Evaluating what was stored, be it recordings or other programs' logs."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import option
from daq_uncert.core.readings import GARBLED, NumberedReadings, Readings
from daq_uncert.evaluation.gaps import gaps_in
from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.overloads import untimed_overloads
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.evaluation.selection import Source, clock_of, require_times, selected
from daq_uncert.evaluation.stored import evaluate_run
from daq_uncert.evaluation.wall_clock import require_longer
from daq_uncert.logs.reader import Log
from daq_uncert.metrology.budget.judging import WholeRun
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.series.sample import spacing_of
from daq_uncert.recordings.run import CHUNK_ROWS, Run
from daq_uncert.setup.inputs import input_of, observed_in, offline_meter
from daq_uncert.setup.schema import InputTable, SetupFile
from daq_uncert.setup.setup import Setup

_FOR_RECORDINGS_TOO = ("column", "sheet", "encoding", "timezone")


class AnalysisRequest(NamedTuple):
    """What `analyze` and `report` ask of stored files.

    `reading` holds the options for logs, `type_b` an input's other keys, and `changes` the top-level ones.
    `history` asks for a summary of the whole run where nothing else needs it, and `timed` insists on times.
    """

    reading: Mapping[str, Any]
    type_b: Mapping[str, Any]
    changes: Mapping[str, Any]
    window: int | None = None
    since: str | None = None
    until: str | None = None
    history: bool = False
    timed: bool = False
    on_period: Callable[[PeriodResults], None] | None = None
    progress: Progress | None = None


class Analysis(NamedTuple):
    """The outcome of evaluating stored files.

    `names` are the results that were asked for. A log with no usable times has no `history`.
    """

    source: Source
    setup: Setup
    evaluation: Evaluation
    history: History | None
    names: list[str]


def analyze_sources(sources: Sequence[tuple[str, Source]], request: AnalysisRequest) -> Analysis:
    """Each source comes with its file's name. Several are taken as parts of one signal."""
    source = selected(sources, request.since, request.until, request.reading.get("timezone"))
    origin = ", ".join(name for name, _ in sources)
    return _of_run(source, origin, request) if isinstance(source, Run) else _of_log(source, origin, request)


def _of_run(run: Run, origin: str, request: AnalysisRequest) -> Analysis:
    if for_logs := [key for key in request.reading if key not in _FOR_RECORDINGS_TOO]:
        raise InputError(
            "{option} applies to plain logs, and {origin} is a recording.", option=option(for_logs[0]), origin=origin
        )
    name, changes = request.reading.get("column"), {**request.changes, "timezone": request.reading.get("timezone")}
    evaluator, evaluation = evaluate_run(
        run, origin, changes, request.window, name, request.type_b, request.on_period, request.progress
    )
    setup = evaluator.setup
    return Analysis(run, setup, evaluation, evaluator.history, [name] if name else setup.result_names)


def _of_log(log: Log, origin: str, request: AnalysisRequest) -> Analysis:
    """A log is in memory as a whole, so its statistics need no rolling window. Its history is the same as a run's."""
    changes, name = dict(request.changes), log.name or "x"
    noise = {"noise": changes.pop("noise")} if "noise" in changes else {}
    table = InputTable.checked({"file": origin, **request.reading, **request.type_b, **noise})
    table.require_plain_text()
    quantity = input_of(name, table, Path(), offline_meter(table, Path()), unit=log.unit)
    setup = Setup(SetupFile.checked(changes).model_copy(update={"inputs": {name: table}}), "", loaded={name: quantity})
    if setup.file.every or request.timed:
        require_times(log, origin, option("every" if setup.file.every else "excursions"))
    history = None
    wanted = request.history or request.timed or setup.file.every or table.tolerance
    if wanted and log.ordered_times is not None:
        history = _history_of(log, setup, request)
    observed = observed_in(log.latest(request.window) if request.window else log)
    runs = history.runs() if history else {name: _untimed_run(log, setup)}
    estimates = setup.estimate(setup.options, {name: observed})._replace(runs=runs)
    result = setup.result(name, estimates, setup.options, request.progress)
    return Analysis(log, setup, Evaluation({name: result}, {}, estimates, {name: observed.sample}), history, [name])


def _untimed_run(log: Log, setup: Setup) -> WholeRun:
    """With no times, a row that gave no value stands for its share of the time."""
    (name,) = setup.inputs
    overloads = untimed_overloads(setup.inputs[name], len(log.overloads), setup.tolerances[name])
    lost = max(0, int((~log.usable).sum()) - len(log.overloads))
    return WholeRun(overloads=overloads, lost=lost / len(log.usable))


def _history_of(log: Log, setup: Setup, request: AnalysisRequest) -> History:
    (name,) = setup.inputs
    history = History(setup, setup.inputs, [name], clock_of(log, request.reading.get("timezone")))
    readings = _with_overloads(log)
    times = readings.time
    first, last = log.span or (log.lost.min(initial=times[0]), log.lost.max(initial=times[-1]))
    for gap in gaps_in(np.concatenate([[first], times, [last]])):  # rows may be missing at either end too
        history.gaps[name].add(*gap)
    if periods := history.periods:
        periods.on_close, periods.digit, periods.spacing = request.on_period, log.digit, spacing_of(times) or 0.0
        steps = np.diff(times[:CHUNK_ROWS])  # stamps in whole seconds may be coarser than the readings
        require_longer(setup.file.every or 0.0, max(periods.spacing, min(steps[steps > 0].tolist(), default=0.0)))
        periods.lose(name, np.sort(log.left_out.time[log.left_out.status == GARBLED]))
    for start in range(0, len(times), CHUNK_ROWS):
        history.add(name, readings.where(slice(start, start + CHUNK_ROWS)))
        history.flush()
        if request.progress:
            request.progress(start, len(times))
    history.flush(finished=True)
    return history


def _with_overloads(log: Log) -> Readings:
    """The valid readings and the overloads, in order of time. An overload that has no time comes last."""
    if not (overloads := log.overloads):
        return log.readings
    timed = overloads.changed(time=np.nan_to_num(overloads.time, nan=log.readings.time[-1]))
    readings = NumberedReadings.joined([log.readings, timed])
    return readings.where(readings.time.argsort(kind="stable"))
