"""One step of a procedure: a setup, and how its series is taken."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from daq_uncert.acquisition.settling import Settling
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.setup.setup import Setup


class PlausibilityWarning(NamedTuple):
    """A reason to question the readings of the input `name`. The engine's own codes are overload and unsettled."""

    code: str
    name: str
    reading: float = 0.0
    expected: float = 0.0
    can_be_waived: bool = True


PlausibilityCheck = Callable[
    [Mapping[str, list[float]], Evaluation | None], PlausibilityWarning | Iterable[PlausibilityWarning] | None
]


@dataclass(frozen=True)
class Step:
    """One series of readings to take, with what the operator is asked before and during it.

    The `wiring` is asked for with every generator off, unless it was the last wiring confirmed. `adjust` is asked for
    with the readings live.

    The `plausibility_check` is given the values once they have settled, after each typed row, and at the end with their
    evaluation. Without a check nobody is questioned, and an overload or a signal that does not settle only marks the
    attempt.
    """

    id: str
    setup: Setup
    readings: int
    set: Mapping[str, float | str] = field(default_factory=dict)
    wiring: str = ""
    adjust: str = ""
    settling: Settling = field(default_factory=Settling)
    notes: Mapping[str, Any] = field(default_factory=dict)
    plausibility_check: PlausibilityCheck | None = None
