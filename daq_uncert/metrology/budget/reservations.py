"""Withholding a pass while there is reason to doubt it. Every kind of verdict goes through `reserve`."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from daq_uncert.metrology.result import Conformity, Result, ResultWarning
from daq_uncert.metrology.warning_codes import RESERVATIONS

AnyResult = TypeVar("AnyResult", bound=Result)


def reserve(conformity: Conformity, codes: Iterable[str], accept: Collection[str]) -> Conformity:
    """The verdict under warnings with these codes, of which the user has accepted some. A fail stays a fail.

    >>> passed = Conformity(207, 253, probability=1.0, verdict="pass")
    >>> reserve(passed, ["drift", "no-accuracy"], accept=[]).verdict
    'undecided'
    >>> reserve(passed, ["drift", "no-accuracy"], accept=["no-accuracy"]).verdict
    'pass'
    """
    present = {*codes, *conformity.reservations}
    reservations = [code for code in RESERVATIONS if code in present]
    if not reservations:
        return conformity
    if any(RESERVATIONS[code].understates for code in reservations):
        conformity = replace(conformity, tur=None, probability=None)
    if conformity.decision == "simple" and "no-accuracy" in reservations:  # that rule does not use U
        reservations.remove("no-accuracy")
    accepted = [code for code in reservations if code in accept]
    conformity = replace(conformity, reservations=tuple(reservations), accepted=tuple(accepted))
    if conformity.standing and conformity.verdict in ("pass", "conditional-pass"):
        return replace(conformity, verdict="undecided")
    return conformity


def with_warnings(result: AnyResult, warnings: Sequence[ResultWarning], accept: Collection[str]) -> AnyResult:
    """The result with warnings that came to light after it was judged, and with the verdict that they leave."""
    if not warnings:
        return result
    conformity = result.conformity and reserve(result.conformity, (warning.code for warning in warnings), accept)
    return replace(result, warnings=(*result.warnings, *warnings), conformity=conformity)
