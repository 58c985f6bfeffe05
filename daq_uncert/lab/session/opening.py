"""Opening a lab for one session: its setup, its folder and, unless the readings are on a sheet, its instruments."""

import logging
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.core.errors import DaqUncertError, InputError, InstrumentError, located
from daq_uncert.core.files import decode, read_bytes
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import MAX_TOML_BYTES, read_toml
from daq_uncert.core.translation import languages, require_language
from daq_uncert.lab.curriculum.equipment import Equipment
from daq_uncert.lab.curriculum.instructions import step_title, task_title
from daq_uncert.lab.curriculum.settings import LabFile
from daq_uncert.lab.curriculum.steps import load_course, parse_tasks
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.session.lab_bench import LabBench
from daq_uncert.lab.session.lab_session import REAL_BENCH, LabSession
from daq_uncert.lab.session.progress import FILE_NAME, LabProgress, open_progress
from daq_uncert.lab.session.progress_1 import migrate
from daq_uncert.lab.session.simulated import SimulatedBench, with_simulated_models
from daq_uncert.metrology.budget.coverage import require_available
from daq_uncert.metrology.options import Options
from daq_uncert.recordings.recording import read_recording


@dataclass(frozen=True)
class LabSessionOptions:
    """What the command line asks for. With no `setup`, every key has its default and there are no instruments."""

    setup: Path | None
    folder: Path
    tasks: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    lang: str | None = None
    worksheet: bool | None = None
    simulate: bool = False
    fast: bool = False
    restart: bool = False
    trace: Path | None = None

    def language(self) -> str:
        """As far as can be told, even where the setup or the progress cannot be read whole."""
        found = (self.lang, _language_of_progress(self.folder), _language_of_setup(self.setup))
        return next((language for language in found if language in languages()), "en")

    @contextmanager
    def in_its_language(self) -> Iterator[None]:
        """An error that leaves this block does so in the student's language."""
        try:
            yield
        except DaqUncertError as error:
            kind = InstrumentError if isinstance(error, InstrumentError) else InputError
            raise kind(Words(self.language()).failure(error)) from None

    def load(self, on_paper: bool = False) -> tuple[Equipment, Options, list[int]]:
        keys, folder = (read_toml(self.setup), self.setup.parent) if self.setup else ({}, Path())
        with located(self.setup):
            file = LabFile.checked({"convention": "lab"} | keys)
            require_language(file.lang)
            options, course = file.options(), load_course(file, folder)
        require_language(self.lang)
        file = with_simulated_models(file) if on_paper and self.simulate else file
        require_available(options := options.updated(**self.options))
        chosen = list(course) if self.tasks is None else parse_tasks(self.tasks, list(course))
        return Equipment(file, course, folder), options, chosen


@contextmanager
def open_lab_session(session_options: LabSessionOptions, on_paper: bool = False) -> Iterator[LabSession]:
    equipment, options, tasks = session_options.load(on_paper)
    file = equipment.file
    with (
        ExitStack() as translation,
        open_progress(session_options.folder, equipment.course, file.title, session_options.restart) as progress,
    ):
        migrate(session_options.folder, progress)
        words = Words(session_options.lang or progress.notes.get("lang") or file.lang or "en", options.decimal_comma)
        translation.enter_context(_notices_in(words))
        bench_name = f"the simulated bench with seed {options.seed}" if session_options.simulate else REAL_BENCH
        if not on_paper and (earlier := progress.notes.get("bench", bench_name)) != bench_name:
            then, now = _bench_in_words(earlier), _bench_in_words(bench_name)
            raise InputError(
                "{folder} holds work done on {then}, and this is {now}. Choose another --out, or add --restart.",
                folder=session_options.folder,
                then=then,
                now=now,
            )
        _keep_notes(progress, session_options, equipment, bench_name, words)
        lab_session = LabSession(equipment, options, tasks, progress, words)
        if on_paper:
            yield lab_session
            return
        with OpenInstruments(equipment.folder, session_options.trace, options.seed, session_options.fast) as opened:
            bench = SimulatedBench.served(equipment, opened) if session_options.simulate else None
            lab_session.enter(LabBench(equipment, opened, bench.addresses if bench else {}, words), bench)
            yield lab_session


def _bench_in_words(stored: str) -> Message:
    """The progress stores a bench's name in English, which for a simulated bench ends in the seed."""
    if stored == REAL_BENCH:
        return Message("a real bench")
    return Message("the simulated bench with seed {seed}", seed=stored.rpartition(" ")[2])


@contextmanager
def _notices_in(words: Words) -> Iterator[None]:
    """What the package logs, such as that the progress was deleted and saved again, is in the student's language."""

    def translate(record: logging.LogRecord) -> bool:
        record.msg = words.message(record.msg)
        return True

    log = logging.getLogger("daq_uncert")
    log.addFilter(translate)
    try:
        yield
    finally:
        log.removeFilter(translate)


def _language_of_progress(folder: Path) -> str:
    with suppress(InputError):
        procedure = read_recording(folder / FILE_NAME).definition.procedure
        return str(procedure.notes.get("lang")) if procedure else ""
    return ""


def _language_of_setup(setup: Path | None) -> str:
    with suppress(InputError):
        text = decode(read_bytes(setup, MAX_TOML_BYTES)) if setup else ""
        return found[1] if (found := re.search(r"(?m)^\s*lang\s*=\W*(\w+)", text)) else ""
    return ""


def _keep_notes(
    progress: LabProgress, session_options: LabSessionOptions, equipment: Equipment, bench: str, words: Words
) -> None:
    """What later sessions keep to, and what the folder says of itself."""
    file, steps = equipment.file, [step for task in equipment.course.values() for step in task.steps]
    asked = {"lang": session_options.lang, "worksheet": session_options.worksheet}
    progress.note(
        bench=progress.notes.get("bench", bench),
        started=progress.notes.get("started") or progress.started.isoformat(),
        students=file.students,
        group=str(file.group),
        titles={step.id: f"{task_title(step.task, words)}: {step_title(step, words)}" for step in steps},
        outdated=[
            attempt.number for step in filter(progress.is_outdated, steps) if (attempt := progress.standing(step.id))
        ],
        **{key: value for key, value in asked.items() if value is not None},
    )
