"""A lab folder's saved progress: a recording in steps, whose attempts carry what the lab adds as notes."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from daq_uncert.acquisition.recording_files import claimed
from daq_uncert.core.files import file_errors
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.lab.curriculum.record import Answer, MeterFigures, Record, as_typed
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.procedures.recorder import ProcedureRecorder
from daq_uncert.procedures.step import Step
from daq_uncert.procedures.step_readings import InputSeries, StepReadings
from daq_uncert.recordings.run import AttemptOutcome, StepAttempt
from daq_uncert.setup.loading import build_setup
from daq_uncert.setup.setup import Setup

FILE_NAME = "progress.sqlite"
FILE_NAME_1 = "progress.jsonl"


def notes_of(step: LabStep, figures: MeterFigures) -> dict[str, Any]:
    """What the lab stores with each attempt."""
    return {"step": step.signature, "level": step.level, "frequency": step.frequency, "figures": figures.given()}


class LabProgress(ProcedureRecorder):
    """The recorder of a lab, which gives each step's attempt as a `Record`.

    An attempt counts for a step only as long as the lab's setup describes the step as it did then.
    """

    def __init__(self, path: Path, course: Mapping[int, Task], title: str) -> None:
        steps = [step.id for task in course.values() for step in task.steps]
        super().__init__(path, "lab", steps, {"title": title}, resume=True)
        self._finished: dict[str, tuple[StepAttempt, Record]] = {}

    def note_in(self, table: str, key: str, value: object) -> None:
        self.note(**{table: self.notes.get(table, {}) | {key: value}})

    def is_done(self, step: LabStep) -> bool:
        return _is_of(self.standing(step.id), step)

    def is_outdated(self, step: LabStep) -> bool:
        """Whether it was measured, but the setup has since changed what the step is."""
        return self.standing(step.id) is not None and not self.is_done(step)

    def is_skipped(self, step: LabStep) -> bool:
        attempts = self.attempts_at(step.id)
        return bool(attempts) and attempts[-1].outcome == "skipped"

    def finished(self, step: LabStep) -> Record | None:
        if not (attempt := self.standing(step.id)) or not _is_of(attempt, step):
            return None
        known, record = self._finished.get(step.id, (None, None))
        if record is None or known is not attempt:
            record = self._record(step, attempt)
            self._finished[step.id] = attempt, record
        return record

    def unfinished(self, step: LabStep) -> Record | None:
        attempt = self.open(step.id)
        return self._record(step, attempt) if attempt and _is_of(attempt, step) else None

    def being_typed(self, step: LabStep) -> Record | None:
        """The step's unfinished series, if that has typed readings. Only such a series is gone on with."""
        record = self.unfinished(step)
        return record if record and record.typed_count else None

    def keep_answers(self, step: LabStep, answers: tuple[Answer, ...], worked: bool) -> None:
        if (attempt := self.standing(step.id)) and (record := self.finished(step)):
            attempt = self.annotate(attempt, answers=[list(answer) for answer in answers], worked=worked)
            self._finished[step.id] = attempt, replace(record, answers=answers, worked=worked)

    def keep(self, record: Record, outcome: AttemptOutcome = "done") -> None:
        """Store a record that comes from a sheet, or that the student has corrected, as a new attempt."""
        self.keep_readings(record.step.id, notes_of(record.step, record.figures), record, outcome)

    def keep_readings(self, step: str, notes: dict[str, Any], measured: StepReadings, outcome: AttemptOutcome) -> None:
        """`notes` are as `notes_of` gives them. A file cannot hold an unknown time, so a note says if there is one."""
        series, timed = {}, True
        for name, given in measured.series.items():
            kept = given.without_unused()
            timed = timed and not np.isnan(kept.readings.time).any()
            series[name] = replace(kept, readings=kept.readings.changed(time=np.nan_to_num(kept.readings.time)))
        if outcome == "done":
            length = max((len(kept.values) for kept in series.values()), default=0)
        else:
            length = notes["step"]["readings"]
        entered = Step(step, _setup_for(measured.channels), length, notes=notes | {"timed": timed})
        self.enter(entered, replace(measured, series=series), outcome)

    def _record(self, step: LabStep, attempt: StepAttempt) -> Record:
        notes, measured = attempt.notes, self.readings(attempt)
        return Record(
            channels=measured.channels,
            series={name: _as_shown(series, notes.get("timed", True)) for name, series in measured.series.items()},
            waived=measured.waived,
            step=replace(step.at(notes["level"]), frequency=notes["frequency"]),
            started=self.started,
            figures=MeterFigures.checked(notes["figures"]),
            answers=tuple(Answer(*answer) for answer in notes.get("answers", ())),
            worked=notes.get("worked", False),
        )


@contextmanager
def open_progress(folder: Path, course: Mapping[int, Task], title: str, restart: bool = False) -> Iterator[LabProgress]:
    with file_errors("use the folder", folder):
        folder.mkdir(parents=True, exist_ok=True)
        if restart:
            _set_aside(folder)
    with closing(LabProgress(folder / FILE_NAME, course, title)) as progress:
        yield progress


def _setup_for(channels: Mapping[str, InputMetadata]) -> Setup:
    """A setup that gives each input an instrument of its own."""
    instruments = {name: {"driver": channel.driver.model} for name, channel in channels.items()}
    inputs = {name: {"instrument": name, "function": channel.settings.function} for name, channel in channels.items()}
    return build_setup({"instruments": instruments, "inputs": inputs}, {}, "")


def _as_shown(series: InputSeries, timed: bool) -> InputSeries:
    """A stored series with its texts and times as a `Record` has them."""
    readings, texts = series.readings, []
    for reading, text in zip(readings, series.texts, strict=True):
        texts.append(as_typed(text, reading.value) if text and reading.value is not None else "")
    if not timed:
        readings = readings.changed(time=np.full(len(readings), np.nan))
    return replace(series, readings=readings, texts=texts)


def _set_aside(folder: Path) -> None:
    number = next(number for number in count(1) if not any(folder.glob(f"progress.{number}.*")))
    with claimed(folder / FILE_NAME, resume=True):
        for name in (FILE_NAME_1, FILE_NAME, *(FILE_NAME + end for end in ("-wal", "-shm", "-journal"))):
            if (folder / name).exists():
                (folder / name).rename(folder / name.replace(".", f".{number}.", 1))


def _is_of(attempt: StepAttempt | None, step: LabStep) -> bool:
    return attempt is not None and attempt.notes.get("step") == step.signature
