"""Evaluating a stored run with the setup and the accuracy figures stored in it."""

from collections.abc import Mapping
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

from daq_uncert.errors import InputError, unknown
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.rolling import MAX_WINDOW
from daq_uncert.recordings.run import Run
from daq_uncert.setup.loading import build_setup
from daq_uncert.setup.measurement import Evaluation, Measurement
from daq_uncert.setup.setup import Setup

_BATCH = 10_000
_STATED = ("accuracy", "limit", "distribution", "u", "expanded", "k", "certificate")
_RESTATABLE = ("accuracy", "combine", "resolution", "tolerance")


def stored_setup(run: Run, origin: str, changes: dict[str, Any], keys: dict[str, Any] | None = None) -> Setup:
    return build_setup(keys or run.definition.setup, changes, origin, drivers=run.definition.drivers)


def evaluate_run(
    run: Run,
    origin: str,
    options: dict[str, Any],
    window: int | None = None,
    name: str | None = None,
    restated: Mapping[str, Any] | None = None,
) -> tuple[Setup, Evaluation]:
    """Evaluate every reading, or the last `window` of each input. `restated` replaces keys of the input `name`."""
    setup = stored_setup(run, origin, options, _restate(run, name, restated) if restated else None)
    if name is not None and name not in setup.units:
        raise unknown("input or output", name, setup.units)
    # A run too long for the largest window is taken as an endless one, whose statistics are still complete.
    size = window or (max(1, run.size) if run.size <= MAX_WINDOW else None)
    restarts = [event for event in run.events if event.kind == "restart"]
    count = None if restarts else run.definition.count
    measurement = Measurement(setup, run.definition.channels, size, count)
    for event in run.events:
        measurement.note(event)
    if restarts and not window:
        message = f"The window was restarted at {restarts[-1].time:.1f} s, but every reading is used here."
        measurement.remarks.append(ResultWarning("restart", f"{message} --window N takes the last N."))
    for source, group in groupby(run.readings(), itemgetter(0)):
        while batch := [reading for _, reading in islice(group, _BATCH)]:
            measurement.add(source, batch)

    evaluation = measurement.evaluate(setup.options)
    for wanted in [name] if name else setup.result_names:
        if wanted not in evaluation.results:
            empty = ", ".join(each for each, taken in measurement.accepted.items() if not taken)
            raise InputError(evaluation.problems.get(wanted) or f"{origin}: {empty} has no valid reading.")
    return setup, evaluation


def _restate(run: Run, name: str | None, restated: Mapping[str, Any]) -> dict[str, Any]:
    """The stored setup with another accuracy or tolerance, for a meter whose accuracy was not known at the time."""
    for key in restated.keys() - _RESTATABLE:
        raise InputError(f"a recording knows its own {key}. Only {', '.join(_RESTATABLE)} can be given afresh.")
    live, inputs = list(run.definition.channels), run.definition.setup["inputs"]
    if (name := name or (live[0] if len(live) == 1 else None)) not in inputs:
        raise InputError(f"say with --column which input that is for: {', '.join(inputs)}.")
    kept = {key: value for key, value in inputs[name].items() if key not in _STATED or "accuracy" not in restated}
    return run.definition.setup | {"inputs": inputs | {name: kept | dict(restated)}}
