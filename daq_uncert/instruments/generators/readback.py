"""Parsing the generators' replies."""

import math
import re

from daq_uncert.instruments.failures import GarbledError
from daq_uncert.instruments.replies import parse_number

_SIGLENT_KEYS = {
    "waveform?": "WVTP",
    "frequency?": "FRQ",
    "amplitude?": "AMP",
    "offset?": "OFST",
    "dc?": "OFST",
    "load?": "LOAD",
    "output?": "STATE",
}
_WAVEFORMS = {"SIN": "sine", "SQU": "square", "RAM": "ramp", "DC": "dc"}


def field(key: str, reply: str) -> str:
    """The part of a reply that answers one read-back, without headers, quotes or units.

    >>> field("frequency?", "C1:BSWV WVTP,SINE,FRQ,0.3HZ,AMP,0.08V"), field("frequency?", "CH2: 1.000000e+03")
    ('0.3', '1.000000e+03')
    """
    if match := re.fullmatch(r"C\d:(BSWV|OUTP) (.*)", reply):
        words = ["STATE"] * (match[1] == "OUTP") + match[2].split(",")
        value = dict(zip(words[::2], words[1::2], strict=False)).get(_SIGLENT_KEYS[key])
        if value is None:
            raise GarbledError(f"{reply[:60]!r} lacks {_SIGLENT_KEYS[key]}.")
        return re.sub(r"(?<=\d)(HZ|V)$", "", value)
    text = re.sub(r"^CH\d: ?", "", reply).strip('"')
    return text.split(",")[3] if text.count(",") >= 3 else text  # APPL? lists shape, frequency, amplitude, offset


def parse_load(text: str) -> float:
    """Ohms, infinite for high impedance."""
    if text.upper() in ("HZ", "INF", "INFINITY"):
        return math.inf
    ohms = parse_number(text)
    return math.inf if ohms > 1e30 else ohms


def parse_waveform(text: str) -> str:
    return _WAVEFORMS.get(text.upper()[:3], text)


def parse_switch(text: str) -> bool:
    if text.lstrip("+") not in ("0", "1", "ON", "OFF"):
        raise GarbledError(f"{text[:40]!r} is neither on nor off.")
    return text.lstrip("+") in ("1", "ON")
