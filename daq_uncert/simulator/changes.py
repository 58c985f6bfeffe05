"""Changes to a bench's circuit, as typed on one line or given from Python."""

import re
from typing import Any

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.messages import Message
from daq_uncert.simulator.world import CALIBRATOR

_UNUSED_KEYS = {  # by source
    "calibrator": ("level", "wiring", "load", "resistor", "lamp"),
    "generator": ("level", "calibrator"),
}


def changes_in(line: str, circuit: dict[str, Any]) -> dict[str, Any]:
    """The keys that a line changes.

    >>> circuit = {"source": "generator", "level": 0, "lamp": {"volts": 230}}
    >>> changes_in("source = supply, level=4,5 lamp.watts=40", circuit)
    {'source': 'supply', 'level': 4.5, 'lamp': {'volts': 230, 'watts': 40.0}}
    """
    changes: dict[str, Any] = {}
    for pair in re.sub(r"\s*=\s*", "=", line.partition("#")[0]).split():
        if not (match := re.fullmatch(r"(\w+)(?:\.(\w+))?=(.+?)[,;]?", pair)):
            raise InputError("{pair!r} is not a key and its value, such as level=5.", pair=pair[:40])
        key, part, value = match[1].lower(), match[2], _value(match[3])
        if key not in circuit:
            raise unknown(Message("key"), key, circuit)
        if part:
            table = changes.get(key, circuit[key])
            changes[key] = (table if isinstance(table, dict) else {}) | {part.lower(): value}
        else:
            changes[key] = value
    if "level" in changes and (circuit | changes)["source"] == "generator":
        raise InputError("the source is the generator, which is set over its link. Or add source=supply.")
    return changes


def circuit_text(circuit: dict[str, Any]) -> str:
    """The whole circuit, as a line that `changes_in` takes."""
    unused = _UNUSED_KEYS.get(circuit["source"], ("calibrator",))
    pairs = []
    for key, value in dict(circuit, calibrator=CALIBRATOR | circuit["calibrator"]).items():
        if key in unused:
            continue
        parts = (
            {f"{key}.{part}": setting for part, setting in value.items()} if isinstance(value, dict) else {key: value}
        )
        pairs += [
            f"{name}={setting if isinstance(setting, str) else format(setting, '.12g')}"
            for name, setting in parts.items()
        ]
    return " ".join(pairs)


def with_calibrator_level(changes: dict[str, Any], circuit: dict[str, Any]) -> dict[str, Any]:
    """On a calibrator `level` stands for its voltage, DC and AC, unless a whole circuit is being put back."""
    wanted = circuit | changes
    level = changes.get("level")
    if wanted["source"] != "calibrator" or changes.keys() == circuit.keys():
        return changes
    if not isinstance(level, int | float) or not isinstance(wanted["calibrator"], dict):
        return changes
    return changes | {"calibrator": wanted["calibrator"] | {"dcv": level, "acv": abs(level)}}


def _value(text: str) -> float | str:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text.strip("\"'").lower()
