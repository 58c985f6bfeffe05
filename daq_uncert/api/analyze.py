"""The result of one series of readings."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from daq_uncert.core.errors import InputError, remark_on_idle, unknown
from daq_uncert.core.files import is_path
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import OVERLOAD_FROM
from daq_uncert.core.toml_tables import require_plain
from daq_uncert.evaluation.overloads import untimed_overloads
from daq_uncert.instruments.reading_warnings import overload_warning
from daq_uncert.metrology.budget.evaluation import evaluate
from daq_uncert.metrology.budget.judging import WholeRun
from daq_uncert.metrology.options import OPTION_NAMES, Options
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.sample import checked, sample_of
from daq_uncert.metrology.series.type_a import type_a
from daq_uncert.setup.generated_keywords import AnalyzeKeywords
from daq_uncert.setup.idle_keys import idle_keys
from daq_uncert.setup.inputs import Input, Observed, input_of, offline_meter
from daq_uncert.setup.loading import split_options
from daq_uncert.setup.schema import ORIGINS, InputTable, JudgingKeys, SetupFile
from daq_uncert.setup.tolerances import tolerance_of


def analyze(readings: Iterable[float], *, name: str = "x", **options: Unpack[AnalyzeKeywords]) -> Result:
    """The mean of `readings` with its uncertainty. Options are those of `daq-uncert analyze`.

    >>> analyze([230.4, 230.1, 229.8, 230.6], unit="V", accuracy="0.5% + 3 digits", resolution=0.1).statement
    '(230.2 ± 1.5) V; ± is U with k = 1.76, p = 95 %'
    """
    if isinstance(readings, str | bytes | Path):
        raise InputError("analyze takes the readings themselves. For a file, use a setup with file = ....")
    values = checked(readings if hasattr(readings, "__len__") else list(readings))
    warnings = []
    if overloads := int(np.count_nonzero(np.abs(values) >= OVERLOAD_FROM)):
        values = checked(values[np.abs(values) < OVERLOAD_FROM])
        warnings.append(overload_warning(overloads))
    # Checking the options costs more than the evaluation, so it is remembered where they cannot change.
    constant = "noise" not in options and all(
        isinstance(value, str | int | float | None) and not is_path(str(value)) for value in options.values()
    )
    quantity, chosen, tolerance = (_prepared if constant else _prepared.__wrapped__)(name, tuple(options.items()))
    observed = Observed(sample_of(values), None, warnings, quantity.table.last_digit)
    estimate = quantity.estimate(observed, type_a(quantity.readings(observed), chosen))
    run = WholeRun(overloads=untimed_overloads(quantity, overloads, tolerance))
    return evaluate(estimate, chosen, tolerance=tolerance, run=run)


@lru_cache(maxsize=64)
def _prepared(name: str, arguments: tuple[tuple[str, Any], ...]) -> tuple[Input, Options, Tolerance | None]:
    options, keys = split_options(dict(arguments))
    known = [key for key in InputTable.model_fields if key not in ORIGINS]
    for key in keys:
        if key not in known:
            raise unknown(Message("option"), key, [*known, *OPTION_NAMES])
    table = InputTable.checked(keys | {"value": 0})
    require_plain("name", name)
    table.require_plain_text()
    quantity = input_of(name, table, Path(), offline_meter(table, Path()))
    series = table.model_copy(update={"value": None, "readings": [0.0]})
    remark_on_idle(idle_keys(SetupFile.model_construct(**options, inputs={name: series}), False, in_a_file=False))
    return quantity, Options().updated(**options), tolerance_of(table, quantity.unit, JudgingKeys(), periodic=False)
