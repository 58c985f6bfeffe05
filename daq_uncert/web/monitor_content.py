"""The page of a monitor's run: the result of all its readings so far, as `analyze` gives it, and its history."""

from typing import Any

from daq_uncert.core.readings import Event
from daq_uncert.evaluation.analysis import analyze_sources
from daq_uncert.evaluation.running import Evaluation, RunningEvaluator
from daq_uncert.evaluation.stored_data import AnalysisRequest
from daq_uncert.evaluation.tail import Follower, as_ended
from daq_uncert.instruments.summary import is_simulated
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation import signal_summary
from daq_uncert.presentation.results import headline_of, section_of
from daq_uncert.presentation.tables import Table
from daq_uncert.recordings.live_reader import LiveRecordingReader
from daq_uncert.web.chart import chart_of
from daq_uncert.web.content import Summary, ViewerChoice, latest_readings

_LISTED = 10  # excursions, periods and events


class MonitorContent:
    """The `RunContent` of a monitor's recording."""

    template = "monitor.html"
    _evaluator: RunningEvaluator
    _evaluation: Evaluation

    def __init__(self, recording: LiveRecordingReader) -> None:
        self._recording, self._follower = recording, Follower(recording)
        self._latest: dict[str, str] = {}
        self._troubles: dict[str, Event] = {}
        self._events: list[Event] = []
        self._seen = 0

    def update(self) -> Summary:
        run, evaluator = self._recording.run, self._follower.catch_up()
        self._evaluator = evaluator if self._recording.state == "live" else as_ended(evaluator)
        setup, clock = evaluator.setup, evaluator.history.clock
        self._evaluation = self._evaluator.evaluate(setup.options)
        self._latest |= latest_readings(run, clock)
        self._read_events()
        found, shown = self._evaluation.results, dict.fromkeys([*setup.result_names, *setup.judged])
        running = self._recording.state == "live"
        yet = "" if self._recording.state == "stopped" else " yet"
        return Summary(
            setup.file.title or "",
            clock,
            [found[name] for name in setup.result_names if name in found],
            [headline_of(found[name], _extent(found[name].n), running) for name in shown if name in found],
            list(self._latest.values()),
            list(self._troubles.values()),
            [self._evaluation.problems.get(name, f"{name} has no result{yet}.") for name in shown if name not in found],
            simulated=any(map(is_simulated, run.definition.channels.values())),
            has_report=all(name in found for name in setup.result_names),
        )

    def details(self, view: ViewerChoice) -> dict[str, Any]:
        setup, history, results = self._evaluator.setup, self._evaluator.history, self._evaluation.results
        names = [name for name in dict.fromkeys([*setup.result_names, *setup.units]) if name in results]
        names = [name for name in names if name in setup.result_names or name in history.sources]
        name = view.name if view.name in names else next(iter(names), "")
        signal, events = self._signal_for(name), [(history.clock.text(e.time), e) for e in reversed(self._events)]
        summary, run = history.summaries().get(signal), self._recording.run
        return {
            "names": names,
            "chosen": name,
            "section": section_of(results[name], setup) if name else None,
            "chart": summary and chart_of(run, self._evaluator, summary, signal, results.get(signal), view),
            "summary_lines": self._summary_lines(signal, summary) if summary else [],
            "excursions": self._latest_excursions(signal, summary) if summary else None,
            "periods": self._latest_periods(name),
            "events": events,
        }

    def report(self) -> str:
        from daq_uncert.report.analysis_page import analysis_page  # which loads matplotlib

        name = self._recording.path.name
        return analysis_page(
            analyze_sources([(name, self._recording.run)], AnalysisRequest({}, {}, {}, history=True)), name
        )

    def _read_events(self) -> None:
        new, self._seen = self._follower.events[self._seen :], len(self._follower.events)
        for event in new:
            if event.kind in ("gap", "pause"):
                self._troubles.setdefault(event.source, event)
            elif event.kind == "failure":
                self._troubles[""] = event
            elif event.kind in ("restored", "resume"):
                self._troubles.pop(event.source, None)
                self._troubles.pop("", None)  # a run is resumed without its pause or its failure
        self._events = [*self._events, *(event for event in new if event.kind != "crossing")][-_LISTED:]

    def _signal_for(self, name: str) -> str:
        """An output of series that are not simultaneous has no history, so one of its inputs stands in."""
        sources = self._evaluator.history.sources
        if not name or name in sources:
            return name
        return min(self._evaluator.setup.inputs_of(name) & sources.keys(), default="")

    def _summary_lines(self, name: str, summary: SignalSummary) -> list[str]:
        setup, clock = self._evaluator.setup, self._evaluator.history.clock
        lines = signal_summary.summary_lines(summary, setup.units[name], clock, bool(setup.tolerances[name]))
        return [*lines, signal_summary.zone_line(summary, clock)]

    def _latest_excursions(self, name: str, summary: SignalSummary) -> Table:
        unit, clock = self._evaluator.setup.units[name], self._evaluator.history.clock
        return signal_summary.excursions_table(reversed(summary.excursions[-_LISTED:]), unit, clock)

    def _latest_periods(self, name: str) -> Table:
        periods = self._evaluator.history.periods
        latest = [period for period in reversed(periods.recent) if name in period.results] if periods else []
        return signal_summary.periods_table(latest[:_LISTED], name)


def _extent(n: int | None) -> str:
    if not n:
        return "over the whole run"
    return f"over the whole run, {n:,} {'readings' if n > 1 else 'reading'}"
