"""Evaluating a stored run, or one attempt at a step, with the setup and the accuracy figures stored in it."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any

from daq_uncert.core.errors import InputError, remark_on_idle, unknown
from daq_uncert.core.messages import Message, on_the_command_line, option
from daq_uncert.core.readings import Event
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import Evaluation, RunningEvaluator, window_for_all
from daq_uncert.evaluation.wall_clock import require_longer
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.sample import spacing_of
from daq_uncert.recordings.run import Run, StepAttempt
from daq_uncert.setup.idle_keys import OF_A_VERDICT
from daq_uncert.setup.loading import build_setup
from daq_uncert.setup.setup import Setup

_STATED = ("accuracy", "limit", "distribution", "u", "expanded", "k", "certificate")
_RESTATABLE = ("accuracy", "combine", "resolution", "tolerance")


def stored_setup(run: Run, origin: str, changes: dict[str, Any], keys: dict[str, Any] | None = None) -> Setup:
    setup = build_setup(keys or run.definition.setup, changes, origin, drivers=run.definition.drivers)
    if not setup.judged:
        remark_on_verdict_options(changes)
    return setup


def remark_on_verdict_options(given: Mapping[str, object]) -> None:
    """For a stored run or sweep in which nothing has a tolerance."""
    remark_on_idle({key: Message("without a tolerance") for key in OF_A_VERDICT if given.get(key) is not None})


def evaluate_run(
    run: Run,
    origin: str,
    options: dict[str, Any],
    window: int | None = None,
    name: str | None = None,
    restated: Mapping[str, Any] | None = None,
    on_period: Callable[[PeriodResults], None] | None = None,
    progress: Progress | None = None,
) -> tuple[RunningEvaluator, Evaluation]:
    """Evaluate every reading, or the last `window` of each input. `restated` replaces keys of the input `name`."""
    setup = stored_setup(run, origin, options, _restate(run, name, restated) if restated else None)
    if name is not None and name not in setup.units:
        raise unknown(Message("input or output"), name, setup.units)
    restarts = restart_warnings(run.events)
    count = None if restarts else run.definition.count
    sizes = (count, count * len(run.names)) if count and count <= run.size else (run.size, run.size)
    evaluator = evaluator_for(run, setup, window or window_for_all(*sizes, setup.options), count)
    if periods := evaluator.history.periods:
        periods.on_close = on_period
        require_longer_periods(run, setup)
    feed(evaluator, run, progress)
    evaluator.history.unreached_end = run.unreached_end
    evaluator.history.watch_until(run.watched_until)
    evaluator.history.flush(finished=True)
    if not window:
        evaluator.remarks += restarts

    evaluation = evaluator.evaluate(setup.options)
    for wanted in [name] if name else setup.result_names:
        if wanted not in evaluation.results:
            empty = ", ".join(input_name for input_name, taken in evaluator.accepted.items() if not taken)
            raise InputError(
                evaluation.problems.get(wanted)
                or Message("{origin}: {empty} has no valid reading.", origin=origin, empty=empty)
            )
    return evaluator, evaluation


def require_longer_periods(run: Run, setup: Setup) -> None:
    if not setup.file.every:
        return
    chunk = next(iter(run.chunks()), None)
    if chunk is not None:
        require_longer(setup.file.every, max(spacing_of(part.time) or 0.0 for _, part in chunk.by_input()))


def evaluator_for(run: Run, setup: Setup, window: int | None, count: int | None = None) -> RunningEvaluator:
    """An empty evaluator on the run's channels and clock."""
    definition = run.definition
    return RunningEvaluator(setup, definition.channels, window, count, datetime.fromisoformat(definition.started))


def feed(evaluator: RunningEvaluator, run: Run, progress: Progress | None = None) -> float:
    """Give an evaluator all of a run. Returns the time of the last thing in it."""
    latest = max((event.time for event in run.events), default=0.0)
    for event in run.events:
        evaluator.note(event)
    for chunk in run.chunks():
        evaluator.add_chunk(run.names, chunk)
        latest = max(latest, float(chunk.time.max()))
        if progress:
            progress(int(chunk.position[-1]), run.size)
    return latest


def _restate(run: Run, name: str | None, restated: Mapping[str, Any]) -> dict[str, Any]:
    """The stored setup with another accuracy or tolerance, for a meter whose accuracy was not known at the time."""
    if fixed := [key for key in restated if key not in _RESTATABLE]:
        raise InputError(
            "a recording knows its own {key}. Only {names} can be given afresh.",
            key=fixed[0],
            names=", ".join(_RESTATABLE),
        )
    live, inputs = list(run.definition.channels), run.definition.setup["inputs"]
    if (name := name or (live[0] if len(live) == 1 else None)) not in inputs:
        raise InputError(
            "say with {column_option} which input that is for: {names}.",
            names=", ".join(inputs),
            column_option=option("column"),
        )
    kept = {key: value for key, value in inputs[name].items() if key not in _STATED or "accuracy" not in restated}
    return run.definition.setup | {"inputs": inputs | {name: kept | dict(restated)}}


def restart_warnings(events: Iterable[Event]) -> list[ResultWarning]:
    """None, or one for the last restart. Where there is one, the run's count no longer caps its readings."""
    times = [event.time for event in events if event.kind == "restart"]
    if not times:
        return []
    message = Message(
        "The window was restarted at {time:.1f} s, but every reading is used here. {option} takes the last N.",
        time=times[-1],
        option=option("window", "N") if on_the_command_line() else "window=N",
    )
    return [ResultWarning("restart", message)]


def setup_of(attempt: StepAttempt, changes: dict[str, Any], origin: str = "") -> Setup:
    """The setup that the attempt was measured with."""
    return build_setup(attempt.definition.setup, changes, origin, drivers=attempt.definition.drivers)


def evaluator_of(attempt: Run, setup: Setup, count: int | None = None) -> RunningEvaluator:
    """An evaluator with one attempt's readings so far, up to `count` of each input or else the attempt's own."""
    definition = attempt.definition
    most = definition.count or 1
    window = window_for_all(most, most * len(definition.channels), setup.options)
    started = datetime.fromisoformat(definition.started)
    evaluator = RunningEvaluator(setup, definition.channels, window, count or most, started)
    feed(evaluator, attempt)
    return evaluator
