"""Every code that a result's warning can have, and which of them stand in the way of a pass."""

from typing import NamedTuple

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message


class Reservation(NamedTuple):
    """Why a warning withholds a pass, in words that fit into a verdict, and what removes the cause.

    `understates` says that U is then known to be too small, so no TUR or probability may be taken from it.
    """

    reason: str
    remedy: str
    understates: bool = False
    options: tuple[str, ...] = ()  # any one of which applies the remedy


class WarningCode(NamedTuple):
    """What a code means. `reservation` has no default, so that whoever adds a code has to decide."""

    meaning: str
    reservation: Reservation | None


WARNING_CODES = {
    # The series of readings
    "correlated": WarningCode("Neighbouring readings are alike, so they are worth fewer independent ones", None),
    "drift": WarningCode("The readings rise or fall steadily", None),
    "step": WarningCode("The readings jump from one level to another", None),
    "outliers": WarningCode("Some readings or points lie far from the rest", None),
    "single-reading": WarningCode("One reading shows no scatter, so Type A is missing", None),
    "pooled": WarningCode("The readings scatter more than the pooled standard deviation allows", None),
    "noise": WarningCode("The readings do not fit the record of their noise", None),
    "averaging": WarningCode("The mean of the results differs from the result of the means", None),
    "outside-tolerance": WarningCode("Readings lie beyond a limit, whatever the verdict", None),
    # Readings that are missing
    "overload": WarningCode(
        "Overloaded readings were left out",
        Reservation("overloads were left out", "measure again on a higher range"),
    ),
    "gap": WarningCode(
        "Readings are missing",
        Reservation("over 5 % of the time has no readings", "judge only a span that was wholly recorded"),
    ),
    "cut-short": WarningCode(
        "The run was given an end, and stopped before that end or has not got there yet",
        Reservation("the run has not reached its end", "let the run finish, or resume it"),
    ),
    "garbled": WarningCode("Replies or cells that could not be read were left out", None),
    "suspect": WarningCode("Readings were withdrawn, because an instrument may have had other settings", None),
    "restart": WarningCode("The window was reset during the run that was recorded", None),
    # Logs
    "skipped": WarningCode("Rows of a log were passed over", None),
    "column": WarningCode("A log's column was chosen among others, or may not hold readings", None),
    "times": WarningCode("A log's times cannot be used", None),
    # Instruments and their datasheets
    "no-accuracy": WarningCode(
        "A Type B figure is missing, so the uncertainty is too small",
        Reservation("an accuracy is not known", "state the accuracy", understates=True, options=("accuracy", "driver")),
    ),
    "outside-spec": WarningCode(
        "The instrument is used where its table does not hold",
        Reservation(
            "an instrument is used where its table does not hold",
            "measure within the table's conditions, or state an accuracy that holds here",
            understates=True,
        ),
    ),
    "unverified-spec": WarningCode("The datasheet's figures are second-hand, typical, or in conflict", None),
    "relative-spec": WarningCode("The 24-hour figures leave out the calibration standard", None),
    "unconfirmed": WarningCode("A setting could not be read back from the instrument", None),
    "assumed": WarningCode("Something that was not given was assumed, or one of two meanings was taken", None),
    # Formulas and coverage methods
    "same-meter": WarningCode("Inputs may share a meter, and the setup does not say whether they do", None),
    "correlation": WarningCode("A declared correlation also cancels scatter, or could not be used", None),
    "percent": WarningCode("A formula scales what its unit scales already, or adds a number to a percentage", None),
    "nonlinear": WarningCode("The formula is too nonlinear for a first-order method", None),
    "coverage-fallback": WarningCode("The chosen coverage method does not apply, so another was used", None),
    "coverage-shape": WarningCode("The coverage method takes the distribution for another shape than it has", None),
    "coverage-short": WarningCode("The interval holds less than the stated probability", None),
    "monte-carlo": WarningCode("Some figures of the Monte Carlo trials cannot be trusted", None),
    # Sweeps
    "unsettled": WarningCode(
        "A sweep's point did not settle, or drifted by more than U",
        Reservation("the signal had not settled", "measure the point again with a longer settle"),
    ),
    "tur": WarningCode("The test uncertainty ratio is under 4", None),
    "no-result": WarningCode("There is no result, so its figures are null", None),
    # Fits
    "extrapolation": WarningCode(
        "A prediction lies outside the fitted points",
        Reservation("the prediction lies outside the fitted points", "measure points on both sides of the prediction"),
    ),
    "chi-squared": WarningCode(
        "A fit's points lie further from the curve than their stated uncertainties allow",
        Reservation(
            "the points lie too far from the curve",
            "fit another degree, or correct the points' uncertainties",
            understates=True,
        ),
    ),
    "residuals": WarningCode(
        "A fit's residuals show a pattern, or show no scatter at all",
        Reservation("the residuals do not look like random scatter", "fit another degree, or measure again"),
    ),
    "first-order": WarningCode(
        "A fit is too nonlinear for the first order that every method takes it to",
        Reservation("the fit is too nonlinear for its interval", "measure more points, or over a wider span"),
    ),
    "points-left-out": WarningCode("A fit lacks some of the sweep's points", None),
    # The lab
    "disagreement": WarningCode("Results that should agree do not", None),
    "overridden": WarningCode("The student kept readings that the program had questioned", None),
    "amended": WarningCode("The lab's setup changed after the measurement", None),
    "range": WarningCode("The digits of the readings do not suit the stated range", None),
    "length": WarningCode("The series is not as long as the task asks", None),
}
RESERVATIONS = {code: declared.reservation for code, declared in WARNING_CODES.items() if declared.reservation}


def require_a_reservation(code: str) -> str:
    """The code, if a user can accept it."""
    if code in RESERVATIONS:
        return code
    if code in WARNING_CODES:
        raise InputError(
            "the warning {code!r} never withholds a pass, so there is nothing to accept. The reservations "
            "are: {names}.",
            code=code,
            names=", ".join(RESERVATIONS),
        )
    raise unknown(Message("reservation"), code, RESERVATIONS)
