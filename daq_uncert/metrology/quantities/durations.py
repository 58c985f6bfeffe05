"""Durations: seconds, or text such as `10min`, `8h`, `7d` and `1h30min`."""

import re

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Figure, in_context
from daq_uncert.metrology.quantities.grammar import parse_amount, refuse_doubtful_comma

_SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "w": 604800.0}
_SPELLINGS = {"sec": "s", "second": "s", "m": "min", "minute": "min", "hr": "h", "hour": "h", "day": "d", "week": "w"}
_LONGEST = 1e9


def parse_duration(given: str | float) -> float:
    """The duration in seconds.

    >>> parse_duration("10min"), parse_duration("1h 30min"), parse_duration("2.5"), parse_duration("7 days")
    (600.0, 5400.0, 2.5, 604800.0)
    """
    text = str(given).strip()
    refuse_doubtful_comma(text, in_context("kind of text", "duration"))
    pieces = re.findall(r"([^A-Za-z]+(?:[eE][-+]?[0-9]+)?) ?([a-z]*)|(.)", text[:100])
    total = 0.0
    for digits, word, _ in pieces:
        unit = word if word in _SECONDS else _SPELLINGS.get(word.removesuffix("s"), word)
        amount = parse_amount(digits)
        if amount is None or amount.unit or (unit not in _SECONDS and (unit or len(pieces) > 1)):
            raise InputError(
                "cannot read the duration {text!r}. Write seconds, or the like of 10min, 8h and 7d.", text=text
            )
        total += amount.number * _SECONDS[unit or "s"]
    if not 0 < total <= _LONGEST:
        raise InputError(
            "a duration must be above zero and at most {longest:.0e} s, and {text!r} is not.",
            longest=_LONGEST,
            text=text,
        )
    return total


def duration_text(seconds: float) -> Figure:
    """The two largest units, rounded.

    >>> duration_text(600), duration_text(10830), duration_text(0.25), duration_text(90000)
    ('10 min', '3 h 0 min', '0.25 s', '1 d 1 h')
    """
    if seconds < 59.95:
        return Figure(f"{seconds:.3g} s")
    if seconds < 3599.5:
        large, small = "min", "s"
    elif seconds < 86370:
        large, small = "h", "min"
    else:
        large, small = "d", "h"
    whole, rest = divmod(round(seconds / _SECONDS[small]), round(_SECONDS[large] / _SECONDS[small]))
    exact = abs(seconds - whole * _SECONDS[large]) < 0.5
    return Figure(f"{whole} {large}" if exact else f"{whole} {large} {rest} {small}")
