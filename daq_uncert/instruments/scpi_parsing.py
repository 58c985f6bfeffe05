"""Understanding a read-back by SCPI's rules: long or short form, any case, in quotes, with a unit.

Each parser raises `GarbledError` for a reply that it does not understand.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cache

from daq_uncert.instruments.failures import GarbledError
from daq_uncert.instruments.functions import FUNCTIONS, MeasurementFunction
from daq_uncert.instruments.reading_parser import NUMBER

_EXPONENTS = {"": 0, "N": -9, "U": -6, "M": -3, "K": 3, "MA": 6, "G": 9}
# Replies are decoded as Latin-1, so these are the bytes of GB 2312, UTF-8 and Latin-1.
_OHM = re.compile("\xa6\xb8|\xce\xa9|\xe2\x84\xa6|Ω")
_MICRO = re.compile("[\xa6\xaa]\xcc|\xce\xbc|\xc2?\xb5")
_SWITCH = {"ON": 1.0, "TRUE": 1.0, "OFF": 0.0, "FALSE": 0.0}
# The words that a known state is read back in, as manuals write them. Those in one group mean the same.
_GROUPS = (
    *("IMMediate", "BUS", "EXTernal", "INTernal", "TIMer", "MANual", "SINGle", "AUTO"),
    *("NONe", "NULL RELative", "DB", "DBM", "AVERage", "MINimum", "MAXimum", "TOTAL", "PF", "FREQuency", "V VOLTage"),
    *("NORmal", "INVerted INVT", "GATed", "CW FIXed", "SWEep", "LIST", "NOISe", "BOTH", "VPP", "VRMS"),
    *("Slow", "Medium MIDdle", "Fast", "10M MOHM10", "10G", "CH1", "CH2"),
)
_WORDS = {word: group for group in _GROUPS for word in group.split()}
_OTHER_FUNCTIONS = "PERiod CONTinuity DIODe CAPacitance TEMPerature RATio DIGitize SENSOR VACDC AACDC ACDC NONE"


def keyword(reply: str, meanings: Mapping[str, str]) -> str:
    """What a word means, given the words as manuals write them.

    >>> keyword('"sinusoid"', {"SINusoid": "sine"}), keyword("SIN", {"SINusoid": "sine"})
    ('sine', 'sine')
    """
    word = _unquoted(reply).upper()
    for form, meaning in meanings.items():
        if form.upper().startswith(word) and word.startswith(re.sub("[a-z]", "", form)):
            return meaning
    raise GarbledError("{reply!r} is not understood.", reply=reply[:40])


def quantity(reply: str, unit: str = "") -> float:
    """A number, maybe with a multiplier and `unit`, which is a regular expression in capitals.

    >>> quantity("20 Hz", "HZ"), quantity("200MV", "V"), quantity("1MOHM", "OHM"), quantity("50 K\\xa6\\xb8", "OHM")
    (20.0, 0.2, 1000000.0, 50000.0)
    """
    text = _MICRO.sub("u", _OHM.sub("OHM", _unquoted(reply)))
    if not (match := re.fullmatch(rf"({NUMBER})\s*(|[NUMKG]|MA)({unit}|)", text, re.IGNORECASE | re.ASCII)):
        raise GarbledError("{reply!r} is not a number.", reply=reply[:40])
    digits, prefix, written_unit = match.groups()
    # In SCPI's capitals M is milli, except before HZ and OHM.
    is_mega = prefix.upper() == "M" and unit.startswith(("HZ", "OHM")) and (prefix == "M" or written_unit.islower())
    return float(f"{float(digits) * 10.0 ** (6 if is_mega else _EXPONENTS[prefix.upper()]):.15g}")


def is_on(reply: str) -> bool:
    if (state := _meaning(reply)) not in (0, 1):
        raise GarbledError("{reply!r} is neither on nor off.", reply=reply[:40])
    return state == 1


def agrees(reply: str, wanted: str) -> bool:
    """Whether a reply means the same as a command's argument.

    >>> agrees("+0", "OFF"), agrees("Immediate", "IMM"), agrees("EXT", "IMM"), agrees("REL+PF", "NONE")
    (True, True, False, False)
    """
    if _unquoted(reply).upper() == _unquoted(wanted).upper():
        return True
    actual, expected = _meaning(reply), _meaning(wanted)
    if isinstance(actual, float) and isinstance(expected, float):
        return math.isclose(actual, expected, rel_tol=1e-4)
    if {actual, expected} == {0.0, "NONe"}:
        return True
    if isinstance(actual, float) or isinstance(expected, float):
        raise GarbledError("{reply!r} is not understood.", reply=reply[:40])
    return actual == expected


def parse_function(reply: str) -> str:
    """Our name for the reply to FUNC?, or the reply itself where it is a function that we do not use.

    >>> parse_function('"Voltage:AC"'), parse_function("FREQ:VOLT"), parse_function('"VOLT:DC:RAT"')
    ('acv', 'freq', 'VOLT:DC:RAT')
    """
    text = re.sub(rf"\s+{NUMBER}(?:,.*)?$", "", _unquoted(reply))  # some add the range, as to CONF?
    first, *rest = words = re.split(r"[:\s_]+", text.upper().removeprefix(":"))
    by_first_word = _functions_by_first_word()
    unused = {other: text for other in _OTHER_FUNCTIONS.split() if other not in by_first_word}
    for word in words:
        with suppress(GarbledError):
            return keyword(word, unused)
    candidates = by_first_word[keyword(first, {word: word for word in by_first_word})]
    if len(candidates) == 1:
        return candidates[0].name
    return keyword(":".join(rest) or "DC", {function.scpi.partition(":")[2]: function.name for function in candidates})


@cache
def _functions_by_first_word() -> dict[str, list[MeasurementFunction]]:
    """What the first word of a header can mean. A name that is no header means one function."""
    found = defaultdict(list)
    for function in FUNCTIONS.values():
        for word in (function.scpi.partition(":")[0], *function.other_names):
            found[word].append(function)
    return dict(found)


def _meaning(reply: str) -> float | str:
    text = _unquoted(reply) or "NONE"
    with suppress(GarbledError):
        return keyword(text.partition("+")[0], _WORDS)  # Rigol joins what is on with a plus
    return _SWITCH[text.upper()] if text.upper() in _SWITCH else quantity(text, "%|PCT|MS")


def _unquoted(reply: str) -> str:
    return reply.strip().strip("\"'").strip()
