"""A sweep as one page. With a device under test, it has the table that a calibration laboratory expects."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from matplotlib.ticker import MaxNLocator

from daq_uncert.evaluation.sweep_results import PointResults, SweepResults, points_text
from daq_uncert.instruments.summary import is_simulated, settings_text
from daq_uncert.presentation import sweeps
from daq_uncert.presentation.curves import Curves, curves_of
from daq_uncert.presentation.results import ResultSection, section_of
from daq_uncert.presentation.sources import type_b_sources
from daq_uncert.recordings.selection import time_span
from daq_uncert.report.drawing import BLUE, ORANGE, new_figure, plain_number, styled, to_svg
from daq_uncert.report.fit_page import fit_section
from daq_uncert.report.pages import render
from daq_uncert.setup.sweeps.points import settings_text as point_text

_MAX_EVENTS = 200
_UNREMARKABLE = ("crossing", "verdict")

_MAX_MARKED = 100


def sweep_page(found: SweepResults) -> str:
    setup = found.points[0].setup
    names = [name for name in sweeps.shown_names(found.points[0]) if any(name in point.every for point in found.points)]
    plots = {name: sweep_plot(curves_of(found, name), name, setup.options.decimal_comma) for name in names}
    events = [event for event in found.run.events if event.kind not in _UNREMARKABLE]
    return render(
        "sweep.html",
        title=found.title or "Measurement report",
        facts=dict(_facts(found)),
        simulated=_has_a_simulated_instrument(found),
        remarks=list(found.remarks()),
        verifications=[_verification(found, name) | {"plot": plots.pop(name, None)} for name in setup.devices],
        table=sweeps.points_table(found),
        formulas=[output for name, output in setup.outputs.items() if name not in setup.devices],
        plots=plots,
        notes=sweeps.notes(found),
        warnings=list(sweeps.gathered_warnings(found)),
        fits={name: fit_section(fit) for name, fit in found.fits.items()},
        instruments=[_instrument(found, name) for name in setup.inputs],
        budgets=[_budget(found, name) for name in names],
        events=[(f"{_moment(found, event.time):%H:%M:%S} UTC", event) for event in events[:_MAX_EVENTS]],
        more_events=max(0, len(events) - _MAX_EVENTS),
    )


def _has_a_simulated_instrument(found: SweepResults) -> bool:
    return any(is_simulated(meter) for point in found.points for meter in point.attempt.definition.channels.values())


def _moment(found: SweepResults, seconds: float) -> datetime:
    return datetime.fromisoformat(found.run.definition.started) + timedelta(seconds=seconds)


def _facts(found: SweepResults) -> Iterator[tuple[str, str]]:
    options, (first, last) = found.points[0].setup.options, (_moment(found, time) for time in time_span(found.run))
    counts = sorted({point.attempt.definition.count or 0 for point in found.points})
    readings = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else f"{counts[0]}"
    yield "Recording", f"{found.origin}, made by {found.run.definition.program}"
    yield "Measured", f"{first:%Y-%m-%d %H:%M:%S} to {last:%Y-%m-%d %H:%M:%S} UTC"
    yield (
        "Points",
        f"{len(found.points)} of {found.planned}, with {readings} {'readings' if counts[-1] > 1 else 'reading'} each",
    )
    finished = [int(attempt.step) for attempt in found.run.attempts if attempt.finished]
    if repeated := [point.number for point in found.points if finished.count(point.number) > 1]:
        yield "Repeated", f"{points_text(repeated)}; the last take counts, and the recording keeps the others"
    yield "Method", f"JCGM 100, {options.convention} convention, {options.method} coverage, Type A {options.type_a}"


def _verification(found: SweepResults, name: str) -> dict[str, Any]:
    setup = found.points[0].setup
    channel = found.points[0].attempt.definition.channels.get(setup.devices[name])
    device = _instrument(found, setup.devices[name])
    return {
        "name": name,
        "formula": setup.outputs[name].formula,
        "device": device,
        "model": channel.driver.model if channel else device["identity"][0],
        "table": sweeps.verification_table(found, name),
        "summary": list(sweeps.verification_summary(found, name)),
        "tone": sweeps.verification_tone(found, name),
    }


def _instrument(found: SweepResults, name: str) -> dict[str, Any]:
    described = [_described(point, name) for point in found.points]
    identities, settings, conditions, sources = (list(dict.fromkeys(column)) for column in zip(*described, strict=True))
    shown = settings if len(settings) <= 4 else [settings[0], "…", settings[-1]]
    return {"input": name, "identity": identities, "settings": shown, "conditions": conditions, "source": sources}


def _described(point: PointResults, name: str) -> tuple[str, str, str, str]:
    quantity, channel = point.setup.inputs[name], point.attempt.definition.channels.get(name)
    driver = channel.driver if channel else quantity.meter and quantity.meter.driver
    given = channel.settings if channel else quantity.table
    source = "; ".join(type_b_sources(quantity.table, quantity.unit, driver, given))
    temperature = "temperature not stated" if given.temperature is None else f"at {given.temperature:g} °C"
    conditions = ", ".join([temperature, *given.conditions]) if driver else ""
    if channel is None:
        return driver.model if driver else "A stated value", given.function or "", conditions, source
    link = channel.resource or ("readings typed in" if channel.setting is None else "set by hand")
    identity = f"{channel.identity.replace(',', ', ') or channel.driver.model} ({link})"
    return identity, settings_text(channel), conditions, source


def _budget(found: SweepResults, name: str) -> ResultSection:
    """Of the point with the lowest TUR, or else of the middle one."""
    points = [point for point in found.points if name in point.every]
    ratios = {p.number: judged.tur for p in points if (judged := p.every[name].conformity) and judged.tur}
    point = min(points, key=lambda p: ratios[p.number]) if len(ratios) == len(points) else points[len(points) // 2]
    place = f"point {point.number}, {point_text(point.attempt.set, found.units)}"
    if ratios:
        place += " (the lowest TUR)"
    return section_of(point.every[name], point.setup, place)


def sweep_plot(curves: Curves, key: str, comma: bool) -> str:
    with styled(f"sweep {key}"):
        figure = new_figure(2.8)
        axes, alone = figure.subplots(), len(curves.lines) == 1
        for label, (x, y, size) in curves.lines.items():
            style = "o" if curves.of_limit else "o-"
            dots = 3.5 if len(x) <= _MAX_MARKED else 1.2
            colour = BLUE if alone else None
            axes.errorbar(
                x, y, size, fmt=style, markersize=dots, linewidth=0.7, elinewidth=1, color=colour, label=label
            )
        if curves.of_limit:
            for limit in (-100, 100):
                axes.axhline(limit, color=ORANGE, linewidth=1)
        if curves.log:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(plain_number)
        elif curves.x_label == "Point":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(xlabel=curves.x_label, ylabel=curves.y_label)
        if not alone:
            figure.legend(loc="outside upper center", ncols=min(4, len(curves.lines)))
        return to_svg(figure, comma)
