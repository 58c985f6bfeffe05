"""Whoever attends a procedure: what they see, and what they can do."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

from daq_uncert.core.readings import Reading
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meters.typed import TypedError
from daq_uncert.procedures.step import PlausibilityWarning, Step

_WITHIN_A_STEP = ("enter", "type", "undo", "keep")
View = TypeVar("View", contravariant=True)


class Action(NamedTuple):
    """Something that the operator does.

    Within a step, `kind` is enter, keep, undo, or type with a reading as `text`. Any other kind leaves the step.
    """

    kind: str
    text: str = ""


class Leave(Exception):
    """The operator has left the step with this action, for example to skip it or to quit."""

    def __init__(self, action: Action) -> None:
        self.action = action


@dataclass(frozen=True)
class StepView:
    """What the operator sees of a step at one moment.

    `phase` is connect, adjust, settle, series, question, or confirm once a typed series is whole. In the
    phase interrupted, `trouble` says what became of a source, and Enter lets its output come on again.
    """

    step: Step
    phase: str
    typed: dict[str, InputMetadata] = field(default_factory=dict)
    live: dict[str, Reading] = field(default_factory=dict)
    settled: bool = False
    taken: dict[str, list[float]] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)  # the typed ones of those, as they were typed
    asking: str | None = None  # the input whose reading is to be typed
    refusal: TypedError | None = None
    warning: PlausibilityWarning | None = None
    trouble: str | None = None  # with an instrument, while it is being brought back

    @property
    def can_undo(self) -> bool:
        asked = self.asking or self.phase == "confirm" or (self.warning and self.warning.code != "overload")
        return bool(asked) and any(self.taken.get(name) for name in self.typed)


class Operator(Protocol[View]):
    """A person, or a stand-in for one. The engine shows a `StepView`, and the lab shows a page around that view."""

    def act(self, view: View, wait: bool) -> Action | None:
        """See the view, and say what to do. With `wait`, None is only for a fresh view, after a short while."""


def heard(operator: Operator[StepView], view: StepView, *wanted: str) -> Action | None:
    """The operator's action if it is one of those wanted, which are waited for a little."""
    action = operator.act(view, bool(wanted))
    if action and action.kind not in _WITHIN_A_STEP:
        raise Leave(action)
    return action if action and action.kind in wanted else None
