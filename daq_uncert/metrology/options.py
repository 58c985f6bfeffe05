"""The choices that decide how readings become a result."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

from daq_uncert.core.declarations import Choices, Flag, NotFor, Topic, declarations
from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message

COVERAGE_METHODS = ("exact", "welch", "fixed", "dominant", "geometric", "arithmetic", "technical", "monte-carlo")
MIN_TRIALS, MAX_TRIALS = 1_000, 100_000_000


@dataclass(frozen=True)
class Options:
    """The options of the method. Each is also a flag, a top-level key of a setup and a Python keyword.

    `coverage`, `rounding`, `outliers` and `averaging` follow the convention while they are None.
    """

    probability: Annotated[float, Flag("P", "Coverage probability.  [default: 0.95]", Topic.METHOD)] = 0.95
    coverage: Annotated[
        str | None,
        Choices(*COVERAGE_METHODS),
        Flag(
            "METHOD",
            "exact (default), welch, fixed, dominant, geometric, arithmetic, technical or monte-carlo.",
            Topic.METHOD,
        ),
    ] = None
    type_a: Annotated[
        str,
        Choices("auto", "independent", "correlated", "successive"),
        Flag("MODE", "auto (default), independent, correlated or successive.", Topic.METHOD),
        NotFor("fit"),
    ] = "auto"
    convention: Annotated[str, Choices("gum", "lab"), Flag("NAME", "gum (default) or lab.", Topic.METHOD)] = "gum"
    rounding: Annotated[
        str | None,
        Choices("two-digits", "up", "one-digit", "lab"),
        Flag("RULE", "two-digits (default), up, one-digit or lab.", Topic.WRITING),
    ] = None
    outliers: Annotated[
        str | None,
        Choices("flag", "remove"),
        Flag("ACTION", "flag (default) or remove gross errors.", Topic.METHOD, after="averaging"),
        NotFor("fit"),
    ] = None
    sensitivity: Annotated[
        str, Choices("analytic", "finite"), Flag("KIND", "analytic (default) or finite.", Topic.METHOD), NotFor("fit")
    ] = "analytic"
    notation: Annotated[
        str,
        Choices("plus-minus", "concise", "parenthesis", "separate"),
        Flag("FORM", "plus-minus (default), concise, parenthesis or separate.", Topic.WRITING),
    ] = "plus-minus"
    si_prefix: Annotated[bool, Flag("", "Write results with an SI prefix.", Topic.WRITING)] = False
    decimal_comma: Annotated[bool, Flag("", "Write results with a decimal comma.", Topic.WRITING)] = False
    k: Annotated[float | None, Flag("K", "Your own coverage factor.", Topic.METHOD, after="coverage")] = None
    trials: Annotated[int, Flag("N", "Monte Carlo trials.  [default: 1000000]", Topic.METHOD)] = 1_000_000
    seed: Annotated[int, Flag("N", "Seed for Monte Carlo and for simulated instruments.", Topic.METHOD)] = 1
    averaging: Annotated[
        str | None,
        Choices("inputs", "results"),
        Flag(
            "WHAT",
            "inputs (default) or results: what is averaged, for readings taken together.",
            Topic.METHOD,
            after="type_a",
        ),
        NotFor("fit"),
    ] = None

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
        for key in changes:
            if key not in OPTION_NAMES:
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


OPTION_NAMES = tuple(field.key for field in declarations(Options))
_CHOICES = {field.key: field.choices for field in declarations(Options) if field.choices}
