"""How far a lab has got, from its folder alone. Nothing is locked, written or evaluated."""

from pathlib import Path
from typing import NamedTuple

from daq_uncert.lab.progress import FILE_NAME
from daq_uncert.lab.progress_1 import Journal
from daq_uncert.recordings.recording import Recording
from daq_uncert.recordings.takes import standing


class Overview(NamedTuple):
    """Steps go by their ids, as in "7.2". Version 1 of the progress does not list the `steps` that are to be done."""

    title: str
    students: list[str]
    group: str
    steps: list[str] | None
    titles: dict[str, str]  # of the steps, in the lab's language
    done: list[str]
    latest: str | None  # the step that was worked on last


def overview(folder: Path) -> Overview | None:
    """None where the folder holds no lab."""
    path = folder / FILE_NAME
    return overview_of(Recording(path)) if path.is_file() else _of_version_1(Journal(folder))


def overview_of(recording: Recording) -> Overview | None:
    if (lab := recording.definition.procedure) is None or lab.kind != "lab":
        return None
    takes, notes = recording.takes, lab.notes
    finished = {step for step, take in standing(takes).items() if take.number not in notes.get("outdated", ())}
    return Overview(
        recording.definition.setup.get("title", ""),
        notes.get("students", []),
        notes.get("group", ""),
        lab.steps,
        notes.get("titles", {}),
        [step for step in lab.steps if step in finished],
        takes[-1].step if takes else None,
    )


def _of_version_1(journal: Journal) -> Overview | None:
    done = list(dict.fromkeys(each.step for each in journal.finished))
    return Overview("", [], "", None, {}, done, done[-1] if done else None) if journal.header else None
