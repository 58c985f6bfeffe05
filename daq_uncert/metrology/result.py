"""What every front end displays. Attribute names are also the JSON keys."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

from daq_uncert.core import display
from daq_uncert.core.messages import Message
from daq_uncert.metrology.warning_codes import WARNING_CODES


@dataclass(frozen=True)
class ResultWarning:
    """A warning that belongs to a result. Its code is one of `WARNING_CODES`."""

    code: str
    message: str

    def __post_init__(self) -> None:
        if self.code not in WARNING_CODES:
            raise ValueError(f"the warning code {self.code!r} is not declared in warning_codes.py")

    def about(self, name: str) -> "ResultWarning":
        """The same warning, with the name of the input or the file that it concerns in front."""
        return ResultWarning(self.code, Message("{name}: {message}", name=name, message=self.message))


@dataclass(frozen=True)
class BudgetRow:
    """One term of one input. `share` is a fraction, and the shares of a budget add up to 1."""

    name: str
    term: str
    type: str
    distribution: str
    value: float
    unit: str
    u: float
    dof: float
    sensitivity: float
    contribution: float
    share: float
    relative_u: float | None
    relative_sensitivity: float | None
    second_order: float | None = None  # its effect, where first order shows none


@dataclass(frozen=True)
class Drift:
    """A straight line's slope and its standard uncertainty, per "s" or per "reading"."""

    slope: float
    u: float
    dof: float
    per: str


@dataclass(frozen=True)
class MonteCarlo:
    """What the trials add to a result, with the check of JCGM 101 clause 8."""

    trials: int
    seed: int
    shortest: tuple[float, float]
    first_order: tuple[float, float]
    tolerance: float
    validated: bool


@dataclass(frozen=True)
class Conformity:
    """A verdict on the mean, the readings or the periods, as `judged` says.

    `probability` is that of the mean's conformance. Of the `count` readings or periods judged, `share` are inside by
    the decision rule and `undecided` are not known to be. `outside` counts the readings beyond a limit.

    `reservations` are the warning codes that withhold a pass unless they are `accepted` too. Where an accuracy is
    not known, `room` is how large that error may be before the pass is lost.
    """

    lower: float | None
    upper: float | None
    probability: float | None
    verdict: str
    judged: str = "mean"
    outside: int | None = None
    share: float | None = None
    tur: float | None = None
    decision: str = "probability"
    count: int | None = None
    undecided: int | None = None
    required: float | None = None
    reservations: tuple[str, ...] = ()
    accepted: tuple[str, ...] = ()
    room: float | None = None

    @property
    def standing(self) -> tuple[str, ...]:
        """The reservations that are not accepted."""
        return tuple(code for code in self.reservations if code not in self.accepted)

    @property
    def meets_the_rule(self) -> bool:
        """Whether the decision rule alone, with no reservation, gives a pass."""
        return self.share is not None and self.share >= (self.required or 1.0) * (1 - 1e-12)


@dataclass(frozen=True)
class Period:
    """The time that a result stands for: [start, end) in ISO 8601. It is `complete` where no reading is missing."""

    start: str
    end: str
    complete: bool


@dataclass(frozen=True)
class Result:
    """A measured value with its uncertainty. The series figures are None where there is no series."""

    name: str
    unit: str
    value: float
    n: int | None
    s: float | None
    s_mean: float | None
    lag1: float | None
    n_eff: float | None
    u_a: float
    u_b: float
    u_c: float
    relative_u: float | None
    dof: float
    probability: float
    coverage: str
    k: float
    U: float
    interval: tuple[float, float]
    statement: str
    budget: tuple[BudgetRow, ...]
    warnings: tuple[ResultWarning, ...]
    drift: Drift | None = None
    monte_carlo: MonteCarlo | None = None
    conformity: Conformity | None = None
    attained_probability: float | None = None
    correlations: dict[str, float | None] = field(default_factory=dict, hash=False)
    min: float | None = None
    max: float | None = None
    rms: float | None = None
    period: Period | None = None
    point: int | None = None
    set: dict[str, float | str] | None = field(default=None, hash=False)

    def __str__(self) -> str:
        return self.statement

    def _repr_html_(self) -> str:
        """How a notebook displays the result."""
        return display.result_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, with None for infinite degrees of freedom."""
        return {key: _plain(value) for key, value in vars(self).items()}

    def to_json(self) -> str:
        """The result on one line."""
        return json.dumps(self.to_dict(), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return {key: _plain(item) for key, item in (value if isinstance(value, dict) else vars(value)).items()}
