"""Parsing replies. Anything of an unexpected shape is an error, never a guess."""

import re
from collections import Counter
from itertools import pairwise

from daq_uncert.instruments.failures import GarbledError

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PLAIN = re.compile(NUMBER)
_WITH_UNIT = re.compile(rf"({NUMBER}) ?((?:[A-DF-Z][A-Z ]*\d?[A-Z]*)?)")
_RESCALING = re.compile("^[UMKG]|DB")  # a multiplier, in whose capitals M is milli or mega, or decibels
_SCIENTIFIC = re.compile(r"[-+]?\d\.\d+[eE][-+]\d\d")
_DOCUMENTED = re.compile(r"\.(0{6}|0{8})[eE]")
_NO_NUMBER = re.compile(r"\d+INTCHAN|[A-Z] [AD]C")  # a channel or a unit, after a comma
_SHAPE = str.maketrans("123456789-", "000000000+")
_DISPLAYED = re.compile(r"[-+]\d+\.(\d*)E([-+]\d)")


def looks_like_identity(line: str) -> bool:
    return bool(re.match(r"[A-Za-z][ -+\--~]*,[ -+\--~]+,[ -~]*$", line))


def parse_number(reply: str) -> float:
    if not _PLAIN.fullmatch(reply):
        raise GarbledError("{reply!r} is not a number.", reply=reply[:40])
    return float(reply)


def parse_error(reply: str) -> tuple[int, str]:
    """
    >>> parse_error('-113,"Undefined header"')
    (-113, 'Undefined header')
    """
    if re.fullmatch(r'"?no errors?\.?"?', reply, re.IGNORECASE):
        return 0, reply
    if not (match := re.fullmatch(r'"?([-+]?\d{1,9})(?:[,:\s]+"?(.*?)"?)?', reply)):
        raise GarbledError("{reply!r} is not an entry of the error queue.", reply=reply[:40])
    return int(match[1]), match[2] or ""


def parse_field(reply: str, key: str = "") -> str:
    """A reply without the header that Rigol and Siglent put before it, or the value that follows `key` in it.

    >>> parse_field("CH2: 1.0e+03"), parse_field("C1:CMBN OFF"), parse_field("C1:BSWV WVTP,SINE,FRQ,0.3HZ", "FRQ")
    ('1.0e+03', 'OFF', '0.3HZ')
    """
    text = re.sub(r"^(CH\d: ?|C\d:\w+ )", "", reply, flags=re.IGNORECASE)
    if not key:
        return text
    words = [word.strip() for word in text.split(",")]
    for word, value in pairwise(words):
        if word.upper() == key:
            return value
    raise GarbledError("{reply!r} lacks {key}.", reply=reply[:60], key=key)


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
        raise GarbledError("the block {reply!r} does not have its stated length.", reply=reply[:24])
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
        if self.habit and "," not in reply and reply.translate(_SHAPE) == self.habit:
            self._seen[self.habit] += 1
            return [float(reply)]
        if reply.startswith("#") and not (reply := unwrap_block(reply)):
            return []
        fields = reply.split(",")
        if self.habit and reply.translate(_SHAPE) == ",".join([self.habit] * len(fields)):
            self._seen[self.habit] += len(fields)
            return list(map(float, fields))
        numbers = [_digits(field.strip()) for field in fields if not _NO_NUMBER.fullmatch(field)]
        if self._scientific:
            self._check_shapes([number for number in numbers if abs(float(number)) < self._overload])
        return list(map(float, numbers))

    def _check_shapes(self, numbers: list[str]) -> None:
        shapes = self._shapes(numbers)
        self._seen.update(shapes)
        if shapes:
            self.habit = max(self._seen, key=lambda shape: (self._seen[shape], len(shape)))
        for number, shape in zip(numbers, shapes, strict=True):
            if len(shape) < len(self.habit) or self._seen[self.habit] > 2 * self._seen[shape]:
                raise GarbledError("{number!r} lacks the usual shape of this meter's readings.", number=number[:40])

    def _shapes(self, numbers: list[str]) -> list[str]:
        for number in numbers:
            _whole(_SCIENTIFIC, number)
        self._signs_positives |= any(number[0] == "+" for number in numbers)
        return [number.translate(_SHAPE).lstrip("" if self._signs_positives else "+") for number in numbers]


class DisplayParser(ReadingParser):
    """A parser of readings written as the display shows them. On one range their last digit has one weight."""

    def __init__(self, on_one_range: bool, overload: float) -> None:
        super().__init__(True, overload)
        self._on_one_range = on_one_range

    def _shapes(self, numbers: list[str]) -> list[str]:
        matches = [_whole(_DISPLAYED, number) for number in numbers]
        if not self._on_one_range:
            return ["d"] * len(matches)
        # The finer the last digit, the longer the shape.
        return ["d" + "d" * (10 + len(match[1]) - int(match[2])) for match in matches]


def _whole(pattern: re.Pattern[str], number: str) -> re.Match[str]:
    if not (match := pattern.fullmatch(number)):
        raise GarbledError("{number!r} is not a whole reading.", number=number[:40])
    return match


def _digits(field: str) -> str:
    if not (match := _WITH_UNIT.fullmatch(field)):
        raise GarbledError("{field!r} is not a reading.", field=field[:40])
    if _RESCALING.search(match[2]):
        raise GarbledError("{field!r} is not in volts, amperes, ohms or hertz.", field=field[:40])
    return match[1]
