"""Filling the HTML templates. Everything is escaped, except the plots that we draw ourselves."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

import daq_uncert
from daq_uncert.report.drawing import inline


def render(template: str, **fields: Any) -> str:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"drawing": lambda svg: Markup(inline(svg)), "symbols": _with_subscripts}
    return environment.get_template(template).render(version=daq_uncert.__version__, **fields)


def _with_subscripts(text: str) -> Markup:
    """u_A as u with a subscript."""
    return Markup(re.sub(r"(?<![^\W])([A-Za-zΔ])_([A-Za-z0ż]{1,5})\b", r"\1<sub>\2</sub>", str(escape(text))))
