"""A lab's tasks and their steps, from the task files and the lab's setup."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from itertools import count, product
from pathlib import Path
from typing import Any, Self

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import read_toml
from daq_uncert.instruments.functions import function_named
from daq_uncert.lab.curriculum.settings import GENERATOR, LabFile
from daq_uncert.lab.curriculum.task_file import BY_SOURCE, SETTING, StepKeys, TaskFile
from daq_uncert.setup.loading import build_setup

_OWN_TASKS = Path(__file__).parent.with_name("tasks")
_FIRST_ADDED = 10
_MAX_STEPS = 100
_FROM_THE_SETUP = ("level", "frequency", "readings")
_SWEPT = (*_FROM_THE_SETUP, "circuit")


@dataclass(frozen=True, eq=False)
class Task:
    """One numbered task of the course, with its steps. `folder` is where its file lies."""

    number: int
    file: TaskFile
    folder: Path
    steps: list["LabStep"] = field(default_factory=list, repr=False)

    @property
    def id(self) -> str:
        return str(self.number)

    @property
    def measured_in(self) -> list[int]:
        """The tasks whose steps give this one its results."""
        return self.file.compares or [self.number]


@dataclass(frozen=True)
class LabStep:
    """One step as the course plans it. `StepRunner` makes a procedure's `Step` of it, once the instruments are known.

    `level` is in volts, and `current` is what the load roughly draws at it. `keys` are as the task gives them.
    """

    id: str
    task: Task
    keys: StepKeys
    level: float
    frequency: float | None
    current: float

    @property
    def source(self) -> str | None:
        return self.keys.source

    @property
    def circuit(self) -> str:
        return self.keys.circuit or "direct"

    @property
    def meters(self) -> dict[str, str]:
        """The role of the meter behind each input that is read."""
        return {name: table.instrument for name, table in self.task.file.inputs.items() if table.instrument}

    @property
    def roles(self) -> list[str]:
        meters = list(dict.fromkeys(self.meters.values()))
        return [*meters, GENERATOR] if self.source == GENERATOR else meters

    @property
    def connection(self) -> str:
        """Steps that share this need no rewiring between them."""
        return repr((self.source, sorted(self.meters.values()), self.circuit, self.keys.load, self.keys.connect))

    @property
    def signature(self) -> dict[str, Any]:
        """What the step is. Readings taken under another signature are not this step's."""
        keys = self.keys.model_dump(include={"source", "level", "frequency", "load", "readings"})
        return keys | {"circuit": self.circuit, "meters": self.meters}

    @property
    def formulas(self) -> dict[str, str]:
        given = {name: output.formula for name, output in self.task.file.outputs.items()}
        own = {name: f if isinstance(f, str) else f.get(self.keys.circuit or "direct") for name, f in given.items()}
        return {name: formula for name, formula in own.items() if formula}

    @property
    def loadings(self) -> dict[str, str]:
        """Each resistance that the formulas use, with the input whose meter has it."""
        inputs = self.task.file.inputs.items()
        return {name: table.resistance_of for name, table in inputs if table.resistance_of and self.uses(name)}

    def setup_keys(self, measured: dict[str, Any]) -> dict[str, Any]:
        """The step as a setup, given the inputs that are read, and the meters' resistances."""
        task = self.task.file
        given = {
            name: table.setup_keys()
            for name, table in task.inputs.items()
            if not (table.instrument or table.resistance_of)
        }
        outputs = {name: task.outputs[name].given() | {"formula": text} for name, text in self.formulas.items()}
        return {"inputs": measured | given, "outputs": outputs, "correlations": task.correlations}

    def uses(self, name: str) -> bool:
        return any(name in re.findall(r"\w+", formula) for formula in self.formulas.values())

    def function(self, name: str) -> str:
        given = self.task.file.inputs[name].function or ""
        return ("ac" if self.frequency else "dc") + BY_SOURCE[given] if given in BY_SOURCE else given

    def unit(self, name: str) -> str:
        return function_named(self.function(name)).unit

    def expected(self, name: str) -> float | None:
        """Roughly what the meter should show, where that is known."""
        table = self.task.file.inputs[name]
        if table.about is not None or not self.source:
            return table.about
        return {"voltage": self.level, "current": self.current}.get(table.function or "")

    def shows_the_source(self, name: str) -> bool:
        table = self.task.file.inputs[name]
        return bool(self.source) and table.function == "voltage" and table.about is None

    def at(self, level: float) -> Self:
        """The same step at the level that the student uses."""
        ratio = level / self.level if self.level else 1.0
        return replace(self, level=level, current=self.current * (abs(ratio) ** 0.5 if self.is_lit else ratio))

    @property
    def is_lit(self) -> bool:
        return self.keys.load == "lamp"


