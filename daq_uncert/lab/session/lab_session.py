"""The state of the work: which steps there are, which can be done, and what has come of them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from daq_uncert.core.errors import DaqUncertError, InputError
from daq_uncert.instruments.summary import is_simulated
from daq_uncert.lab.curriculum.equipment import Equipment
from daq_uncert.lab.curriculum.general_sentences import OF_AN_INSTRUMENT
from daq_uncert.lab.curriculum.record import Record
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.amendments import amended
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.plausibility import Disagreement, disagreement
from daq_uncert.lab.grading.remarks import remarks
from daq_uncert.lab.session.hazards import Hazards
from daq_uncert.lab.session.lab_bench import LabBench, shared_resources
from daq_uncert.lab.session.progress import LabProgress
from daq_uncert.lab.session.simulated import SimulatedBench
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import Result, ResultWarning

REAL_BENCH = "a real bench"


class LabSession:
    """One session of a lab: its course, its progress and the results so far.

    `tasks` and `steps` are those chosen for this session. With no `bench`, the readings come from a sheet.
    """

    def __init__(
        self, equipment: Equipment, options: Options, tasks: Sequence[int], progress: LabProgress, words: Words
    ) -> None:
        self.equipment, self.options, self.progress, self.words = equipment, options, progress, words
        self.file, self.course = equipment.file, equipment.course
        self.tasks = [self.course[number] for number in tasks]
        self.steps = [step for task in self.tasks for step in task.steps]
        self.worksheet: bool = progress.notes.get("worksheet", self.file.worksheet)
        self.bench: LabBench | None = None
        self.simulated_bench: SimulatedBench | None = None
        self.obstacles: dict[str, dict[str, DaqUncertError]] = {}
        self.hazards = Hazards(generator_by_hand=False, generator_stays_live=False)
        self._outcomes: dict[str, tuple[Record, StepOutcome]] = {}

    def enter(self, bench: LabBench, simulated_bench: SimulatedBench | None) -> None:
        """Look at the instruments, before anything is wired."""
        self.bench, self.simulated_bench = bench, simulated_bench
        left = [step for step in self.steps if not self.progress.is_done(step)]
        self.obstacles = {step.id: found for step in left if (found := bench.obstacles(step))}
        generator = self.file.instruments.get(GENERATOR)
        self.hazards = Hazards(bool(generator and generator.typed), bool(bench.warnings))

    @property
    def is_simulated(self) -> bool:
        records = filter(None, map(self.progress.finished, self.steps_of(*self.course)))
        channels = (channel for record in records for channel in record.channels.values())
        return self.progress.notes["bench"] != REAL_BENCH or any(map(is_simulated, channels))

    def shutdown(self) -> None:
        """Switch the generator off for good and end any wait for a meter, from any thread."""
        if self.bench:
            self.bench.instruments.shutdown.trigger()

    def leave(self) -> None:
        """Close the instruments, which no report needs. It fails where a generator may still be on."""
        if self.bench:
            self.bench.instruments.close()

    def state(self, step: LabStep) -> str:
        if self.progress.is_done(step):
            return "done"
        if step.id in self.obstacles:
            return "blocked"
        return "skipped" if self.progress.is_skipped(step) else "pending"

    def task_state(self, task: Task) -> str:
        states = {self.state(step) for step in self.steps_of(*task.measured_in)}
        if len(states) == 1:
            return states.pop()
        if "done" in states:
            return "partial"
        return "blocked" if "blocked" in states else "pending"

    def steps_of(self, *tasks: int) -> list[LabStep]:
        return [step for number, task in self.course.items() if number in tasks for step in task.steps]

    def notices(self) -> list[str]:
        """What the student should know before the first step."""
        words, notices = self.words, []
        shared = shared_resources(self.file.instruments) if self.bench else {}
        for resource, roles in shared.items():
            notice = words(
                "{resource} is given for several roles: {roles}. It is one instrument, so their results are "
                "not independent, and no step can use it twice.",
                resource=resource,
                roles=", ".join(map(words.role, roles)),
            )
            notices.append(notice)
        for (role, reason), tasks in self._blocked_tasks().items():
            notice = words(
                "{role}: {reason} This blocks tasks: {tasks}.",
                role=words.role(role),
                reason=reason,
                tasks=", ".join(dict.fromkeys(tasks)),
            )
            notices.append(notice)
        if self.bench:
            notices += [words.message(warning, OF_AN_INSTRUMENT) for warning in self.bench.warnings]
        return notices

    def _blocked_tasks(self) -> dict[tuple[str, str], list[str]]:
        """By an instrument's role and what is wrong with it, the task of each step that it blocks."""
        blocked: dict[tuple[str, str], list[str]] = {}
        for step in self.steps:
            for role, error in self.obstacles.get(step.id, {}).items():
                blocked.setdefault((role, self.words.failure(error)), []).append(step.task.id)
        return blocked

    def outcome(self, step: LabStep) -> StepOutcome | None:
        record = self.progress.finished(step)
        return self.evaluate(record) if record else None

    def evaluate(self, record: Record) -> StepOutcome:
        """By the setup as it is today."""
        known, outcome = self._outcomes.get(record.step.id, (None, None))
        if outcome is None or (known is not record and known != record):
            today, changes = amended(record, self.equipment)
            self._outcomes[record.step.id] = record, (outcome := StepOutcome(today, self.options, changes))
        return outcome

    def outcomes(self, *tasks: int) -> list[StepOutcome]:
        """Of every finished step of these tasks, whether or not this session chose them."""
        return [outcome for step in self.steps_of(*tasks) if (outcome := self.outcome(step))]

    def is_withheld(self, step: LabStep) -> bool:
        """Whether its result waits for the student's own."""
        record = self.progress.finished(step) if self.worksheet else None
        return record is not None and not record.worked

    def shown(self, task: Task) -> list[StepOutcome]:
        return [outcome for outcome in self.outcomes(*task.measured_in) if not self.is_withheld(outcome.step)]

    def own_conclusions(self, task: Task) -> list[str]:
        return list(self.progress.notes.get("conclusions", {}).get(task.id, ()))

    def awaits_conclusions(self, task: Task) -> bool:
        return self.worksheet and task.file.kind != "series" and not self.own_conclusions(task)

    def disagreement(self, outcome: StepOutcome) -> Disagreement | None:
        labels = set(outcome.step.task.file.agree.values())
        related = (number for number, task in self.course.items() if labels & set(task.file.agree.values()))
        return disagreement(outcome, self.outcomes(*related))

    def remarks(self, outcome: StepOutcome) -> list[ResultWarning]:
        """The lab's own warnings, in its language."""
        found = self.disagreement(outcome)
        return list(remarks(outcome, found, self.words, bool(found and self.is_withheld(found.step))))

    def result(self, outcome: StepOutcome) -> Result:
        return replace(outcome.main, warnings=(*self.remarks(outcome), *outcome.main.warnings))

    def warnings(self, outcome: StepOutcome) -> list[str]:
        return [
            *(remark.message for remark in self.remarks(outcome)),
            *self.words.warnings(outcome.main, outcome.setup.inputs),
        ]

    def gives_a_result(self, record: Record) -> StepOutcome | None:
        """None as where a current of zero would be divided by."""
        with suppress(InputError):
            outcome = self.evaluate(record)
            for name in outcome.setup.outputs:
                outcome[name]
            return outcome
        return None
