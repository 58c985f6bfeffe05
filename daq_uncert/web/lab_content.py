"""The page of a lab: which steps are done. Its results depend on the lab's setup, so they are left to its report."""

from datetime import datetime
from typing import Any

from daq_uncert.errors import InputError
from daq_uncert.instruments.summary import is_simulated
from daq_uncert.recordings.growing import GrowingRecording
from daq_uncert.recordings.takes import standing
from daq_uncert.setup.wall_clock import run_clock
from daq_uncert.web.content import Progress, Summary, View, latest_readings

_OUTCOMES = {"open": "begun", "abandoned": "", "skipped": "skipped"}


class LabContent:
    template = "lab.html"

    def __init__(self, recording: GrowingRecording) -> None:
        self._recording = recording
        self._steps: list[dict[str, str]] = []

    def update(self) -> Summary:
        run = self._recording.run
        lab = run.definition.procedure
        assert lab
        clock, titles = run_clock(datetime.fromisoformat(run.definition.started), None), lab.notes.get("titles", {})
        done = [step for step in lab.steps if step in standing(run.takes) and step not in lab.notes.get("outdated", ())]
        states = {take.step: _OUTCOMES.get(take.outcome, "") for take in run.takes} | dict.fromkeys(done, "done")
        self._steps = [{"Step": step, "": titles.get(step, ""), "State": states.get(step, "")} for step in lab.steps]
        text = f"{len(done)} of {len(lab.steps)} steps done."
        if run.takes:
            text += f" The latest is {run.takes[-1].step} {titles.get(run.takes[-1].step, '')}".rstrip() + "."
        return Summary(
            run.definition.setup.get("title", ""),
            clock,
            latest=list(latest_readings(run, clock).values()),
            progress=Progress(len(done), len(lab.steps), text),
            simulated=any(is_simulated(each) for take in run.takes for each in take.definition.channels.values()),
        )

    def details(self, view: View) -> dict[str, Any]:
        return {"steps": self._steps}

    def report(self) -> str:
        raise InputError("a lab's report is in its own folder.")
