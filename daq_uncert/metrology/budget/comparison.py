"""The coverage methods side by side."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.metrology.budget.coverage import unavailable
from daq_uncert.metrology.options import COVERAGE_METHODS, Options
from daq_uncert.metrology.result import Result

NOTABLE_ERROR = 0.2


class Compared(NamedTuple):
    """One coverage method's result, beside that of the exact method.

    `error` is |U − U_exact| / U_exact. Where a method gives no result, `remark` says why.
    """

    method: str
    result: Result | None
    error: float | None
    remark: str = ""

    @property
    def notable(self) -> bool:
        return self.error is not None and self.error > NOTABLE_ERROR


def compare(evaluate: Callable[[Options], Result], options: Options) -> list[Compared]:
    """A row for each coverage method. `evaluate` gives the measurand's result under any options."""
    exact = evaluate(replace(options, coverage="exact"))
    reference = exact.U if exact.coverage == "exact" else 0.0
    rows = []
    for method in COVERAGE_METHODS:
        result = None
        remark = unavailable(method, options)
        if not remark:
            try:
                result = evaluate(replace(options, coverage=method))
            except InputError as error:
                remark = error.message
        if result is None or result.coverage != method:
            rows.append(Compared(method, None, None, remark or Message("ruled out by correlated inputs")))
        else:
            rows.append(Compared(method, result, abs(result.U - reference) / reference if reference else None))
    return rows
