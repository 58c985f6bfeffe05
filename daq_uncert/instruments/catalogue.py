"""Finding a driver by name, by path, or by what an instrument calls itself."""

import re
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from daq_uncert.core.errors import unknown
from daq_uncert.core.files import bundled, is_path
from daq_uncert.core.messages import Message
from daq_uncert.instruments.driver import Driver

_MAKERS = "^(hp|agilent|keysight|keithley|fluke|rigol|siglent|owon|tektronix|unit)"


def driver_names() -> list[str]:
    return sorted(path.stem for path in bundled("drivers").glob("*.toml"))


def load_driver(name: str, folder: Path = Path()) -> Driver:
    """A bundled model, or a file relative to `folder`."""
    return Driver.from_file(folder / name) if is_path(name) else _bundled_driver(driver_key(name))


def driver_key(name: str) -> str:
    """The bundled driver's own name, for a model in any letter case, with or without its maker."""
    if found := _find(_key(name)):
        return found
    raise unknown(Message("driver"), name, driver_names())


def recognise(identity: str) -> Driver | None:
    """The driver for a reply to *IDN?, by its second field.

    >>> recognise("KEITHLEY INSTRUMENTS INC.,MODEL 2000,0,A17  /A02  ").model
    'Keithley 2000'
    """
    fields = identity.split(",")
    model = _key(fields[1]).removeprefix("model") if len(fields) > 1 else ""
    found = _find(model)
    return _bundled_driver(found) if found and _identifies(_bundled_driver(found), model) else None


def _find(key: str) -> str | None:
    names = driver_names()
    for name in names:  # first by file name, which spares reading every file
        if _key(name) == key:
            return name
    for name in names:
        driver = _bundled_driver(name)
        if key in map(_key, driver.aliases) or _identifies(driver, key):
            return name
    return None


def _identifies(driver: Driver, key: str) -> bool:
    return any(fnmatchcase(key, pattern.lower()) for pattern in driver.identity)


def _key(name: str) -> str:
    return re.sub(_MAKERS, "", re.sub(r"[^a-z0-9]", "", name.lower().replace("+", "plus")))


@cache
def _bundled_driver(name: str) -> Driver:
    return Driver.from_file(bundled("drivers") / f"{name}.toml")
