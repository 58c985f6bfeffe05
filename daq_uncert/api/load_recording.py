"""A recording as arrays and results, for a script or a notebook."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from daq_uncert.core.errors import InputError, remark_on_idle
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import VALID, Event
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.stored import evaluate_run
from daq_uncert.evaluation.sweep_results import SweepResults
from daq_uncert.logs.reader import LogOptions
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.result import Result
from daq_uncert.recordings.attempts import AttemptRun, by_input_and_unit, standing
from daq_uncert.recordings.run import Run
from daq_uncert.setup.data_files import open_data
from daq_uncert.setup.generated_keywords import RecordingKeywords


@dataclass(frozen=True, repr=False)
class LoadedRecording:
    """What `load_recording` gives.

    It has the valid readings by input: `times` in seconds since `started`, and `values` as recorded, in `units`.

    `results` are those of the whole run, or a sweep's fits. `periods` and `points` hold the others, in order.
    """

    started: datetime
    times: dict[str, Array]
    values: dict[str, Array]
    units: dict[str, str]
    events: list[Event]
    results: dict[str, Result]
    periods: list[dict[str, Result]]
    points: list[dict[str, Result]]

    def __repr__(self) -> str:
        inputs = [f"{name}: {len(values):,} readings in {self.units[name]}" for name, values in self.values.items()]
        lists = {"periods": self.periods, "points": self.points}
        parts = [f"{len(listed):,} {what}" for what, listed in lists.items() if listed]
        results = [f"{name} = {result.statement}" for name, result in self.results.items()]
        return "\n".join([f"Recording of {self.started:%Y-%m-%d %H:%M:%S} UTC", *inputs, *parts, *results])


def load_recording(path: str | PathLike[str], **options: Unpack[RecordingKeywords]) -> LoadedRecording:
    """A recording, or an export of one, as it stands now. Options are those of `daq-uncert analyze`."""
    run, origin = open_data(Path(path), LogOptions()), str(path)
    changes: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if not isinstance(run, Run):
        raise InputError("{path} is a plain log, not a recording. `daq-uncert analyze` reads it.", path=path)
    procedure = run.definition.procedure
    closed: list[PeriodResults] = []
    results: dict[str, Result] = {}
    points = []
    remark_on_idle(_idle(changes, procedure.kind if procedure else "monitor"))
    if procedure is None:
        window = changes["window"] if isinstance(changes.get("window"), int) else None
        evaluator, evaluation = evaluate_run(run, origin, changes, window, on_period=closed.append)
        results = {name: evaluation.results[name] for name in evaluator.setup.result_names} | evaluation.results
    elif procedure.kind == "sweep":
        sweep = SweepResults(run, origin, changes)
        results, points = sweep.fit_results(), [point.results for point in sweep.points]
    started, periods = datetime.fromisoformat(run.definition.started), [period.results for period in closed]
    return LoadedRecording(started, *_columns(run), run.events, results, periods, points)


def _idle(keywords: Iterable[str], kind: str) -> dict[str, str]:
    """The keywords that change nothing in what is loaded from a recording of this kind."""
    if kind == "lab":
        return dict.fromkeys(keywords, Message("on the recording of a lab, which is loaded without results"))
    idle = {"title": Message("here, because no screen or report is made")}
    if kind == "sweep":
        idle |= dict.fromkeys(("window", "every", "timezone"), Message("on the recording of a sweep"))
    return {key: idle[key] for key in keywords if key in idle}


def _columns(run: Run) -> tuple[dict[str, Array], dict[str, Array], dict[str, str]]:
    times: dict[str, list[Array]] = defaultdict(list)
    values: dict[str, list[Array]] = defaultdict(list)
    units: dict[str, str] = {}
    for prefix, part in _parts(run):
        for name, unit, own in (series for chunk in part.chunks() for series in by_input_and_unit(part, chunk)):
            if units.setdefault(key := prefix + name, unit) != unit:
                raise InputError(
                    "{name} is in {units} at one point and in {unit} at another, so it is no array.",
                    name=name,
                    units=units[key],
                    unit=unit,
                )
            times[key].append(own.time[own.status == VALID])
            values[key].append(own.value[own.status == VALID])
    return {k: np.concatenate(times[k]) for k in units}, {k: np.concatenate(values[k]) for k in units}, units


def _parts(run: Run) -> list[tuple[str, Run]]:
    """The attempts that stand. A lab's inputs measure something else in each step, so they get its name too."""
    if (procedure := run.definition.procedure) is None:
        return [("", run)]
    attempts = sorted(standing(run.attempts).values(), key=lambda attempt: attempt.number)
    return [("" if procedure.kind == "sweep" else f"{attempt.step}.", AttemptRun(run, attempt)) for attempt in attempts]
