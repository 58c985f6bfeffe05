"""The page of a lab: which steps are done. It has no results, which a worksheet may be keeping from the student."""

from datetime import datetime
from typing import Any

from daq_uncert.core.errors import InputError
from daq_uncert.evaluation.wall_clock import run_clock
from daq_uncert.instruments.summary import is_simulated
from daq_uncert.presentation.tables import Table, TableColumn, TableRow
from daq_uncert.recordings.live_reader import LiveRecordingReader
from daq_uncert.web.content import StepProgress, Summary, ViewerChoice, latest_readings

_COLUMNS = (
    TableColumn("step", "Step", holds_words=True),
    TableColumn("title", "", holds_words=True),
    TableColumn("state", "State", holds_words=True),
)
_UNFINISHED = {"open": "begun", "skipped": "skipped"}


class LabContent:
    """What the web page shows of a lab's recording."""

    template = "lab.html"

    def __init__(self, recording: LiveRecordingReader) -> None:
        self._recording = recording
        self._steps = Table(_COLUMNS, [])

    def update(self) -> Summary:
        from daq_uncert.lab.session.overview import overview_of  # which loads all of the lab

        run = self._recording.run
        lab, clock = overview_of(run), run_clock(datetime.fromisoformat(run.definition.started), None)
        assert lab and lab.steps is not None
        states = {attempt.step: _UNFINISHED.get(attempt.outcome, "") for attempt in run.attempts} | dict.fromkeys(
            lab.done, "done"
        )
        self._steps = Table(
            _COLUMNS, [TableRow.of([id_, lab.titles.get(id_, ""), states.get(id_, "")]) for id_ in lab.steps]
        )
        text = f"{len(lab.done)} of {len(lab.steps)} steps done."
        if lab.latest:
            text += f" The latest is {lab.latest} {lab.titles.get(lab.latest, '')}".rstrip(". ") + "."
        return Summary(
            " · ".join(filter(None, (lab.title, lab.group, ", ".join(lab.students)))),
            clock,
            latest=list(latest_readings(run, clock).values()),
            progress=StepProgress(len(lab.done), len(lab.steps), text),
            simulated=any(
                is_simulated(channel) for attempt in run.attempts for channel in attempt.definition.channels.values()
            ),
        )

    def details(self, view: ViewerChoice) -> dict[str, Any]:
        return {"steps": self._steps}

    def report(self) -> str:
        raise InputError("a lab's report is in its own folder.")
