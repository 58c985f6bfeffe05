"""Parsing the generators' replies."""

import math
import re

from daq_uncert.instruments.reading_parser import parse_field
from daq_uncert.instruments.scpi_parsing import keyword, quantity

_SIGLENT_KEYS = {
    "waveform?": "WVTP",
    "frequency?": "FRQ",
    "amplitude?": "AMP",
    "offset?": "OFST",
    "dc?": "OFST",
    "load?": "LOAD",
}
_OTHER_WAVEFORMS = "PULSe NOISe PRNoise PRBS NRAMp TRIangle HARMonic SINC GAUSsian LORentz ERISe EDECay HAVersine"
_WAVEFORMS = {"SINusoid": "sine", "SINE": "sine", "SQUare": "square", "RAMP": "ramp", "DC": "dc"}
_WAVEFORMS |= dict.fromkeys(("ARBitrary", "USER", "EMEMory"), "arbitrary")
_WAVEFORMS |= {word: word.lower() for word in _OTHER_WAVEFORMS.split()}


def field(key: str, reply: str) -> str:
    """The part of a reply that answers one read-back.

    >>> field("frequency?", "C1:BSWV WVTP,SINE,FRQ,0.3HZ,AMP,0.08V"), field("frequency?", "CH2: 1.000000e+03")
    ('0.3HZ', '1.000000e+03')
    """
    if re.match(r"C\d:", reply, re.IGNORECASE):  # Siglent's output state comes first, with no key
        return parse_field(reply, _SIGLENT_KEYS.get(key, "")).partition(",")[0]
    text = parse_field(reply).strip('"')
    return text.split(",")[3] if text.count(",") >= 3 else text  # APPL? lists shape, frequency, amplitude, offset


def parse_load(text: str) -> float:
    """Ohms, infinite for high impedance."""
    if re.fullmatch(r"""["']?(HZ|INF(INITY)?|HI(GH)?[-_ ]?Z)["']?""", text, re.IGNORECASE):
        return math.inf
    ohms = quantity(text, "OHMS?")
    return math.inf if ohms > 1e30 else ohms


def parse_waveform(text: str) -> str:
    return keyword(text, _WAVEFORMS)
