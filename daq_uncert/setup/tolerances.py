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
    hysteresis = general.hysteresis if own.hysteresis is None else own.hysteresis
    if isinstance(hysteresis, str):  # a percentage is of the nominal value, or of the one limit
        level = min(map(abs, limits[:2])) if limits.nominal is None else limits.nominal
        hysteresis = sum(size for _, size in parse_accuracy(hysteresis).limits(level, unit))
    decision, required = own.decision or general.decision or limits.decision, own.require or general.require or 1.0
    accept = (*general.accept, *own.accept)
    return limits._replace(decision=decision, judged=judged, required=required, hysteresis=hysteresis, accept=accept)
