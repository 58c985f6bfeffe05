"""Loading a setup file."""

from collections.abc import Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

from daq_uncert.errors import InputError, located, unknown
from daq_uncert.files.bundled import bundled, is_path
from daq_uncert.files.schema import read_toml, require_plain
from daq_uncert.instruments.driver import Driver
from daq_uncert.metrology.options import OPTION_NAMES, Options
from daq_uncert.metrology.writing.rounding import last_place
from daq_uncert.setup.migration import unambiguous, with_stored_units
from daq_uncert.setup.schema import JudgingKeys, SetupFile
from daq_uncert.setup.setup import Setup, overridden

_OTHER_OPTIONS = ("window", "title", "noise", "every", "timezone", *JudgingKeys.model_fields)


def load_setup(path: str | PathLike[str]) -> Setup:
    """Read and check a setup file. Files that it names are found relative to it."""
    return load_changed(path, {})


def load_changed(path: str | PathLike[str], changes: dict[str, Any]) -> Setup:
    """A setup file with top-level options overridden."""
    keys, folder = read_setup(path)
    if "sweep" in keys:
        raise InputError(f"{path} has a [sweep]. Run it with: daq-uncert sweep {path}")
    if "fits" in keys:
        raise InputError(f"{path}: [fits] needs a [sweep]. For points in a file, use `daq-uncert fit`.")
    return build_setup(keys, changes, str(path), folder)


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
) -> Setup:
    given = {key: value for key, value in changes.items() if value is not None}
    for key in given.keys() - {*OPTION_NAMES, *_OTHER_OPTIONS}:
        raise unknown("option", key, (*OPTION_NAMES, *_OTHER_OPTIONS))
    Options().updated(**split_options(given)[0])
    others = {key: given.pop(key) for key in given.keys() - {*OPTION_NAMES, "title", "window"}}
    if given.keys() & {"k", "coverage"}:  # the command line's choice of method replaces the file's whole choice
        dropped = {"coverage"} if given.get("coverage", "fixed") == "fixed" else {"coverage", "k"}
        keys = {key: value for key, value in keys.items() if key not in dropped}
    with located(origin):
        keys, doubts = (keys, {}) if drivers is None else with_stored_units(unambiguous(keys))
        file = SetupFile.checked(keys | given)
        if drivers is None:
            _refuse_control_characters(file)
    setup = Setup(overridden(file, others) if others else file, origin, folder, drivers)
    for name, doubt in doubts.items():
        setup.inputs[name].doubts += (doubt,)
    return setup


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
        place = min(last_place(Decimal(each)) for each in written[name]["readings"])
        inputs[name].setdefault("last_digit", float(f"1e{max(-99, min(99, place))}"))
    return keys


def _all_equal(readings: object) -> bool:
    numbers = isinstance(readings, list) and all(type(each) in (int, float) and abs(each) < 1e100 for each in readings)
    return isinstance(readings, list) and numbers and len(readings) > 1 and len(set(readings)) == 1


def split_options(arguments: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments that choose how to evaluate, and the others. None means not given."""
    options: dict[str, Any] = {}
    others: dict[str, Any] = {}
    for key, value in arguments.items():
        if value is not None:
            (options if key in OPTION_NAMES else others)[key] = value
    return options, others
