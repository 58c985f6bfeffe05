"""The page of a sweep: how far it has got, its latest point, the table of points, and the fits."""

from datetime import datetime
from typing import Any

from daq_uncert.evaluation.sweep_results import PointResults, SweepResults
from daq_uncert.evaluation.tail import SweepFollower
from daq_uncert.evaluation.wall_clock import run_clock
from daq_uncert.instruments.summary import is_simulated
from daq_uncert.presentation import sweeps
from daq_uncert.presentation.results import headline_of, section_of
from daq_uncert.recordings.live_reader import LiveRecordingReader
from daq_uncert.setup.sweeps.points import settings_text
from daq_uncert.web.content import StepProgress, Summary, ViewerChoice, latest_readings


class SweepContent:
    """The `RunContent` of a sweep's recording."""

    template = "sweep.html"
    _sweep: SweepResults

    def __init__(self, recording: LiveRecordingReader) -> None:
        self._recording, self._follower = recording, SweepFollower(recording)

    def update(self) -> Summary:
        run, self._sweep = self._recording.run, (sweep := self._follower.catch_up())
        clock = run_clock(datetime.fromisoformat(run.definition.started), run.definition.setup.get("timezone"))
        fits, last = list(sweep.fit_results().values()), self._last_point()
        results = [last.every[name] for name in sweeps.shown_names(last) if name in last.every] if last else []
        failures = [failure for failure in sweep.failures() if not failure.startswith("not measured")]
        return Summary(
            sweep.title,
            clock,
            [*(result for point in sweep.points for result in point.results.values()), *fits],
            [headline_of(result, self._place(last)) for result in results if last],
            list(latest_readings(run, clock).values()),
            problems=[sweeps.failures_line(failures, most=3)] if failures else [],
            progress=self._progress(),
            simulated=any(
                is_simulated(meter) for attempt in run.attempts for meter in attempt.definition.channels.values()
            ),
            has_report=bool(sweep.points),
        )

    def details(self, view: ViewerChoice) -> dict[str, Any]:
        sweep, last = self._sweep, self._last_point()
        if last is None:
            return {"tables": [], "remarks": [], "fits": [], "warnings": [], "section": None}
        tables = [sweeps.verification_table(sweep, name) for name in last.setup.devices] + [sweeps.points_table(sweep)]
        remarks = [*sweeps.notes(sweep), *sweep.remarks()]
        fits, result = sweep.fit_results().values(), next(iter(last.results.values()), None)
        of_fits = dict.fromkeys(warning for fitted in fits for warning in fitted.warnings)
        return {
            "tables": list(filter(None, tables)),
            "remarks": remarks,
            "fits": [headline_of(fitted) for fitted in fits],
            "warnings": [*sweeps.gathered_warnings(sweep), *of_fits],
            "section": section_of(result, last.setup, self._place(last)) if result else None,
        }

    def report(self) -> str:
        from daq_uncert.report.sweep_page import sweep_page  # which loads matplotlib

        return sweep_page(SweepResults(self._recording.run, self._recording.path.name))

    def _last_point(self) -> PointResults | None:
        return max(self._sweep.points, key=lambda point: point.attempt.number, default=None)

    def _place(self, point: PointResults) -> str:
        return f"at point {point.number}, {settings_text(point.attempt.set, self._sweep.units)}"

    def _progress(self) -> StepProgress:
        done, planned, attempts = len(self._sweep.points), self._sweep.planned, self._recording.run.attempts
        text = f"{done} of {planned} points done."
        if attempts and attempts[-1].outcome == "open" and self._recording.state != "stopped":
            text += f" Now at point {attempts[-1].step}, {settings_text(attempts[-1].set, self._sweep.units)}."
        return StepProgress(done, planned, text)
