"""A tolerance with the keys that say how it is applied."""

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import option
from daq_uncert.metrology.quantities.accuracy import parse_accuracy
from daq_uncert.metrology.quantities.tolerance import Tolerance, parse_tolerance
from daq_uncert.setup.migration import stored_tolerance
from daq_uncert.setup.schema import InputTable, JudgingKeys, OutputTable


def tolerance_of(
    table: InputTable | OutputTable, unit: str, general: JudgingKeys, periodic: bool, stored: bool = False
) -> Tolerance | None:
    """`general` holds the top-level keys. `periodic` says whether there are periods to judge."""
    if table.tolerance is None:
        return None
    return applied(
        (stored_tolerance if stored else parse_tolerance)(table.tolerance, unit), unit, table, general, periodic
    )


def applied(limits: Tolerance, unit: str, own: JudgingKeys, general: JudgingKeys, periodic: bool) -> Tolerance:
    """The limits with the keys that say how to apply them. A quantity's `own` keys come before the `general` ones."""
    return limits._replace(
        judged=_what_is_judged(own, general, periodic),
        hysteresis=_hysteresis(limits, unit, own, general),
        decision=own.decision or general.decision or limits.decision,
        required=own.require or general.require or 1.0,
        accept=(*general.accept, *own.accept),
    )


def _what_is_judged(own: JudgingKeys, general: JudgingKeys, periodic: bool) -> str:
    judged = own.judge or general.judge or ("periods" if periodic else "mean")
    if judged in ("periods", "rms") and not periodic:
        raise InputError(
            "judging periods needs their length. Give {every_option}, as in {every_example}.",
            every_option=option("every"),
            every_example=option("every", "10min"),
        )
    if judged == "mean" and (own.require or (general.require and not own.judge)):
        raise InputError(
            "require is a share of readings or periods. Give {every_option}, or {judge_readings}.",
            every_option=option("every"),
            judge_readings=option("judge", "readings"),
        )
    return judged


def _hysteresis(limits: Tolerance, unit: str, own: JudgingKeys, general: JudgingKeys) -> float | None:
    """In the quantity's unit. A percentage is of the nominal value, or of the one limit."""
    hysteresis = general.hysteresis if own.hysteresis is None else own.hysteresis
    if not isinstance(hysteresis, str):
        return hysteresis
    level = min(abs(limits.lower), abs(limits.upper)) if limits.nominal is None else limits.nominal
    return sum(size for _, size in parse_accuracy(hysteresis).limits(level, unit))
