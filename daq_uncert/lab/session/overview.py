"""How far a lab has got, from its recording alone. Nothing is locked, written or evaluated."""

from typing import NamedTuple

from daq_uncert.recordings.attempts import standing
from daq_uncert.recordings.recording import Recording


class Overview(NamedTuple):
    """What a lab's recording says of the students and their progress.

    Steps go by their ids, as in "7.2".
    """

    title: str
    students: list[str]
    group: str
    steps: list[str]
    titles: dict[str, str]  # of the steps, in the lab's language
    done: list[str]
    latest: str | None  # the step that was worked on last


def overview_of(recording: Recording) -> Overview | None:
    """None where it is not a lab's."""
    if (lab := recording.definition.procedure) is None or lab.kind != "lab":
        return None
    attempts, notes = recording.attempts, lab.notes
    finished = {step for step, attempt in standing(attempts).items() if attempt.number not in notes.get("outdated", ())}
    return Overview(
        recording.definition.setup.get("title", ""),
        notes.get("students", []),
        notes.get("group", ""),
        lab.steps,
        notes.get("titles", {}),
        [step for step in lab.steps if step in finished],
        attempts[-1].step if attempts else None,
    )
