"""A student who needs no prompts. On the simulated bench it also wires, turns the knob and reads the displays."""

from collections.abc import Callable, Iterator

from daq_uncert.core.errors import DaqUncertError, InputError, InstrumentError
from daq_uncert.instruments.failures import SourceAdjustedError, SourceError
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.lab.grading.worksheet import LINES, Worksheet
from daq_uncert.lab.session.dialogue import LabPage
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.procedures.operator import Action


class Unattended:
    """An operator who works through a lab with nobody present.

    `failures` holds what kept steps from being done. Such a step stays open for a later run.
    """

    def __init__(self, lab_session: LabSession, say: Callable[[str], None]) -> None:
        self._lab_session, self._words, self._say = lab_session, lab_session.words, say
        self.failures: list[DaqUncertError] = []
        self._left = [step.id for step in lab_session.steps if lab_session.state(step) in ("pending", "skipped")]
        self._at = ""

    def act(self, page: LabPage, wait: bool) -> Action | None:
        step = page.step
        if step is None or step.id != self._at:
            return self._move_on()
        if page.phase in ("result", "worksheet"):
            for line in announce(self._lab_session, step):
                self._say(line)
            return self._move_on()
        return self._deal_with_trouble(page, step) or self._work_the_bench(page, step)

    def _deal_with_trouble(self, page: LabPage, step: LabStep) -> Action | None:
        """The answer to a warning, an error or a question that needs a person. None where the page has none."""
        if page.warning and page.warning.code == "disagree":  # nobody can tell which is wrong, and both results say so
            return Action("keep")
        if isinstance(page.error, SourceError) and not isinstance(page.error, SourceAdjustedError):
            # The next step would switch the output on, with nobody to agree.
            advice = self._words("Check the generator and the circuit, and then run the same command again to go on.")
            self._fail(step, f"{page.complaint} {advice}")
            return Action("quit")
        needs_a_typist = page.asking and not self._lab_session.simulated_bench
        if page.warning or page.error or page.phase == "range" or needs_a_typist:
            self._fail(step, page.complaint)
            return self._move_on()
        return None

    def _work_the_bench(self, page: LabPage, step: LabStep) -> Action:
        bench = self._lab_session.simulated_bench
        if bench and page.phase in ("connect", "adjust"):
            bench.wire(step)
            bench.set(step, step.level)
        if bench and page.view and page.asking:
            return Action("type", bench.display(step, page.asking, page.view.typed[page.asking]))
        return Action("enter")

    def _fail(self, step: LabStep, reason: str) -> None:
        kind = InstrumentError if reason else InputError
        reason = reason or self._words("its readings must be typed in, which --yes rules out.")
        self.failures.append(kind("{step}: {reason}", step=step.id, reason=reason))
        self._say(str(self.failures[-1]))
        if not self._lab_session.progress.being_typed(step):
            self._lab_session.progress.abandon(step.id)

    def _move_on(self) -> Action:
        self._at = self._left.pop(0) if self._left else ""
        return Action("go", self._at) if self._at else Action("quit")


def announce(lab_session: LabSession, step: LabStep) -> Iterator[str]:
    """A finished step's result, with the lab's remarks and the first line of its worksheet that is wrong."""
    if not (outcome := lab_session.outcome(step)):
        return
    words = lab_session.words
    if lab_session.is_withheld(step):
        yield f"{step.id}  " + words("measured; its result waits for the worksheet.")
        return
    yield f"{step.id}  {words.brief(outcome.main, lab_session.options)}"
    yield from (f"     {remark.message}" for remark in lab_session.remarks(outcome))
    latest = {answer.line: answer for answer in outcome.record.answers}
    if wrong := next((latest[line] for line in LINES if line in latest and latest[line].mistake), None):
        yield f"     {Worksheet(outcome, words).comment(wrong)}"
