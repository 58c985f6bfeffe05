"""Parsing replies. Anything of an unexpected shape is an error, never a guess."""

import re
from collections import Counter

from daq_uncert.instruments.failures import GarbledError
from daq_uncert.metrology import prefixes

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PLAIN = re.compile(_NUMBER)
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?(?:[A-DF-Z][A-Z ]*\d?[A-Z]*)?")
_SCIENTIFIC = re.compile(r"[-+]?\d\.\d+[eE][-+]\d\d")
_SHAPE = str.maketrans("123456789-", "000000000+")
_DCI_AND_KIN = {"DCV": "VOLT", "ACV": "VOLT:AC", "DCI": "CURR", "ACI": "CURR:AC", "2WR": "RES", "4WR": "FRES"}
_FUNCTIONS = {
    "VOLT": "dcv",
    "VOLT:AC": "acv",
    "CURR": "dci",
    "CURR:AC": "aci",
    "RES": "res",
    "FRES": "fres",
    "FREQ": "freq",
}


def looks_like_identity(line: str) -> bool:
    return bool(re.match(r"[A-Za-z][ -+\--~]*,[ -+\--~]+,[ -~]*$", line))


def parse_number(reply: str) -> float:
    if not _PLAIN.fullmatch(reply):
        raise GarbledError(f"{reply[:40]!r} is not a number.")
    return float(reply)


def parse_error(reply: str) -> tuple[int, str]:
    """
    >>> parse_error('-113,"Undefined header"')
    (-113, 'Undefined header')
    """
    if not (match := re.fullmatch(r'([-+]?\d{1,9})\s*(?:,\s*"?(.*?)"?)?', reply)):
        raise GarbledError(f"{reply[:40]!r} is not an entry of the error queue.")
    return int(match[1]), match[2] or ""


def parse_function(reply: str) -> str:
    """Our name for the reply to FUNC?, or the reply itself where it is a function that we do not use."""
    name = reply.strip('"').upper().replace(" ", ":").removesuffix(":DC")
    return _FUNCTIONS.get(_DCI_AND_KIN.get(name, name), reply)


def parse_range_text(reply: str) -> float:
    """A range as a display shows it. Whatever follows the prefix is the unit, in any encoding.

    >>> parse_range_text("500 mV"), parse_range_text("50 K\\xa6\\xb8")
    (0.5, 50000.0)
    """
    if not (match := re.fullmatch(r"(\d+\.?\d*) ?([umkKM]|\xa6\xcc|\xb5)?(?:V|A|OHM|\xa6\xb8)", reply)):
        raise GarbledError(f"{reply[:40]!r} is not a range.")
    prefix = (match[2] or "").replace("\xa6\xcc", "u")
    return float(f"{float(match[1]) * (prefixes.factor(prefix + 'V', 'V') or 1):.6g}")


def unwrap_block(reply: str) -> str:
    """The contents of an IEEE 488.2 definite-length block. Any other reply is returned as it is.

    >>> unwrap_block("#215+1.00000000E+00"), unwrap_block("#10")
    ('+1.00000000E+00', '')
    """
    if not reply.startswith("#"):
        return reply
    digits = int(reply[1]) if reply[1:2].isdecimal() else 0
    length, body = reply[2 : 2 + digits], reply[2 + digits :]
    # Rigol counts the line end, which is already gone.
    if not length.isdecimal() or not 0 <= int(length) - len(body) <= 2:
        raise GarbledError(f"the block {reply[:24]!r} does not have its stated length.")
    return body


class ReadingParser:
    """Reads numbers, and refuses one whose shape differs from its meter's habit, as after a lost byte."""

    def __init__(self, scientific: bool, overload: float) -> None:
        self._scientific, self._overload = scientific, overload
        self._seen: Counter[str] = Counter()
        self._habit = ""
        self._signs_positives = False

    def parse(self, reply: str) -> list[float]:
        """The comma-separated readings of a reply. An overload comes back as its huge marker."""
        if reply.startswith("#") and not (reply := unwrap_block(reply)):
            return []
        fields = reply.split(",")
        shapes = reply.translate(_SHAPE)
        if self._habit and (shapes == self._habit or set(shapes.split(",")) == {self._habit}):
            self._seen[self._habit] += len(fields)
            return list(map(float, fields))
        return [
            self._one(field.strip()) for field in fields if not re.fullmatch(r"\d+INTCHAN|[A-Z] [AD]C", field)
        ]

    def _one(self, field: str) -> float:
        if not (match := _WITH_UNIT.fullmatch(field)):
            raise GarbledError(f"{field[:40]!r} is not a reading.")
        number = match[1]
        value = float(number)
        if abs(value) >= self._overload or not self._scientific:
            return value
        if not _SCIENTIFIC.fullmatch(number):
            raise GarbledError(f"{field[:40]!r} is not a whole reading.")
        self._signs_positives |= number[0] == "+"
        shape = number.translate(_SHAPE)
        shape = shape if self._signs_positives else shape.lstrip("+")
        self._seen[shape] += 1
        self._habit, usual = self._seen.most_common(1)[0]
        if usual >= 3 and usual > 2 * self._seen[shape]:
            raise GarbledError(f"{field[:40]!r} lacks the usual shape of this meter's readings.")
        return value
