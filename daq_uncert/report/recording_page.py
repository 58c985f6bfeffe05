"""A recording as one HTML page."""

from datetime import datetime
from typing import Any

from daq_uncert.instruments.summary import is_simulated, settings_text
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.allan import allan_of, floor_of
from daq_uncert.metrology.series.sample import Sample
from daq_uncert.recordings.run import Run
from daq_uncert.report import series_plots
from daq_uncert.report.pages import render
from daq_uncert.report.sections import result_section, type_b_sources
from daq_uncert.setup.measurement import Evaluation
from daq_uncert.setup.setup import Setup

_MAX_EVENTS = 200


def recording_page(run: Run, setup: Setup, evaluation: Evaluation, file_name: str) -> str:
    definition, results = run.definition, evaluation.results
    names = dict.fromkeys([*setup.result_names, *evaluation.samples])
    return render(
        "recording.html",
        title=setup.file.title or "Measurement report",
        file_name=file_name,
        started=f"{datetime.fromisoformat(definition.started):%Y-%m-%d %H:%M:%S} UTC",
        program=definition.program,
        size=run.size,
        options=setup.options,
        simulated=any(map(is_simulated, definition.channels.values())),
        sections=[
            _section(results[name], setup, evaluation.samples.get(name), run, str(index))
            for index, name in enumerate(names)
            if name in results
        ],
        instruments=[_instrument(name, run, setup) for name in definition.channels],
        events=run.events[:_MAX_EVENTS],
        more_events=max(0, len(run.events) - _MAX_EVENTS),
    )


def _section(result: Result, setup: Setup, sample: Sample | None, run: Run, key: str) -> dict[str, Any]:
    section = result_section(result, setup) | {"plots": None}
    if sample:
        each = setup.inputs[result.name]
        gaps = [event.time for event in run.events if (event.kind, event.source) == ("gap", each.table.instrument)]
        points = [point for point in allan_of(sample) if point.deviation]
        section["plots"] = {
            "trend": series_plots.trend_plot(result, sample, each.type_b.correction, gaps, key),
            "histogram": series_plots.histogram_plot(result, sample, each.type_b.correction, key),
            "allan": series_plots.allan_plot(result, points, key) if len(points) > 1 else None,
            "floor": floor_of(points),
        }
    return section


def _instrument(name: str, run: Run, setup: Setup) -> dict[str, str]:
    channel, table = run.definition.channels[name], setup.inputs[name].table
    source = "; ".join(type_b_sources(table, setup.units[name], channel.driver, channel.settings))
    return {
        "input": name,
        "identity": channel.identity.replace(",", ", ") or channel.driver.model,
        "resource": channel.resource or "readings typed in",
        "settings": settings_text(channel),
        "source": source,
    }