def load_course(file: LabFile, folder: Path = Path()) -> dict[int, Task]:
    """The tasks that the setup lists, by number. Those in files of their own are numbered from 10."""
    course, numbers = {}, count(_FIRST_ADDED)
    for entry in file.tasks:
        if isinstance(entry, int) and entry >= _FIRST_ADDED:
            raise InputError("tasks takes the numbers 1 to 9, and the names of task files; not {entry}.", entry=entry)
        number, path = (
            (entry, _OWN_TASKS / f"{entry}.toml") if isinstance(entry, int) else (next(numbers), folder / entry)
        )
        keys = dict(_own_keys(path) if isinstance(entry, int) else read_toml(path))
        with located(Message("task {number}", number=number) if isinstance(entry, int) else path):
            if isinstance(entry, str) and "kind" in keys:
                raise InputError("kind is for the lab's own tasks. Take it out.")
            course[number] = _task(number, keys, file, path.parent)
            if isinstance(entry, str):
                for step in course[number].steps:
                    _check_formulas(step)
    return dict(sorted(course.items()))


def parse_tasks(text: str, known: Sequence[int] = range(1, _FIRST_ADDED)) -> list[int]:
    """A span takes those of its tasks that the course has.

    >>> parse_tasks("1,3-5"), parse_tasks("1-9", [2, 7, 10])
    ([1, 3, 4, 5], [2, 7])
    """
    chosen: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*([1-9]\d?)\s*(?:-\s*([1-9]\d?)\s*)?", part)
        if not (found := match and [n for n in known if int(match[1]) <= n <= int(match[2] or match[1])]):
            if sorted(known) == list(range(min(known), max(known) + 1)):
                listed = Message("from {first} to {last}", first=min(known), last=max(known))
            else:
                listed = Message("out of {numbers}", numbers=", ".join(map(str, known)))
            raise InputError(
                "--tasks takes numbers {listed}, as in 1,3-5; not {text!r}.", listed=listed, text=part.strip()
            )
        chosen.update(found)
    return sorted(chosen)


@cache
def _own_keys(path: Path) -> dict[str, Any]:
    return read_toml(path)


def _task(number: int, keys: dict[str, Any], file: LabFile, folder: Path) -> Task:
    shared = {key: keys.pop(key) for key in list(keys) if key in StepKeys.model_fields}
    task = Task(number, TaskFile.checked(keys), folder)
    for place, own in enumerate([] if task.file.compares else task.file.steps, 1):
        with located(f"steps[{place}]" if own else ""):
            for step_keys in map(StepKeys.checked, _each_of(shared | own, file)):
                if len(task.steps) == _MAX_STEPS:
                    raise InputError("a task has {limit} steps at most.", limit=_MAX_STEPS)
                step_id = f"{number}.{len(task.steps) + 1}"
                task.steps.append(
                    LabStep(
                        step_id, task, step_keys, step_keys.level or 0.0, step_keys.frequency, _current(step_keys, file)
                    )
                )
    return task


def _check_formulas(step: LabStep) -> None:
    """With stand-ins for the readings, so that a fault shows before anything is measured."""
    inputs = {name: {"value": step.expected(name) or 1.0, "unit": step.unit(name)} for name in step.meters}
    inputs |= {name: {"value": 1.0, "unit": "Ω"} for name in step.loadings}
    inputs |= {SETTING: {"value": step.level, "unit": "V"}} if step.source == GENERATOR else {}
    build_setup(step.setup_keys(inputs), {}, "", step.task.folder)


def _each_of(keys: dict[str, Any], file: LabFile) -> Iterator[dict[str, Any]]:
    """Text in place of a number names a key of the lab's setup, and a list gives a step for each of its values."""
    keys = {k: _look_up(v, file) if k in _FROM_THE_SETUP and isinstance(v, str) else v for k, v in keys.items()}
    lists = {key: keys[key] for key in _SWEPT if isinstance(keys.get(key), list)}
    for key, listed in lists.items():
        if not listed:
            raise InputError("{key} is an empty list.", key=key)
    for values in product(*lists.values()):
        yield keys | dict(zip(lists, values, strict=True))


def _look_up(dotted: str, file: LabFile) -> Any:
    tables = file.model_dump(include={"series", "resistor", "lamp", "setting_error"})
    if dotted not in (known := [f"{table}.{key}" for table, keys in tables.items() for key in keys]):
        raise unknown(Message("key of the lab's setup"), dotted, known)
    return reduce(dict.__getitem__, dotted.split("."), tables)


def _current(keys: StepKeys, file: LabFile) -> float:
    level, lamp = keys.level or 0.0, file.lamp
    if keys.load == "lamp":  # a filament's current goes roughly as the square root of its voltage
        return float(lamp.watts / lamp.volts * abs(level / lamp.volts) ** 0.5)
    return level / file.resistor.ohms
