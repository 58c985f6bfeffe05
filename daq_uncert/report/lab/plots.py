"""The plots of the comparison, the characteristic and the setting error. Error bars are u_c."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from daq_uncert.core.messages import Message
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.lab.curriculum.instructions import task_title
from daq_uncert.lab.curriculum.steps import Task
from daq_uncert.lab.curriculum.task_file import SETTING
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.conclusions import is_on_a_band_edge
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.metrology.distributions import Array
from daq_uncert.report.drawing import BLUE, GREY, ORANGE, new_figure, plain_number, styled, to_svg

_GRID = 400
_CAPTIONS = {
    "comparison": Message(
        "The results (top) and the parts of their uncertainty (bottom). {bars}. A u_A of zero cannot be drawn."
    ),
    "characteristic": Message(
        "The lamp's current against its voltage (top), and the points' error bars magnified (bottom). "
        "{bars}, on both axes."
    ),
    "setting-dc": Message(
        "The setting error, setting minus measured, for DC. {bars}; some may be smaller than their markers."
    ),
    "setting-ac": Message(
        "The setting error, setting minus measured, for a sine. {bars}; some may be smaller than their markers."
    ),
}
_PARTS = {
    "A": Message("Type A"),
    "B": Message("Type B"),
}


class LabPlot(NamedTuple):
    """One plot of the lab's report, as SVG with its caption."""

    name: str  # of its file
    svg: str
    caption: str


def lab_plots(task: Task, outcomes: Sequence[StepOutcome], words: Words) -> list[LabPlot]:
    kind, bars = task.file.kind, words("Error bars are the combined standard uncertainties u_c")
    if kind == "setting-error":
        parts = {key: [o for o in outcomes if bool(o.step.frequency) == (key == "ac")] for key in ("dc", "ac")}
        return [_setting_error(part, words, f"{task.id}-{key}") for key, part in parts.items() if part]
    draw = {"comparison": _comparison, "characteristic": _lamp}.get(kind)
    return [LabPlot(task.id, draw(outcomes, words), words(_CAPTIONS[kind], bars=bars))] if draw and outcomes else []


def limit_curve(outcomes: Sequence[StepOutcome]) -> tuple[Array, Array]:
    """The generator's limit of error from the first point to the last: by level for DC, and by frequency for a sine."""
    source = outcomes[0].record.channels[SETTING]

    def limit(level: float, frequency: float | None) -> float:
        settings = source.settings.model_copy(update={"frequency": frequency})
        return limit_of_error(source.driver, settings, level, None).total or np.nan

    own = np.array([_place(outcome) for outcome in outcomes])
    if not source.settings.frequency:
        levels = np.union1d(np.linspace(own.min(), own.max(), _GRID), np.clip([0], own.min(), own.max()))
        return levels, np.array([limit(level, None) for level in levels])
    frequencies = np.geomspace(own.min(), own.max(), _GRID + 2)[1:-1]
    return frequencies, np.array([limit(source.setting or 0.0, frequency) for frequency in frequencies])


def _comparison(outcomes: Sequence[StepOutcome], words: Words) -> str:
    tasks = list(dict.fromkeys(outcome.step.task for outcome in outcomes))
    with styled("5"):
        figure = new_figure(4.0)
        columns = figure.subplots(2, len(tasks), sharey="row", squeeze=False).T
        for task, (top, bottom) in zip(tasks, columns, strict=True):
            results = [outcome.main for outcome in outcomes if outcome.step.task is task]
            places = np.arange(len(results))
            top.errorbar(
                places, [r.value for r in results], [r.u_c for r in results], fmt="o", color=BLUE, markersize=3
            )
            top.set_title(f"{task.id}: {task_title(task, words, short=True)}", fontsize=8.5)
            for part, style, colour in (("A", "o-", BLUE), ("B", "s-", ORANGE)):
                sizes = [1e3 * getattr(r, f"u_{part.lower()}") or np.nan for r in results]
                bottom.plot(places, sizes, style, color=colour, markersize=3, label=words(_PARTS[part]))
            if any(outcome.main.u_c for outcome in outcomes):
                bottom.set_yscale("log")
            bottom.yaxis.set_major_formatter(plain_number)
            bottom.yaxis.set_minor_formatter(NullFormatter())
            for axes in (top, bottom):
                axes.set_xticks(places, [str(r.n) for r in results])
                axes.set_xlim(-0.5, len(results) - 0.5)
            bottom.set_xlabel("N")
        columns[0][0].set_ylabel("U / V")
        columns[0][1].set_ylabel("u / mV")
        figure.legend(*columns[0][1].get_legend_handles_labels(), loc="outside lower right", ncols=2)
        return to_svg(figure, words.comma)


