"""The circuits, drawn."""

import re
from functools import cache
from typing import Any

import schemdraw
import schemdraw.elements

from daq_uncert.lab.curriculum.steps import LabStep

_HEIGHT, _SPAN = 2.2, 2.4
elements: Any = schemdraw.elements  # few of them have types


def circuit_drawing(step: LabStep) -> str:
    """As SVG."""
    return _drawn(bool(step.frequency), step.circuit, step.is_lit)


@cache
def _drawn(alternating: bool, circuit: str, lamp: bool) -> str:
    drawing = schemdraw.Drawing(canvas="svg", show=False)
    drawing.config(fontsize=10, lw=1.1, inches_per_unit=0.36)
    supply = elements.SourceSin() if alternating else elements.SourceV()
    drawing.add(supply.endpoints((0, 0), (0, _HEIGHT)))
    ammeter_at = {"direct": None, "correct-voltage": 0, "correct-current": 1}[circuit]
    for place in range(1 if circuit == "direct" else 2):
        left, right = place * _SPAN, (place + 1) * _SPAN
        top = elements.MeterA() if place == ammeter_at else elements.Line()
        drawing.add(top.endpoints((left, _HEIGHT), (right, _HEIGHT)))
        drawing.add(elements.Line().endpoints((left, 0), (right, 0)))
    drawing.add(elements.MeterV().endpoints((_SPAN, 0), (_SPAN, _HEIGHT)))
    if circuit != "direct":
        load = elements.Lamp2() if lamp else elements.ResistorIEC().label("R", loc="bottom")
        drawing.add(load.endpoints((2 * _SPAN, 0), (2 * _SPAN, _HEIGHT)))
        for height in (0, _HEIGHT):
            drawing.add(elements.Dot().at((_SPAN, height)))
    return re.sub(r' xml:lang="[^"]*"', "", drawing.get_imagedata("svg").decode())
