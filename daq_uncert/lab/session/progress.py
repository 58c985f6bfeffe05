"""A lab folder's saved progress: a recording in steps, whose takes carry what the lab adds as notes."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta
from itertools import count, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from daq_uncert.acquisition.recording_files import claimed
from daq_uncert.core.files import file_errors
from daq_uncert.core.readings import STATUS_NAMES, Reading
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.lab.curriculum.record import COUNTS, Answer, Entry, MeterFigures, Record, as_typed
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.procedures import step as procedure
from daq_uncert.procedures.recorder import ProcedureRecorder
from daq_uncert.recordings.run import AttemptOutcome, StepAttempt
from daq_uncert.setup.loading import build_setup

FILE_NAME = "progress.sqlite"
FILE_NAME_1 = "progress.jsonl"
UNUSED = "unused"  # valid, but beyond the series' length or with no partner


class Attempt(NamedTuple):
    """A series that was read elsewhere. `notes` are as `notes_of` gives them."""

    step: str
    notes: dict[str, Any]
    channels: Mapping[str, InputMetadata]
    entries: Mapping[str, list[Entry]]
    outcome: AttemptOutcome = "done"
    waived: tuple[tuple[str, str], ...] = ()


def notes_of(step: LabStep, figures: MeterFigures) -> dict[str, Any]:
    return {"step": step.signature, "level": step.level, "frequency": step.frequency, "figures": figures.given()}


class LabProgress:
    def __init__(self, procedure_recorder: ProcedureRecorder) -> None:
        self.procedure_recorder = procedure_recorder
        self._finished: dict[str, tuple[StepAttempt, Record]] = {}

    @property
    def notes(self) -> dict[str, Any]:
        return self.procedure_recorder.notes

    def note(self, **notes: Any) -> None:
        if any(self.notes.get(key) != value for key, value in notes.items()):
            self.procedure_recorder.note(**notes)

    def note_in(self, table: str, key: str, value: object) -> None:
        self.note(**{table: self.notes.get(table, {}) | {key: value}})

    def is_done(self, step: LabStep) -> bool:
        return _is_of(self.procedure_recorder.standing(step.id), step)

    def is_outdated(self, step: LabStep) -> bool:
        """Whether it was measured, but the setup has since changed what the step is."""
        return self.procedure_recorder.standing(step.id) is not None and not self.is_done(step)

    def is_skipped(self, step: LabStep) -> bool:
        last = next(
            (attempt for attempt in reversed(self.procedure_recorder.attempts) if attempt.step == step.id), None
        )
        return last is not None and last.outcome == "skipped"

    def finished(self, step: LabStep) -> Record | None:
        if not (attempt := self.procedure_recorder.standing(step.id)) or not _is_of(attempt, step):
            return None
        known, record = self._finished.get(step.id, (None, None))
        if record is None or known is not attempt:
            self._finished[step.id] = attempt, (record := self._record(step, attempt))
        return record

    def unfinished(self, step: LabStep) -> Record | None:
        attempt = self.procedure_recorder.open(step.id)
        return self._record(step, attempt) if attempt and _is_of(attempt, step) else None

    def being_typed(self, step: LabStep) -> Record | None:
        """Its unfinished series, if that has typed readings. Only such a one is gone on with."""
        record = self.unfinished(step)
        return record if record and record.typed_count else None

    def abandon(self, step: LabStep) -> None:
        if attempt := self.procedure_recorder.open(step.id):
            self.procedure_recorder.change(attempt, outcome="abandoned")

    def keep_answers(self, step: LabStep, answers: tuple[Answer, ...], worked: bool) -> None:
        if (attempt := self.procedure_recorder.standing(step.id)) and (record := self.finished(step)):
            attempt = self.procedure_recorder.annotate(attempt, answers=[list(each) for each in answers], worked=worked)
            self._finished[step.id] = attempt, replace(record, answers=answers, worked=worked)

    def keep(self, record: Record, outcome: AttemptOutcome = "done") -> None:
        notes = notes_of(record.step, record.figures)
        self.enter(Attempt(record.step.id, notes, record.channels, record.entries, outcome, record.waived))

    def enter(self, attempt: Attempt) -> None:
        channels, started = attempt.channels, self.procedure_recorder.started
        entries = {name: [each for each in rows if each.status != UNUSED] for name, rows in attempt.entries.items()}
        keys = {
            "instruments": {name: {"driver": each.driver.model} for name, each in channels.items()},
            "inputs": {
                name: {"instrument": name, "function": each.settings.function} for name, each in channels.items()
            },
        }
        counted = max((sum(each.status == COUNTS for each in rows) for rows in entries.values()), default=0)
        length = counted if attempt.outcome == "done" else attempt.notes["step"]["readings"]
        timed = all(each.time for rows in entries.values() for each in rows)
        step = procedure.Step(attempt.step, build_setup(keys, {}, ""), length, notes=attempt.notes | {"timed": timed})
        readings = {
            name: [
                Reading(((e.time or started) - started).total_seconds(), e.value, e.range, STATUS_NAMES.index(e.status))
                for e in rows
            ]
            for name, rows in entries.items()
        }
        texts = {name: [each.text for each in rows] for name, rows in entries.items() if any(e.text for e in rows)}
        self.procedure_recorder.enter(step, channels, readings, texts, attempt.outcome, attempt.waived)

    def _record(self, step: LabStep, attempt: StepAttempt) -> Record:
        notes, readings = attempt.notes, self.procedure_recorder.readings(attempt)
        counted = self.procedure_recorder.counted(attempt)
        return Record(
            replace(step.at(notes["level"]), frequency=notes["frequency"]),
            dict(attempt.definition.channels),
            {name: list(self._entries(attempt, name, rows, counted[name])) for name, rows in readings.items()},
            MeterFigures.checked(notes["figures"]),
            tuple(attempt.waived),
            tuple(Answer(*each) for each in notes.get("answers", ())),
            notes.get("worked", False),
        )

    def _entries(
        self, attempt: StepAttempt, name: str, readings: list[Reading], counted: list[Reading]
    ) -> Iterator[Entry]:
        left = list(counted)
        for reading, text in zip_longest(readings, attempt.texts.get(name, [])[: len(readings)]):
            if used := left[:1] == [reading]:
                del left[0]
            status = STATUS_NAMES[reading.status] if reading.status or used else UNUSED
            time = (
                self.procedure_recorder.started + timedelta(seconds=reading.time)
                if attempt.notes.get("timed", True)
                else None
            )
            typed = as_typed(text, reading.value) if text and reading.value is not None else ""
            yield Entry(reading.value, reading.range, status, typed, time)


@contextmanager
def open_progress(folder: Path, course: Mapping[int, Task], title: str, restart: bool = False) -> Iterator[LabProgress]:
    with file_errors("use the folder", folder):
        folder.mkdir(parents=True, exist_ok=True)
        if restart:
            _set_aside(folder)
    steps = [step.id for task in course.values() for step in task.steps]
    with closing(
        ProcedureRecorder(folder / FILE_NAME, "lab", steps, {"title": title}, resume=True)
    ) as procedure_recorder:
        yield LabProgress(procedure_recorder)


def _set_aside(folder: Path) -> None:
    number = next(number for number in count(1) if not any(folder.glob(f"progress.{number}.*")))
    with claimed(folder / FILE_NAME, resume=True):
        for name in (FILE_NAME_1, FILE_NAME, *(FILE_NAME + end for end in ("-wal", "-shm", "-journal"))):
            if (folder / name).exists():
                (folder / name).rename(folder / name.replace(".", f".{number}.", 1))


def _is_of(attempt: StepAttempt | None, step: LabStep) -> bool:
    return attempt is not None and attempt.notes.get("step") == step.signature
