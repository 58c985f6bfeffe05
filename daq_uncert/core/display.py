"""The way from a result to the code that draws it in a notebook.

A notebook asks a result itself for its HTML, but the mathematics must not import a front end. So the front end's
function is put here by `daq_uncert/__init__.py`, which Python runs before any other module of the package.
"""

from collections.abc import Callable
from typing import Any

result_html: Callable[[Any], str]
