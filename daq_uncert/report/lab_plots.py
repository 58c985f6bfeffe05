"""The plots of tasks 5, 8 and 9."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import NullFormatter

from daq_uncert.lab.evaluation import Outcome
from daq_uncert.lab.translation import Words
from daq_uncert.report.drawing import BLUE, GREY, ORANGE, new_figure, plain_number, styled, to_svg


def lab_plots(task: int, outcomes: Sequence[Outcome], words: Words) -> dict[str, str]:
    """Each of the task's plots as SVG, by the key of its caption."""
    if task == 9:
        parts = {
            "9-dc": [o for o in outcomes if not o.step.frequency],
            "9-ac": [o for o in outcomes if o.step.frequency],
        }
        return {key: _setting_error(part, words, key) for key, part in parts.items() if part}
    draw = {5: _comparison, 8: _lamp}.get(task)
    return {str(task): draw(outcomes, words)} if draw and outcomes else {}


def _comparison(outcomes: Sequence[Outcome], words: Words) -> str:
    tasks = sorted({outcome.step.task for outcome in outcomes})
    with styled("5"):
        figure = new_figure(4.2)
        for task, (top, bottom) in zip(
            tasks, figure.subplots(2, len(tasks), sharey="row", squeeze=False).T, strict=True
        ):
            results = [outcome.main for outcome in outcomes if outcome.step.task == task]
            places = np.arange(len(results))
            top.errorbar(places, [r.value for r in results], [r.U for r in results], fmt="o", color=BLUE, markersize=3)
            top.set_title(f"{task}: {words(f'short.{task}')}", fontsize=8.5)
            bottom.semilogy(
                places, [1e3 * r.u_a or np.nan for r in results], "o-", color=BLUE, markersize=3, label="u_A"
            )
            bottom.semilogy(
                places, [1e3 * r.u_b or np.nan for r in results], "s-", color=ORANGE, markersize=3, label="u_B"
            )
            bottom.yaxis.set_major_formatter(plain_number)
            bottom.yaxis.set_minor_formatter(NullFormatter())
            for axes in (top, bottom):
                axes.set_xticks(places, [str(r.n) for r in results])
                axes.set_xlim(-0.5, len(results) - 0.5)
            bottom.set_xlabel("n")
            if task == tasks[0]:
                top.set_ylabel("U / V")
                bottom.set_ylabel("u / mV")
                figure.legend(*bottom.get_legend_handles_labels(), loc="outside lower right", ncols=2)
        return to_svg(figure, words.comma)


def _lamp(outcomes: Sequence[Outcome], words: Words) -> str:
    volts, dv, amperes, di = np.array(
        sorted((o.results["U"].value, o.results["U"].U, 1e3 * o.main.value, 1e3 * o.main.U) for o in outcomes)
    ).T
    with styled("8"):
        figure = new_figure(4.3)
        above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=(2.2, 1))[:, 0]
        axes = above.subplots()
        axes.errorbar(volts, amperes, di, dv, fmt="o-", color=BLUE, ecolor=ORANGE, markersize=2.5, linewidth=0.8)
        axes.set(xlabel="U / V", ylabel="I / mA", xlim=(0, None), ylim=(0, None))
        # At full scale the bars are too short to see.
        for index, small in enumerate(below.subplots(1, len(volts), sharex=True, sharey=True, squeeze=False)[0]):
            small.errorbar(0, 0, di[index], dv[index], fmt="o", color=BLUE, ecolor=ORANGE, markersize=2.5)
            small.set_title(words.quantity(volts[index], "V"), fontsize=8)
            small.locator_params(nbins=3)
            small.tick_params(labelsize=7)
            small.set(xlabel="ΔU / V", ylabel="" if index else "ΔI / mA")
        return to_svg(figure, words.comma)


def _setting_error(outcomes: Sequence[Outcome], words: Words, key: str) -> str:
    points = (
        (o.step.frequency or o.facts["setting"], o.main.value, o.main.U, o.facts["datasheet_limit"] or np.nan)
        for o in outcomes
    )
    x, error, expanded, limit = np.array(sorted(points)).T
    with styled(key):
        figure = new_figure(2.5)
        axes = figure.subplots()
        axes.axhline(0, color=GREY, linewidth=0.6)
        for sign in (1e3, -1e3):
            axes.plot(x, sign * limit, "--", color=GREY, linewidth=0.8)
        axes.errorbar(x, 1e3 * error, 1e3 * expanded, fmt="o", color=BLUE, markersize=3)
        axes.set(xlabel=f"{words('report.setting')} / V", ylabel="e / mV")
        if outcomes[0].step.frequency:
            axes.set(xscale="log", xlabel=f"{words('report.frequency')} / Hz")
            axes.xaxis.set_major_formatter(plain_number)
            axes.xaxis.set_minor_formatter(NullFormatter())
        return to_svg(figure, words.comma)
