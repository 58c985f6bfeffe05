"""The data that ships with the package: drivers, simulated benches and setups."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def bundled(folder: str) -> Path:
    """`drivers`, `sim` or `configs`: inside the package in a wheel, and beside it in a checkout."""
    packed = _PACKAGE / "_data" / folder
    return packed if packed.is_dir() else _PACKAGE.parent / folder


def is_path(name: str) -> bool:
    """Whether the user named a file of their own, and not a bundled one."""
    return name.lower().endswith(".toml")
