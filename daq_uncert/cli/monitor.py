"""`monitor` and `demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument

from daq_uncert.cli.generated_flags import ADDRESS, METHOD, RUN, SETUP
from daq_uncert.cli.groups import Given, only, with_groups
from daq_uncert.cli.options import FAST, METER_SETTINGS, NO_RECORD, STATED, Json, Strict, window_of
from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import option
from daq_uncert.instruments.functions import function_named

if TYPE_CHECKING:
    from daq_uncert.setup.setup import Setup

_DEMO = {"resource": "sim:mains"}
_DEMO_INPUT = {"function": "acv", "range": 750, "frequency": 50}
_DEMO_LIMITS = {"tolerance": "230 V ± 10 %"}
# Here --interval paces the readings, so the time since calibration has another name.
_MEASURED = {"calibration" if key == "interval" else key: setting for key, setting in METER_SETTINGS.items()} | STATED


class OutputOptions(NamedTuple):
    """How a run's results are given: as JSON or text, and with or without a verdict in the exit status."""

    as_json: bool
    strict: bool


_groups = with_groups(
    instrument=only(ADDRESS, "resource", "driver") | ADDRESS,
    measured=_MEASURED,
    run=RUN | NO_RECORD | FAST,
    options=SETUP | METHOD,
)


@_groups
def demo(
    *, instrument: Given, measured: Given, run: Given, strict: Strict = False, json: Json = False, options: Given
) -> None:
    """Watch a simulated autotransformer, whose mains sag within a minute.

    The exit status is that of monitor.
    """
    limits = {} if "resource" in instrument else _DEMO_LIMITS
    own = _DEMO_INPUT | limits if measured.get("function", "acv") == "acv" else {}
    options.setdefault("title", "Simulated autotransformer")
    _monitor(None, _DEMO | instrument, own | measured, run, OutputOptions(json, strict), options)


@_groups
def monitor(
    *,
    setup: Annotated[Path | None, Argument(help="A setup file. Without one, give --resource and --function.")] = None,
    instrument: Given,
    measured: Given,
    run: Given,
    strict: Strict = False,
    json: Json = False,
    options: Given,
) -> None:
    """Show live readings with their uncertainty, and record them.

    Exit status: 0 done, 1 no pass under --strict, 2 bad input or a full disk, 3 instrument fault,
    4 a fault in the program itself.
    """
    _monitor(setup, instrument, measured, run, OutputOptions(json, strict), options)


def _monitor(
    path: Path | None, instrument: Given, measured: Given, run: Given, output: OutputOptions, options: Given
) -> None:
    from daq_uncert.acquisition.live import start
    from daq_uncert.acquisition.run_options import RunOptions
    from daq_uncert.cli.live_output import watch
    from daq_uncert.cli.output import say
    from daq_uncert.cli.verdicts import exit_unless_passed, require_a_tolerance
    from daq_uncert.recordings.naming import path_to_record

    setup = _setup_of(path, instrument, measured, options)
    if output.strict:
        require_a_tolerance(setup, "--strict")
    for notice in setup.unwatched_limits():
        say(notice)
    fast = run.pop("fast", False)
    with (
        path_to_record(run.get("record"), run.pop("no_record", False), run.get("resume", False)) as record,
        start(setup, RunOptions.checked(run | {"record": record}), options.get("seed"), fast) as live,
    ):
        if record:
            say(f"Recording to {record}")
        try:
            title = f"{setup.file.title}  → {record}".strip() if record else setup.file.title
            results = watch(live, title, output.as_json)
        finally:
            if (recording := live.recording) and not output.as_json:
                say(f"The readings are in {recording}")
    if output.strict:
        exit_unless_passed(setup, results)


def _setup_of(path: Path | None, instrument: Given, measured: Given, options: Given) -> "Setup":
    """The setup in the file, or else a setup of the one meter that the options describe."""
    from daq_uncert.setup.loading import build_setup, load_changed

    changes = {"window": window_of(options)} | options
    if path is None:
        return build_setup(_one_meter(instrument, measured), changes, "")
    if instrument or measured:
        first = next(iter(instrument | measured))
        raise InputError("{key} does not go with a setup file. Put it in {path}.", key=option(first), path=path)
    return load_changed(path, changes)


def _one_meter(instrument: Given, measured: Given) -> dict[str, Any]:
    if "resource" not in instrument or "function" not in measured:
        raise InputError(
            "give a setup file, or --resource and --function, as in: daq-uncert monitor --resource /dev/ttyUSB0 "
            "--function dcv. To try it with no hardware: daq-uncert demo"
        )
    if "calibration" in measured:
        measured["interval"] = measured.pop("calibration")
    name = function_named(measured["function"].lower()).symbol
    return {"instruments": {"meter": instrument}, "inputs": {name: {"instrument": "meter", **measured}}}
