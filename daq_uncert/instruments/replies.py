"""Parsing replies. Anything of an unexpected shape is an error, never a guess."""

import re
from collections import Counter

from daq_uncert.instruments.failures import GarbledError
from daq_uncert.metrology.quantities import prefixes

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PLAIN = re.compile(_NUMBER)
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?(?:[A-DF-Z][A-Z ]*\d?[A-Z]*)?")
_SCIENTIFIC = re.compile(r"[-+]?\d\.\d+[eE][-+]\d\d")
_DOCUMENTED = re.compile(r"\.(0{6}|0{8})[eE]")
_NO_NUMBER = re.compile(r"\d+INTCHAN|[A-Z] [AD]C")  # a channel or a unit, after a comma
_SHAPE = str.maketrans("123456789-", "000000000+")
_RIGOL_NAMES = {"DCV": "VOLT", "ACV": "VOLT:AC", "DCI": "CURR", "ACI": "CURR:AC", "2WR": "RES", "4WR": "FRES"}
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
    return _FUNCTIONS.get(_RIGOL_NAMES.get(name, name), reply)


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
        self.habit = ""
        self._signs_positives = False

    @property
    def doubtful(self) -> bool:
        """Whether the habit rests on one reply of a shape that no documented meter has."""
        return self._seen[self.habit] == 1 and not _DOCUMENTED.search(self.habit)

    def parse(self, reply: str) -> list[float]:
        """The comma-separated readings of a reply. An overload comes back as its huge marker."""
        if reply.startswith("#") and not (reply := unwrap_block(reply)):
            return []
        fields = reply.split(",")
        shapes = reply.translate(_SHAPE)
        if self.habit and (shapes == self.habit or set(shapes.split(",")) == {self.habit}):
            self._seen[self.habit] += len(fields)
            return list(map(float, fields))
        numbers = [_digits(field.strip()) for field in fields if not _NO_NUMBER.fullmatch(field)]
        if self._scientific:
            self._check_shapes([number for number in numbers if abs(float(number)) < self._overload])
        return list(map(float, numbers))

    def _check_shapes(self, numbers: list[str]) -> None:
        for number in numbers:
            if not _SCIENTIFIC.fullmatch(number):
                raise GarbledError(f"{number[:40]!r} is not a whole reading.")
        self._signs_positives |= any(number[0] == "+" for number in numbers)
        shapes = [number.translate(_SHAPE).lstrip("" if self._signs_positives else "+") for number in numbers]
        self._seen.update(shapes)
        if shapes:
            self.habit = max(self._seen, key=lambda shape: (self._seen[shape], len(shape)))
        for number, shape in zip(numbers, shapes, strict=True):
            if len(shape) < len(self.habit) or self._seen[self.habit] > 2 * self._seen[shape]:
                raise GarbledError(f"{number[:40]!r} lacks the usual shape of this meter's readings.")


def _digits(field: str) -> str:
    if not (match := _WITH_UNIT.fullmatch(field)):
        raise GarbledError(f"{field[:40]!r} is not a reading.")
    return match[1]
