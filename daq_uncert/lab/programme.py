"""The state of the work: which steps there are, which can be done, and what has come of them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.errors import DaqUncertError, located
from daq_uncert.files.schema import read_toml
from daq_uncert.lab.evaluation import Outcome, evaluate_attempt
from daq_uncert.lab.hazards import Hazards
from daq_uncert.lab.instruments import LabInstruments
from daq_uncert.lab.journal import Attempt, Journal
from daq_uncert.lab.settings import LabFile
from daq_uncert.lab.simulated import SimulatedBench
from daq_uncert.lab.steps import Step, measured_in, plan
from daq_uncert.metrology.budget.coverage import require_available
from daq_uncert.metrology.options import Options


class Programme:
    """`obstacles` maps a step that cannot be done to the role that blocks it, and the reason."""

    def __init__(
        self,
        file: LabFile,
        options: Options,
        tasks: Sequence[int],
        journal: Journal,
        instruments: LabInstruments,
        bench: SimulatedBench | None,
    ) -> None:
        self.file, self.options, self.tasks = file, options, tasks
        self.journal, self.instruments, self.bench = journal, instruments, bench
        self.hazards = Hazards(generator_stays_live=bool(instruments.generator_warning))
        self.all_steps = plan(file)
        self.steps = [step for step in self.all_steps if step.task in tasks]
        self.obstacles = {
            step.id: found for step in self.steps if not self.attempt(step) and (found := instruments.obstacle(step))
        }
        self._outcomes: dict[str, Outcome] = {}

    def attempt(self, step: Step, finished: bool = True) -> Attempt | None:
        """The step's attempt, unless the setup has since changed what the step is."""
        found = (self.journal.done if finished else self.journal.open).get(step.id)
        return found if found and found.arrangement.step == step else None

    def state(self, step: Step) -> str:
        if self.attempt(step):
            return "done"
        return "blocked" if step.id in self.obstacles else "skipped" if step.id in self.journal.skipped else "pending"

    def task_state(self, task: int) -> str:
        states = {self.state(step) for step in self.all_steps if step.task in measured_in(task)}
        if len(states) == 1:
            return states.pop()
        return "partial" if "done" in states else "blocked" if "blocked" in states else "pending"

    def blocked_tasks(self) -> list[tuple[str, DaqUncertError, list[int]]]:
        """Each role that is in the way, why, and the tasks that it blocks."""
        blocked: dict[str, tuple[DaqUncertError, set[int]]] = {}
        for step in self.steps:
            if step.id in self.obstacles:
                missing = [
                    (role, self.instruments.missing[role]) for role in step.roles if role in self.instruments.missing
                ]
                for role, error in missing or [self.obstacles[step.id]]:
                    blocked.setdefault(role, (error, set()))[1].add(step.task)
        return [(role, error, sorted(tasks)) for role, (error, tasks) in blocked.items()]

    def outcome(self, step: Step) -> Outcome | None:
        if (attempt := self.attempt(step)) is None:
            return None
        known = self._outcomes.get(step.id)
        return known if known and known.attempt is attempt else self.evaluate(attempt)

    def evaluate(self, attempt: Attempt) -> Outcome:
        outcome = evaluate_attempt(attempt, self.options)
        self._outcomes[outcome.step.id] = outcome
        return outcome

    def outcomes(self, *tasks: int) -> list[Outcome]:
        """Of every finished step of these tasks, whether or not this run chose them."""
        return [outcome for step in self.all_steps if step.task in tasks and (outcome := self.outcome(step))]


@contextmanager
def open_programme(
    path: Path,
    folder: Path,
    tasks: Sequence[int],
    options: dict[str, Any],
    *,
    simulate: bool = False,
    fast: bool = False,
    restart: bool = False,
    trace: Path | None = None,
) -> Iterator[Programme]:
    keys = read_toml(path)
    with located(path):
        file = LabFile.checked({"convention": "lab"} | keys)
        chosen = file.options()
    chosen = chosen.updated(**options)
    require_available(chosen)
    journal = Journal(folder, f"the simulated bench with seed {chosen.seed}" if simulate else "a real bench", restart)
    with OpenInstruments(path.parent, trace, chosen.seed, fast) as connections:
        bench = SimulatedBench(file, connections) if simulate else None
        roles = {role for step in plan(file) if step.task in tasks for role in step.roles}
        yield Programme(
            file,
            chosen,
            tasks,
            journal,
            LabInstruments(bench.file if bench else file, connections, roles, path.parent),
            bench,
        )
