"""A result over a sweep's points, with its error bars."""

from matplotlib.ticker import MaxNLocator

from daq_uncert.presentation.curves import Curves
from daq_uncert.report.drawing import BLUE, ORANGE, new_figure, plain_number, styled, to_svg

_MAX_MARKED = 100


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
        for limit in (-100, 100) if curves.of_limit else ():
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
