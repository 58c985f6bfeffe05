"""Recordings and their exports as stored data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import option
from daq_uncert.core.readings import Event
from daq_uncert.evaluation.stored import evaluate_run
from daq_uncert.evaluation.stored_data import Analysis, AnalysisRequest, StoredData
from daq_uncert.evaluation.wall_clock import WallClock, run_clock
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.recordings.run import Run
from daq_uncert.recordings.selection import Joined, RunSpan, time_span

_FOR_RECORDINGS_TOO = ("column", "sheet", "encoding", "timezone")


@dataclass(frozen=True)
class StoredRecording(StoredData):
    """One recording, or several of one signal. Its readings go through the same evaluator as they did live."""

    run: Run
    files: Sequence[str]

    @classmethod
    def joined(cls, runs: Sequence[tuple[str, Run]]) -> Self:
        """Each run comes with its file's name."""
        return cls(Joined(runs) if len(runs) > 1 else runs[0][1], [name for name, _ in runs])

    @property
    def events(self) -> Sequence[Event]:
        return self.run.events

    @property
    def channels(self) -> Mapping[str, InputMetadata]:
        return self.run.definition.channels

    def facts(self, file_name: str) -> dict[str, str]:
        definition = self.run.definition
        return {
            "Recording": f"{file_name}, {self.run.size:,} readings, made by {definition.program}",
            "Started": f"{datetime.fromisoformat(definition.started):%Y-%m-%d %H:%M:%S} UTC",
        }

    def clock(self, zone: str | None) -> WallClock:
        definition = self.run.definition
        return run_clock(datetime.fromisoformat(definition.started), zone or definition.setup.get("timezone"))

    def time_span(self) -> tuple[float, float]:
        return time_span(self.run)

    def between(self, start: float, end: float) -> Self:
        return replace(self, run=RunSpan(self.run, start, end))

    def analyze(self, request: AnalysisRequest) -> Analysis:
        run, origin = self.run, self.origin
        if for_logs := [key for key in request.reading if key not in _FOR_RECORDINGS_TOO]:
            raise InputError(
                "{option} applies to plain logs, and {origin} is a recording.",
                option=option(for_logs[0]),
                origin=origin,
            )
        name, changes = request.reading.get("column"), {**request.changes, "timezone": request.reading.get("timezone")}
        evaluator, evaluation = evaluate_run(
            run, origin, changes, request.window, name, request.type_b, request.on_period, request.progress
        )
        setup = evaluator.setup
        return Analysis(self, setup, evaluation, evaluator.history, [name] if name else setup.result_names)
