"""Accuracy as datasheets write it: `0.05% + 0.005% range + 1 digit`, `30 ppm + 2 uV`, `class 0.5`."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from daq_uncert.errors import InputError
from daq_uncert.metrology.quantities import prefixes

_NUMBER = r"(\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?|[.,]\d+)"
_OF = r"\s*(?:of\s+)?(?:the\s+)?"
_BASES = {
    "reading": r"(?:reading|rdg|rd|setting|value)?",
    "range": r"(?:range|rng|f\.?s\.?|full[ -]scale)",
    "amplitude": r"amplitude",
}
_RATIOS = {"%": 1e-2, "ppm": 1e-6}
_EXAMPLE = "Write it like '0.05% + 0.005% range + 1 digit', '30 ppm + 2 uV' or 'class 0.5'."


class Part(NamedTuple):
    """`amount` times the `base`: reading, range, amplitude, digit, or (where absolute) one `unit`."""

    text: str
    base: str
    amount: float
    unit: str = ""


@dataclass(frozen=True)
class Accuracy:
    """A limit of error as a sum of parts.

    >>> parts = parse_accuracy("0.05% + 0.005% range + 1 digit").limits(4.324, "V", 20, 0.001)
    >>> round(sum(limit for _, limit in parts), 9)
    0.004162
    """

    text: str
    parts: tuple[Part, ...]

    def uses(self, base: str) -> bool:
        return any(part.base == base for part in self.parts)

    def limits(
        self,
        reading: float,
        unit: str,
        range_: float | None = None,
        resolution: float | None = None,
        amplitude: float = 0.0,
    ) -> list[tuple[str, float]]:
        """Each part's text and its limit, in `unit`."""
        bases = {"reading": abs(reading), "range": range_, "digit": resolution, "amplitude": amplitude}
        limits = []
        for part in self.parts:
            base = _one(part.unit, unit) if part.base == "absolute" else bases[part.base]
            if base is None:
                needed = "resolution (the size of one digit)" if part.base == "digit" else "range"
                raise InputError(f"the accuracy term {part.text!r} needs the {needed}. Please give it.")
            limits.append((part.text, part.amount * base))
        return limits


@lru_cache(maxsize=1024)
def parse_accuracy(text: str) -> Accuracy:
    body = re.sub(r"^(?:±|\+/?-)?\s*", "", text.strip())
    if body.startswith("(") and body.endswith(")"):
        body = body[1:-1]
    if not body or len(body) > 500:
        raise InputError(f"the accuracy is {'too long' if body else 'empty'}. {_EXAMPLE}")
    pieces = [piece.strip() for piece in re.split(r"(?<!\d[eE])\+", body)]
    parts = tuple(_part(piece, text) for piece in pieces)
    if len(parts) > 1 and (bare := next((p for p in parts if p.base == "absolute" and not p.unit), None)):
        raise InputError(
            f"{bare.text!r} in the accuracy {text!r} could be digits or an absolute term. "
            f"Write '{bare.text} digits', or give its unit."
        )
    return Accuracy(text, parts)


def _part(piece: str, text: str) -> Part:
    if match := re.fullmatch(rf"(?:class|cl\.?|kl\.?|klasa)\s*{_NUMBER}", piece, re.IGNORECASE):
        return Part(piece, "range", _number(match[1]) / 100)
    if match := re.fullmatch(rf"{_NUMBER}\s*(.*)", piece):
        amount, rest = _number(match[1]), match[2]
        for base, words in _BASES.items():
            if ratio := re.fullmatch(rf"(%|ppm){_OF}{words}", rest, re.IGNORECASE):
                return Part(piece, base, amount * _RATIOS[ratio[1].lower()])
        if re.fullmatch(r"digits?|dgts?|d|counts?|cts?|lsd", rest, re.IGNORECASE):
            return Part(piece, "digit", amount)
        if rest == "dB" and amount < 100:
            return Part(piece, "reading", 10 ** (amount / 20) - 1)
        if re.fullmatch(r"(?:°?[^\W\d]+|°)?", rest):
            return Part(piece, "absolute", amount, rest)
    raise InputError(f"cannot read {piece!r} in the accuracy {text!r}. {_EXAMPLE}")


def _number(text: str) -> float:
    number = float(text.replace(",", "."))
    if number > 1e100:
        raise InputError(f"{text} is too large for an accuracy term.")
    return number


def _one(unit: str, target: str) -> float:
    """One `unit`, expressed in `target`."""
    if not unit:
        return 1.0
    if unit.endswith("Vpp"):  # a generator's figure, applied to a sine's RMS value
        return _one(unit[:-2], target) / math.sqrt(8)
    if not target:
        raise InputError(f"the accuracy has a term in {unit}, so the readings need a unit. Please give it.")
    if (factor := prefixes.factor(unit, target)) is not None:
        return factor
    from daq_uncert.metrology.quantities.units import difference_factor  # pint is slow to load

    return difference_factor(unit, target)
