"""`daq_uncert.sweep`."""

import warnings
from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, Unpack

from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.metrology.result import Result
from daq_uncert.procedures.answers import Answers
from daq_uncert.procedures.line_operator import LineOperator
from daq_uncert.procedures.sweeping import start
from daq_uncert.setup.generated_keywords import SweepKeywords
from daq_uncert.setup.sweeps.points import load_sweep

_RUN_KEYS = [key for key in RunOptions.model_fields if key in SweepKeywords.__optional_keys__]


def sweep(
    setup: str | PathLike[str],
    *,
    yes: bool = False,
    fast: bool = False,
    repeat: Sequence[int] = (),
    ask: Callable[[str], str] = input,
    on_point: Callable[[dict[str, Result]], None] | None = None,
    **options: Unpack[SweepKeywords],
) -> list[dict[str, Result]]:
    """Run a setup file's sweep. Gives each point's results by name, and then the fits', if there are any.

    `ask` gets each prompt and gives the answer. Only `record` leaves a file. What is missing is said in a warning.
    """
    changes: dict[str, Any] = dict(options)
    run_options = RunOptions.checked({key: value for key in _RUN_KEYS if (value := changes.pop(key, None)) is not None})
    with start(load_sweep(setup, changes), run_options, fast=fast, repeat=repeat) as run:
        operator = LineOperator(ask, yes, run.simulated_operator, Answers(from_a_program=ask is not input))
        run.run(operator, lambda point: on_point(point.results) if on_point else None)
    found = run.results
    for remark in found.remarks():
        warnings.warn(remark, stacklevel=2)
    by_number = {point.number: point.results for point in found.points}
    results = [by_number.get(number, {}) for number in range(1, found.planned + 1)]
    if found.fits:
        results.append(found.fit_results())
    return results
