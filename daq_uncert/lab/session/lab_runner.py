"""Leading a student through the course: each step, its worksheet and result, and each task's summary."""

from contextlib import suppress
from dataclasses import replace

from daq_uncert.core.errors import DaqUncertError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.failures import Cancelled
from daq_uncert.lab.curriculum.record import Answer
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.lab.grading.worksheet import Worksheet
from daq_uncert.lab.session.dialogue import Dialogue, LabPage
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.lab.session.step_runner import StepRunner
from daq_uncert.procedures.operator import Action, Leave, Operator

Stop = LabStep | Task


def stops_of(lab_session: LabSession) -> list[Stop]:
    """In the course's order. Tasks 1 to 4 have no summaries of their own, since task 5 is that."""
    stops: list[Stop] = []
    for task in lab_session.tasks:
        stops += task.steps
        if task.file.kind != "series":
            stops.append(task)
    return stops


class LabRunner:
    """The guide through a lab. It decides which step or summary comes next, and shows the student its pages."""

    def __init__(self, lab_session: LabSession, student: Operator[LabPage]) -> None:
        self._lab_session, self._progress, self._words = lab_session, lab_session.progress, lab_session.words
        self._dialogue, self._stops = Dialogue(student, lab_session.words), stops_of(lab_session)
        self._step_runner = StepRunner(lab_session, lab_session.bench, self._dialogue) if lab_session.bench else None
        self._unseen = {
            task for task in lab_session.tasks if lab_session.awaits_conclusions(task) or not lab_session.steps
        }

    def run(self) -> None:
        with suppress(Cancelled):
            stop, action = self._next_after(None), Action("go")
            while (action := self._visit(stop, action)).kind != "quit":
                stop = self._after(stop, action)

    def _after(self, stop: Stop | None, action: Action) -> Stop | None:
        if action.kind == "go":
            return next((target for target in self._stops if target.id == action.text), None)
        if action.kind == "skip" and isinstance(stop, LabStep) and not self._progress.is_done(stop):
            self._progress.skip(stop.id)
        return self._next_after(stop) if action.kind in ("enter", "skip") else stop

    def _next_after(self, stop: Stop | None) -> Stop | None:
        start = self._stops.index(stop) + 1 if stop else 0
        return next(filter(self._is_due, self._stops[start:] + self._stops[:start]), None)

    def _is_due(self, stop: Stop) -> bool:
        lab_session = self._lab_session
        if isinstance(stop, LabStep):
            return lab_session.is_withheld(stop) or (lab_session.state(stop) == "pending" and bool(lab_session.bench))
        waiting = any(self._is_due(step) for step in lab_session.steps if step.task.number in stop.measured_in)
        return stop in self._unseen and not waiting and bool(lab_session.shown(stop))

    def _visit(self, stop: Stop | None, arrival: Action) -> Action:
        """`arrival` is what the student did last, and the result is what they do next."""
        try:
            if isinstance(stop, LabStep):
                return self._visit_step(stop, arrival.kind)
            self._disconnect()
            if stop:
                return self._sum_up(stop)
            self._dialogue.ask(LabPage("finished", hazards=self._hazards(), keys=("enter",)))
            return Action("quit")
        except Leave as leave:
            return leave.action

    def _visit_step(self, step: LabStep, arrival: str) -> Action:
        try:
            if self._step_runner:
                self._measure_if_due(self._step_runner, step, arrival)
            elif not self._progress.is_done(step):
                return self._dialogue.ask(
                    LabPage(
                        "fault",
                        step,
                        prompt=self._words("The sheet has no readings for this step. Enter goes on."),
                        keys=("enter",),
                    )
                )
        except DaqUncertError as error:
            self._disconnect()
            complaint = self._words.failure(error)
            keys = ("enter", "skip", "level") if step.source else ("enter", "skip")
            self._dialogue.ask(
                LabPage("fault", step, complaint=complaint, error=error, hazards=self._hazards(), keys=keys)
            )
            return Action("again")
        if self._lab_session.is_withheld(step):
            self._work_out(step)
        return self._dialogue.ask(self._result_page(step))

    def _measure_if_due(self, step_runner: StepRunner, step: LabStep, arrival: str) -> None:
        """`repeat` comes from a result, and `afresh` from a series that the student has agreed to discard."""
        if arrival in ("go", "enter", "skip"):
            step_runner.repeating = False
        elif arrival == "level":
            step_runner.choose_level(step)
        elif arrival == "range":
            step_runner.choose_ranges(step)
        elif arrival == "afresh" or (arrival == "repeat" and self._may_repeat(step)):
            self._progress.abandon(step.id)
            step_runner.repeating = True
        if step_runner.repeating or self._progress.being_typed(step) or not self._progress.is_done(step):
            step_runner.repeating = True
            if obstacles := self._obstacles(step):
                raise obstacles[0]
            step_runner.measure(step)
            self._unseen |= {task for task in self._lab_session.tasks if step.task.number in task.measured_in}

    def _obstacles(self, step: LabStep) -> list[DaqUncertError]:
        """A step that was finished when this session began has not been looked at yet."""
        lab_session = self._lab_session
        if lab_session.bench and self._progress.is_done(step):
            return list(lab_session.bench.obstacles(step).values())
        return list(lab_session.obstacles.get(step.id, {}).values())

    def _may_repeat(self, step: LabStep) -> bool:
        typed = record.typed_count if (record := self._progress.finished(step)) else 0
        question = Message(
            "Typed readings that a new series would replace: {count}. y measures again, Enter keeps them."
        )
        return self._dialogue.may_discard(self._result_page(step), typed, question)

    def _result_page(self, step: LabStep) -> LabPage:
        record, bench = self._progress.finished(step), self._lab_session.bench
        used = record.step if record else step
        offered = {
            "repeat": bench,
            "range": bench and record and record.typed,
            "level": bench and used.source == GENERATOR and bench.is_by_hand(used, GENERATOR),
        }
        return LabPage(
            "result", used, keys=("enter", "skip", *(kind for kind, is_offered in offered.items() if is_offered))
        )

    def _work_out(self, step: LabStep) -> None:
        """Line by line, each until it is right or the student gives it up."""
        while (outcome := self._lab_session.outcome(step)) and not outcome.record.worked:
            sheet, answers = Worksheet(outcome, self._words), outcome.record.answers
            if (line := sheet.next_line(answers)) is None:
                self._progress.keep_answers(step, answers, worked=True)
                self._unseen |= {task for task in self._lab_session.tasks if step.task.number in task.measured_in}
                return
            complaint = sheet.comment(answers[-1]) if answers else ""
            page = LabPage("worksheet", outcome.step, asking=line, prompt=sheet.prompt(line), complaint=complaint)
            self._progress.keep_answers(step, (*answers, self._answer(sheet, page, answers)), worked=False)

    def _answer(self, sheet: Worksheet, page: LabPage, earlier: tuple[Answer, ...]) -> Answer:
        page = replace(page, keys=("type", "cancel"))
        while (action := self._dialogue.ask(page)).kind == "type":
            if (answer := sheet.check(page.asking or "", action.text, earlier)).mistake != "unreadable":
                return answer
            page = replace(page, complaint=sheet.comment(answer)) if action.text.strip() else page
        return sheet.given_up(page.asking or "")

    def _sum_up(self, task: Task) -> Action:
        lab_session, page = self._lab_session, LabPage("summary", task=task, hazards=self._lab_session.hazards.left_on)
        self._unseen.discard(task)
        writing = lab_session.awaits_conclusions(task) and bool(lab_session.shown(task))
        while True:
            while writing:
                asked = replace(
                    page,
                    asking="conclusions",
                    prompt=self._words("Write your conclusions. Enter ends a paragraph, and an empty one ends them."),
                )
                if writing := bool(text := self._dialogue.ask_for(asked, str.strip)):
                    self._progress.note_in("conclusions", task.id, [*lab_session.own_conclusions(task), text])
            keys = ("enter", "write", "undo") if lab_session.worksheet else ("enter",)
            action = self._dialogue.ask(replace(page, keys=keys))
            if action.kind == "enter":
                return action
            if action.kind == "undo":
                self._progress.note_in("conclusions", task.id, lab_session.own_conclusions(task)[:-1])
            writing = action.kind == "write"

    def _disconnect(self) -> None:
        if self._step_runner:
            self._step_runner.disconnect()

    def _hazards(self) -> tuple[str, ...]:
        return self._lab_session.hazards.warnings() if self._step_runner else ()
