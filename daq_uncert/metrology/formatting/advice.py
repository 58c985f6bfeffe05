"""One plain line on what limits a result."""

from daq_uncert.core.messages import option
from daq_uncert.metrology.result import Result

_CHANGING = 0.9  # of lag-1: the readings follow the signal, and not noise


def limiting_factor(result: Result) -> str:
    codes = {warning.code for warning in result.warnings}
    return _overriding_factor(result, codes) or _dominant_type(result, codes)


def _overriding_factor(result: Result, codes: set[str]) -> str | None:
    """What matters more than the balance of Type A and Type B, if anything does."""
    if _leaves_its_limits(result):
        return "Readings leave the tolerance: their mean does not describe this signal, and more will not help."
    if "step" in codes:
        return "The level stepped: the mean mixes two levels."
    if "nonlinear" in codes and result.coverage != "monte-carlo":
        return "The formula is nonlinear here: only Monte Carlo can be trusted."
    if "no-accuracy" in codes:
        return "An accuracy is missing: the true uncertainty is larger than this."
    if not result.u_c:
        return "No input has an uncertainty that reaches the result."
    if "single-reading" in codes:
        return "One reading gives Type B alone: take more to see the scatter."
    return None


def _dominant_type(result: Result, codes: set[str]) -> str:
    """Whether Type A or Type B is the larger, and so whether more readings will help."""
    largest = max(result.budget, key=lambda row: row.share)
    of = f" (mostly {largest.name})" if len({row.name for row in result.budget}) > 1 else ""
    if result.u_b >= 2 * result.u_a:
        return f"Type B dominates{of}: more readings will not help."
    if "drift" in codes or ("correlated" in codes and (result.lag1 is None or result.lag1 > _CHANGING)):
        return f"The signal changes{of}: more readings may not help. {option('every')} follows it."
    if result.u_a >= 2 * result.u_b:
        return f"Type A dominates{of}: more readings will help."
    return f"Type A and Type B both matter{of}: more readings will help a little."


def _leaves_its_limits(result: Result) -> bool:
    """Within this window: a verdict on periods also counts readings that have long left it."""
    if not (judged := result.conformity) or result.min is None or result.max is None or result.min == result.max:
        return False
    below = judged.lower is not None and result.min < judged.lower
    return below or (judged.upper is not None and result.max > judged.upper)
