"""The choices that decide how readings become a result."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Self, TypedDict

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message

COVERAGE_METHODS = ("exact", "welch", "fixed", "dominant", "geometric", "arithmetic", "technical", "monte-carlo")
MIN_TRIALS, MAX_TRIALS = 1_000, 100_000_000
_CHOICES = {
    "coverage": COVERAGE_METHODS,
    "averaging": ("inputs", "results"),
    "type_a": ("auto", "independent", "correlated", "successive"),
    "convention": ("gum", "lab"),
    "rounding": ("two-digits", "up", "one-digit", "lab"),
    "outliers": ("flag", "remove"),
    "sensitivity": ("analytic", "finite"),
    "notation": ("plus-minus", "concise", "parenthesis", "separate"),
}


@dataclass(frozen=True)
class Options:
    """`coverage`, `rounding`, `outliers` and `averaging` follow the convention while they are None."""

    probability: float = 0.95
    coverage: str | None = None
    type_a: str = "auto"
    convention: str = "gum"
    rounding: str | None = None
    outliers: str | None = None
    sensitivity: str = "analytic"
    notation: str = "plus-minus"
    si_prefix: bool = False
    decimal_comma: bool = False
    k: float | None = None
    trials: int = 1_000_000
    seed: int = 1
    averaging: str | None = None

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            choice = getattr(self, key)
            if choice is not None and choice not in choices:
                raise unknown(key, choice, choices)
        if not 0.5 <= self.probability <= 0.9999:
            raise InputError(
                "probability must be from 0.5 to 0.9999, not {probability}. Write 95 % as 0.95.",
                probability=format(self.probability, "g"),  # as text, so that it keeps the point that a setup needs
            )
        if self.k is not None and not 0 < self.k < math.inf:
            raise InputError("k must be a positive number, not {k}.", k=format(self.k, "g"))
        if not MIN_TRIALS <= self.trials <= MAX_TRIALS:
            raise InputError(
                "trials must be from {min_trials:,} to {max_trials:,}, not {trials:,}.",
                min_trials=MIN_TRIALS,
                max_trials=MAX_TRIALS,
                trials=self.trials,
            )
        if self.seed < 0:
            raise InputError("seed must not be negative.")

    def updated(self, **changes: Any) -> Self:
        """A copy with every change that is not None."""
        for key in changes.keys() - OPTION_NAMES:
            raise unknown(Message("option"), key, OPTION_NAMES)
        given = {key: value for key, value in changes.items() if value is not None}
        if "k" in given and given.setdefault("coverage", "fixed") != "fixed":
            raise InputError("k goes with the fixed coverage method, not with {method}.", method=given["coverage"])
        return replace(self, **given) if given else self

    @property
    def lab(self) -> bool:
        return self.convention == "lab"

    @property
    def method(self) -> str:
        return self.coverage or ("dominant" if self.lab else "exact")

    @property
    def rule(self) -> str:
        return self.rounding or ("lab" if self.lab else "two-digits")

    @property
    def removes_outliers(self) -> bool:
        return self.outliers == "remove" if self.outliers else self.lab

    @property
    def averages_results(self) -> bool:
        return self.averaging == "results" if self.averaging else self.lab

    @property
    def assumes_independence(self) -> bool:
        return self.type_a == "independent" or (self.lab and self.type_a == "auto")


class OptionKeywords(TypedDict, total=False):
    """`Options` as keywords of the Python API, for an editor to complete. None leaves one as it is."""

    probability: float | None
    coverage: str | None
    type_a: str | None
    convention: str | None
    rounding: str | None
    outliers: str | None
    sensitivity: str | None
    notation: str | None
    si_prefix: bool | None
    decimal_comma: bool | None
    k: float | None
    trials: int | None
    seed: int | None
    averaging: str | None


OPTION_NAMES = tuple(field.name for field in fields(Options))
