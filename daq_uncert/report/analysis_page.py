"""A recording or a log as one HTML page, which leads with the answer."""

from typing import Any

from daq_uncert.evaluation.stored_data import Analysis
from daq_uncert.instruments.summary import is_simulated, settings_text
from daq_uncert.metrology.series.allan import allan_of, floor_of
from daq_uncert.presentation.results import section_of
from daq_uncert.presentation.sources import type_b_sources
from daq_uncert.report import series_plots
from daq_uncert.report.pages import render
from daq_uncert.report.summary_section import summary_section

_MAX_EVENTS = 200
_SHORT_RUN = 2000  # readings: a longer one's trend is the plot of the whole run
_IN_THE_EXCURSIONS = "crossing"


def analysis_page(analysis: Analysis, file_name: str) -> str:
    setup, source, history, results = analysis.setup, analysis.source, analysis.history, analysis.evaluation.results
    judged = setup.judged
    names = [
        name for name in dict.fromkeys([*analysis.names, *judged, *analysis.evaluation.samples]) if name in results
    ]
    summaries = {
        name: found for index, name in enumerate(names) if (found := summary_section(analysis, name, str(index)))
    }
    events = [event for event in source.events if event.kind != _IN_THE_EXCURSIONS]
    return render(
        "analysis.html",
        title=setup.file.title or "Measurement report",
        facts=_facts(analysis, file_name),
        options=setup.options,
        simulated=any(map(is_simulated, source.channels.values())),
        summaries=list(summaries.values()),
        sections=[
            (section_of(results[name], setup), _plots(analysis, name, name in summaries, str(index)))
            for index, name in enumerate(names)
        ],
        instruments=[_instrument(name, analysis) for name in source.channels or setup.inputs],
        events=[(history.clock.text(event.time) if history else "", event) for event in events[:_MAX_EVENTS]],
        more_events=max(0, len(events) - _MAX_EVENTS),
    )


def _facts(analysis: Analysis, file_name: str) -> dict[str, str]:
    facts, history = analysis.source.facts(file_name), analysis.history
    if history and (summaries := history.summaries().values()):
        first, last = min(summary.first for summary in summaries), max(summary.last for summary in summaries)
        facts["Readings"] = f"{history.clock.text(first)} to {history.clock.text(last)}"
        facts["Times"] = history.clock.zone_text(first, last)
    return facts


def _plots(analysis: Analysis, name: str, has_summary: bool, key: str) -> dict[str, Any] | None:
    """Of an input's own readings. An output has none."""
    result, sample = analysis.evaluation.results[name], analysis.evaluation.samples.get(name)
    if not sample:
        return None
    correction = analysis.setup.inputs[name].type_b.correction
    gaps = analysis.history.gaps[name].starts if analysis.history else []
    points = [point for point in allan_of(sample) if point.deviation]
    timed, shown = sample.times is not None, has_summary and sample.n > _SHORT_RUN
    return {
        "trend": None if shown else series_plots.trend_plot(result, sample, correction, gaps, key),
        "histogram": series_plots.histogram_plot(result, sample, correction, key),
        "latest": len(sample.values) if len(sample.values) < sample.n else None,
        "allan": series_plots.allan_plot(result, points, key, timed) if len(points) > 1 else None,
        "floor": floor_of(points),
        "tau": "s" if timed else "readings",
    }


def _instrument(name: str, analysis: Analysis) -> dict[str, str]:
    quantity = analysis.setup.inputs[name]
    if (channel := analysis.source.channels.get(name)) is None:
        driver = quantity.meter and quantity.meter.driver
        sources = type_b_sources(quantity.table, quantity.unit, driver, quantity.table)
        settings = (quantity.table.function or "") + (
            f" range {quantity.table.range:g}" if quantity.table.range else ""
        )
        about = {"identity": driver.model if driver else "not stated", "resource": "", "settings": settings}
    else:
        sources = type_b_sources(quantity.table, quantity.unit, channel.driver, channel.settings)
        about = {
            "identity": channel.identity.replace(",", ", ") or channel.driver.model,
            "resource": channel.resource or "readings typed in",
            "settings": settings_text(channel),
        }
    return about | {"input": name, "source": "; ".join(sources)}
