"""Live measurement uncertainty from SCPI multimeters."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from daq_uncert.core import display as _display
from daq_uncert.core.errors import DaqUncertError, InputError, InstrumentError

if TYPE_CHECKING:
    from daq_uncert.api.analyze import analyze
    from daq_uncert.api.fit import fit
    from daq_uncert.api.load_recording import load_recording
    from daq_uncert.api.monitor import monitor
    from daq_uncert.api.sweep import sweep
    from daq_uncert.metrology.result import Result
    from daq_uncert.setup.loading import load_setup
    from daq_uncert.simulator.serving import simulate

__version__ = "0.1.0"
__all__ = [
    "DaqUncertError",
    "InputError",
    "InstrumentError",
    "Result",
    "analyze",
    "fit",
    "load_recording",
    "load_setup",
    "monitor",
    "simulate",
    "sweep",
]

# Loaded on first use, so that `daq-uncert --help` does not wait for numpy.
_HOMES = {
    "Result": "metrology.result",
    "analyze": "api.analyze",
    "fit": "api.fit",
    "load_recording": "api.load_recording",
    "load_setup": "setup.loading",
    "monitor": "api.monitor",
    "simulate": "simulator.serving",
    "sweep": "api.sweep",
}


def _result_html(result: "Result") -> str:
    from daq_uncert.api.notebook import result_html

    return result_html(result)


_display.result_html = _result_html

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]
