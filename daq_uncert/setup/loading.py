"""Loading a setup file."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from daq_uncert.errors import located
from daq_uncert.files.bundled import bundled, is_path
from daq_uncert.files.schema import read_toml
from daq_uncert.instruments.driver import Driver
from daq_uncert.metrology.options import OPTION_NAMES, Options
from daq_uncert.setup.schema import SetupFile
from daq_uncert.setup.setup import Setup


def load_setup(path: str | PathLike[str]) -> Setup:
    """Read and check a setup file. Files that it names are found relative to it."""
    return load_changed(path, {})


def load_changed(path: str | PathLike[str], changes: dict[str, Any]) -> Setup:
    """A setup file with top-level options overridden."""
    found = find_setup(path)
    return build_setup(read_toml(found), changes, str(path), found.parent)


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
    Options().updated(**{key: value for key, value in given.items() if key not in ("window", "title")})
    if given.keys() & {"k", "coverage"}:  # the command line's choice of method replaces the file's whole choice
        dropped = {"coverage"} if given.get("coverage", "fixed") == "fixed" else {"coverage", "k"}
        keys = {key: value for key, value in keys.items() if key not in dropped}
    with located(origin):
        file = SetupFile.checked(keys | given)
    return Setup(file, origin, folder, drivers)


def split_options(arguments: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments that choose how to evaluate, and the others. None means not given."""
    options: dict[str, Any] = {}
    others: dict[str, Any] = {}
    for key, value in arguments.items():
        if value is not None:
            (options if key in OPTION_NAMES else others)[key] = value
    return options, others