def _lamp(outcomes: Sequence[StepOutcome], words: Words) -> str:
    points = sorted((o["U"].value, o["U"].u_c, 1e3 * o.main.value, 1e3 * o.main.u_c) for o in outcomes)
    volts, dv, amperes, di = np.array(points).T
    with styled("8"):
        figure = new_figure(4.1)
        above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=(2.2, 1))[:, 0]
        axes = above.subplots()
        axes.errorbar(volts, amperes, di, dv, fmt="o-", color=BLUE, ecolor=ORANGE, markersize=2.5, linewidth=0.8)
        axes.set(xlabel="U / V", ylabel=f"{words.symbol('I_lamp')} / mA", xlim=(0, None), ylim=(0, None))
        # At full scale the bars are too short to see.
        shown = np.unique(np.linspace(0, len(volts) - 1, 8).round().astype(int))
        for index, small in zip(
            shown, below.subplots(1, len(shown), sharex=True, sharey=True, squeeze=False)[0], strict=True
        ):
            small.errorbar(0, 0, di[index], dv[index], fmt="o", color=BLUE, ecolor=ORANGE, markersize=2.5)
            small.set_title(words.quantity(volts[index], "V"), fontsize=8)
            small.locator_params(nbins=3)
            small.tick_params(labelsize=7)
            small.set(xlabel="V", ylabel="" if index else "mA")
        return to_svg(figure, words.comma)


def _setting_error(outcomes: Sequence[StepOutcome], words: Words, name: str) -> LabPlot:
    points = ((_place(o), o.main.value, o.main.u_c, o.facts["datasheet_limit"] or np.nan) for o in outcomes)
    x, error, u, own_limit = np.array(list(points)).T * [[1], [1e3], [1e3], [1e3]]
    on_edge = np.array([is_on_a_band_edge(outcome) for outcome in outcomes])
    one_curve = len({outcome.step.level for outcome in outcomes}) == 1 or not outcomes[0].step.frequency
    between, limit = limit_curve(outcomes) if one_curve else (x[:0], x[:0])
    with styled(name):
        axes = (figure := new_figure(2.6)).subplots()
        axes.axhline(0, color=GREY, linewidth=0.6)
        for sign in (1, -1):
            axes.plot(between, sign * 1e3 * limit, "--", color=GREY, linewidth=0.8)
            axes.plot(x, sign * own_limit, "_", color="black", markersize=7)
        for chosen, face in ((~on_edge, BLUE), (on_edge, "white")):
            axes.errorbar(
                x[chosen], error[chosen], u[chosen], fmt="o", color=BLUE, markerfacecolor=face, markersize=3.5
            )
        reach = [*(abs(error) + u)[~on_edge], *1e3 * limit, *own_limit[~on_edge]]
        cut = _scale_without(axes, reach, error[on_edge], (abs(error) + u)[on_edge])
        axes.set(xlabel=words("Setting") + " / V", ylabel="e / mV")
        if outcomes[0].step.frequency:
            axes.set(xscale="log", xlabel=words("Frequency") + " / Hz")
            axes.xaxis.set_major_formatter(plain_number)
            axes.xaxis.set_minor_formatter(NullFormatter())
        caption = [
            words(
                _CAPTIONS[f"setting-{name[-2:]}"], bars=words("Error bars are the combined standard uncertainties u_c")
            )
        ]
        if np.isfinite(own_limit).any():
            caption.append(
                words(
                    "The generator's limit of error is dashed, and marked at each point; a mark off the line "
                    "holds for that setting alone."
                )
            )
        if on_edge.any():
            caption.append(
                words("An open point lies where two bands of the voltmeter's table meet, and has the larger limit.")
            )
        if cut:
            caption.append(
                words(
                    "The other points set the scale, so its bar runs off the plot. A point beyond the scale is "
                    "drawn as a triangle."
                )
            )
        return LabPlot(name, to_svg(figure, words.comma), " ".join(caption))


def _scale_without(axes: Axes, reach: list[float], edge_values: Array, edge_reach: Array) -> bool:
    """Let the other points set the scale. Returns whether that cuts a band edge's bar off."""
    if not (finite := [size for size in reach if np.isfinite(size) and size]):
        return False
    top = 1.15 * max(finite)
    axes.set_ylim(-top, top)
    for place, value in zip(axes.containers[-1][0].get_xdata(), edge_values, strict=True):
        if abs(value) > top:
            axes.plot(
                place,
                np.sign(value) * top,
                "^" if value > 0 else "v",
                color=BLUE,
                markerfacecolor="white",
                clip_on=False,
            )
    return bool((edge_reach > top).any())


def _place(outcome: StepOutcome) -> float:
    return outcome.step.frequency or outcome.step.level
