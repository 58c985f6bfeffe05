"""Loading a setup file."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

from daq_uncert.core.errors import InputError, located, remark_on_idle, unknown
from daq_uncert.core.files import bundled, is_path
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import read_toml, require_plain
from daq_uncert.instruments.driver import Driver
from daq_uncert.metrology.formatting.rounding import last_place
from daq_uncert.metrology.options import OPTION_NAMES, Options
from daq_uncert.setup.idle_keys import OF_A_VERDICT, Idle, idle_keys, idle_options, refuse_generator_keys_on_meters
from daq_uncert.setup.instrument_table import with_kinds
from daq_uncert.setup.migration import unambiguous, with_stored_units
from daq_uncert.setup.schema import SETUP_OPTIONS, SetupFile
from daq_uncert.setup.setup import Setup, overridden

FOR_MONTE_CARLO = ("trials", "seed")


def load_setup(path: str | PathLike[str]) -> Setup:
    """Read and check a setup file. Files that it names are found relative to it."""
    return load_changed(path, {}, needed=FOR_MONTE_CARLO)  # `evaluate` may choose that method


def load_changed(path: str | PathLike[str], changes: dict[str, Any], needed: Collection[str] = ()) -> Setup:
    """A setup file with top-level options overridden. The caller has a use of its own for the `needed` keys."""
    keys, folder = read_setup(path)
    if "sweep" in keys:
        raise InputError("{path} has a [sweep]. Run it with: daq-uncert sweep {path}", path=path)
    if "fits" in keys:
        raise InputError("{path}: [fits] needs a [sweep]. For points in a file, use `daq-uncert fit`.", path=path)
    return build_setup(keys, changes, str(path), folder, needed=needed)


def read_setup(path: str | PathLike[str]) -> tuple[dict[str, Any], Path]:
    """A setup file's keys, and its folder."""
    found = find_setup(path)
    return _with_last_digits(read_toml(found), found), found.parent


def find_setup(path: str | PathLike[str]) -> Path:
    """A bare name such as `power` that is no file here names a bundled setup."""
    ready = bundled("configs") / f"{path}.toml"
    return ready if not is_path(str(path)) and not Path(path).is_file() and ready.is_file() else Path(path)


def build_setup(
    keys: dict[str, Any],
    changes: dict[str, Any],
    origin: str,
    folder: Path = Path(),
    drivers: Mapping[str, Driver] | None = None,
    needed: Collection[str] = (),
    in_a_sweep: bool = False,
) -> Setup:
    """A stored setup comes with its `drivers`. A sweep remarks on idle keys itself, once it has all its points."""
    given = _known_options(changes)
    others = {key: given.pop(key) for key in given.keys() - {*OPTION_NAMES, "title", "window"}}
    if given.keys() & {"k", "coverage"}:  # the command line's choice of method replaces the file's whole choice
        dropped = {"coverage"} if given.get("coverage", "fixed") == "fixed" else {"coverage", "k"}
        keys = {key: value for key, value in keys.items() if key not in dropped}
    with located(origin):
        keys, doubts = (keys, {}) if drivers is None else with_stored_units(unambiguous(keys))
        if drivers is None:
            keys = with_kinds(keys, folder)
            refuse_generator_keys_on_meters(keys, folder, in_a_sweep)
        file = SetupFile.checked(keys | given)
        if drivers is None:
            _refuse_control_characters(file)
    file = overridden(file, others) if others else file
    setup = Setup(file, origin, folder, drivers)
    for name, doubt in doubts.items():
        setup.inputs[name].doubts += (doubt,)
    if drivers is not None:
        remark_on_idle(_idle_in_a_stored_setup(file, given.keys() | others.keys()))
    elif not in_a_sweep:
        idle = idle_keys(file, bool(setup.live_inputs), in_a_file=bool(origin)) | _unused_inputs(setup)
        remark_on_idle({key: reason for key, reason in idle.items() if key not in needed})
    return setup


def _known_options(changes: dict[str, Any]) -> dict[str, Any]:
    """The options that are not None. A fault in the method's options is raised here, so that it blames no file."""
    given = {key: value for key, value in changes.items() if value is not None}
    known = (*OPTION_NAMES, *SETUP_OPTIONS)
    for key in given:
        if key not in known:
            raise unknown(Message("option"), key, known)
    Options().updated(**split_options(given)[0])
    return given


def _idle_in_a_stored_setup(file: SetupFile, given: set[str]) -> Idle:
    """It cannot be edited, so only the options that are `given` now count. Its instruments are not opened again.

    The setup may be one point of a sweep whose fits are judged, so a verdict's options are left to the caller.
    """
    idle = idle_options(file.model_copy(update={"instruments": {}}), over_time=True)
    return {key: reason for key, reason in idle.items() if key in given and key not in OF_A_VERDICT}


def _unused_inputs(setup: Setup) -> Idle:
    """An input that was left out of its formula by mistake leaves its uncertainty out of the result."""
    used = set(setup.live_inputs + setup.judged).union(*map(setup.inputs_of, setup.result_names))
    return {f"inputs.{name}": "here, because no formula uses that input" for name in setup.inputs if name not in used}


def _refuse_control_characters(file: SetupFile) -> None:
    require_plain("title", file.title)
    for name in (*file.instruments, *file.inputs, *file.outputs):
        require_plain("name", name)
    for table in file.inputs.values():
        table.require_plain_text()
    for output in file.outputs.values():
        require_plain("unit", output.unit)


def _with_last_digits(keys: dict[str, Any], path: Path) -> dict[str, Any]:
    """Equal readings show their resolution only in how they are written: 10.000 is not 10.0."""
    inputs = keys["inputs"] if isinstance(keys.get("inputs"), dict) else {}
    equal = [name for name, table in inputs.items() if isinstance(table, dict) and _all_equal(table.get("readings"))]
    written = read_toml(path, Decimal)["inputs"] if equal else {}
    for name in equal:
        place = min(last_place(Decimal(reading)) for reading in written[name]["readings"])
        inputs[name].setdefault("last_digit", float(f"1e{max(-99, min(99, place))}"))
    return keys


def _all_equal(readings: object) -> bool:
    if not isinstance(readings, list) or len(readings) < 2:
        return False
    are_numbers = all(type(reading) in (int, float) and abs(reading) < 1e100 for reading in readings)
    return are_numbers and len(set(readings)) == 1


def split_options(arguments: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments that choose how to evaluate, and the others. None means not given."""
    given = {key: value for key, value in arguments.items() if value is not None}
    options = {key: value for key, value in given.items() if key in OPTION_NAMES}
    others = {key: value for key, value in given.items() if key not in OPTION_NAMES}
    return options, others
