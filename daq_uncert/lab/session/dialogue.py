"""What the student sees at one moment, and asking them something."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from daq_uncert.core.errors import DaqUncertError, InputError
from daq_uncert.core.messages import Message
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.procedures.operator import Action, Leave, Operator, StepView
from daq_uncert.procedures.step import PlausibilityWarning

T = TypeVar("T")
LEAVING = ("repeat", "skip", "go", "quit", "level", "range")
_DISCARD = Message("Typed readings that would be discarded: {count}. y discards them, Enter keeps them.")


@dataclass(frozen=True)
class LabPage:
    """One page of the lab, as the student sees it.

    While a step is being measured, the page has the engine's `view` and its phase. The lab's own phases are discard,
    level, range, fault, worksheet, result, summary and finished.
    """

    phase: str
    step: LabStep | None = None
    task: Task | None = None  # of a summary
    view: StepView | None = None
    asking: str | None = None  # the input whose reading or range is to be typed, or the worksheet's line
    prompt: str = ""  # where the phase does not say it all
    complaint: str = ""  # a question, a fault, or what was wrong with the text just typed
    error: DaqUncertError | None = None
    hazards: tuple[str, ...] = ()  # what to warn of, where the student may reach for a lead
    keys: tuple[str, ...] = ()  # the kinds of action that it takes, besides go and quit

    @property
    def warning(self) -> PlausibilityWarning | None:
        """The warning that the student is being asked about."""
        return self.view.warning if self.view and self.phase == "question" else None


class Dialogue:
    """The lab's side of a conversation with the student."""

    def __init__(self, student: Operator[LabPage], words: Words) -> None:
        self._student, self._words = student, words

    def hear(self, page: LabPage, wait: bool) -> Action | None:
        action = self._student.act(page, wait)
        return action if action and action.kind in (*page.keys, "go", "quit") else None

    def ask(self, page: LabPage) -> Action:
        while not (action := self.hear(page, wait=True)):
            pass
        if action.kind in LEAVING:
            raise Leave(action)
        return action

    def ask_for(self, page: LabPage, read: Callable[[str], T]) -> T | None:
        """Until the text can be read. None where the student declines."""
        page = replace(page, keys=("type", "cancel"))
        while (action := self.ask(page)).kind == "type" and action.text.strip():
            try:
                return read(action.text)
            except InputError as error:
                page = replace(page, complaint=self._words.failure(error))
        return None

    def may_discard(self, page: LabPage, count: int, question: Message = _DISCARD) -> bool:
        """`count` is of the typed readings that would go."""
        asked = replace(page, phase="discard", asking=None, complaint="", keys=("yes", "enter", "cancel"))
        return not count or self.ask(replace(asked, prompt=self._words(question, count=count))).kind == "yes"
