"""What all plots share: the style, and the way to SVG."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY = "#1f5fa8", "#c8571b", "#1b7f4b", "#777777"


@contextmanager
def styled(name: str) -> Iterator[None]:
    """`name` keeps one plot's SVG ids apart from another's on the same page."""
    style = {
        "font.size": 8.5,
        "svg.fonttype": "none",
        "svg.hashsalt": name,
        "text.parse_math": False,  # a user's $ is a dollar
        "axes.grid": True,
        "grid.color": "#e2e2e2",
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-6, 9),
        "errorbar.capsize": 2.5,
        "legend.frameon": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the browser brings the font
        yield


def new_figure(height: float, width: float = 6.9) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def to_svg(figure: Figure, comma: bool = False) -> str:
    """A standalone SVG file. With `comma`, tick labels take a decimal comma."""
    out = io.StringIO()
    figure.savefig(out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = out.getvalue()
    return re.sub(r"(>[−-]?\d+)\.(\d+</text>)", r"\1,\2", svg) if comma else svg


def inline(svg: str) -> str:
    """The same drawing for use inside a page."""
    return re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :], count=0)


def plain_number(value: float, _: object = None) -> str:
    """A tick label for a logarithmic axis."""
    return f"{value:g}"
