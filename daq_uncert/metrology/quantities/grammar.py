"""The one grammar for a number with its unit. Accuracy text, tolerances and typed readings are made of these."""

import re
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.quantities import prefixes

_SIGNS = str.maketrans({"−": "-", "–": "-", "\N{OHM SIGN}": "Ω", "μ": "µ", "℃": "°C", "℉": "°F"})
_SUPERSCRIPTS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_DIGITS = r"[0-9]{1,3}(?: [0-9]{3})+(?![0-9])|[0-9]+"
_DECIMALS = r"(?:[0-9]{3} (?=[0-9]))*[0-9]*"
_AMOUNT = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<digits>[0-9]{{1,3}}(?:,[0-9]{{3}})+\.[0-9]+|[0-9]{{1,3}}(?:,[0-9]{{3}}){{2,}}"
    rf"|(?:{_DIGITS})(?:[.,]{_DECIMALS})?|[.,][0-9]+)"
    r"(?:[eE](?P<e>[-+]?[0-9]+)| ?[×x·*] ?10(?:(?:\^ ?|(?=-))(?P<caret>[-+]?[0-9]+)|(?P<raised>[⁻⁺]?[⁰¹²³⁴-⁹]+)))?"
    r" ?(?P<words>(?![0-9.,+-]).*)"
)
# A comma before exactly three digits, which English takes for thousands and most other languages for decimals.
DOUBTFUL_COMMA = re.compile(r"(?<![0-9.,])([1-9][0-9]{0,2}),([0-9]{3})(?![0-9eE]|[.,][0-9]| ?%)")
_RATIOS = {"%": 1e-2, "percent": 1e-2, "‰": 1e-3, "permille": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_UNIT = r"(?:(?:[^\W\d]|[°%‰])(?:[^\W\d]|[°%‰/·*()⁻]|\^-?[0-9])*|1/\S+)?"
_BASES = {
    "reading": r"(?:measured |indicated )?(?:reading|rdg|rd|value)|setting|output|indication|nominal",
    "range": r"range|rng|f\.?s|full[ -]scale",
    "amplitude": r"amplitude",
}
_DIGIT_WORDS = r"digits?|digit\(s\)|dgts?\.?|d|counts?|cts?|lsd"
_LEVEL = re.compile(r"dB\w*|Np")
_AMPLITUDES = ("V", "A", "Pa")
_POWERS = ("W", "VA", "var", "J", "Wh")


class Amount(NamedTuple):
    """A number with its unit, as it was written in `text`.

    `of` is what a ratio is said to be of (reading, range or amplitude), `digit` for a count of digits, or empty.
    `signed` says that the text began with + or −.
    """

    text: str
    number: float
    unit: str = ""
    of: str = ""
    signed: bool = False


def normalised(text: str) -> str:
    """One spelling of each sign and space, whichever document the text was copied from."""
    return re.sub(r"\+ ?/? ?-(?= ?[0-9.,(])", "±", " ".join(text.translate(_SIGNS).split()))


def parse_amount(text: str) -> Amount | None:
    """A comma is a decimal mark, unless the number has a point too or several commas. None where it is no amount.

    >>> parse_amount("85,3 mA")[1:3], parse_amount("20 µV/V of output")[1:4], parse_amount("5·10⁻⁶").number
    ((85.3, 'mA'), (20.0, 'µV/V', 'reading'), 5e-06)
    """
    text = normalised(text)
    match = _AMOUNT.fullmatch(text)
    if match is None or (meaning := _meaning(match["words"])) is None:
        return None
    digits = match["digits"].replace(" ", "")
    commas_part_thousands = "." in digits or digits.count(",") > 1
    digits = digits.replace(",", "" if commas_part_thousands else ".")
    exponent = match["e"] or match["caret"] or (match["raised"] or "0").translate(_SUPERSCRIPTS)
    number = float(f"{match['sign']}{digits}e{exponent}")
    if abs(number) > 1e100:
        raise InputError("{text} is too large.", text=text[:40])
    unit, of = meaning
    return Amount(text, number, unit, of, signed=bool(match["sign"]))


def refuse_doubtful_comma(text: str, role: str) -> None:
    """Ask about `1,000`, unless another number in the text shows that its commas are decimal."""
    doubtful = DOUBTFUL_COMMA.search(text)
    if doubtful and not re.search(r"(?<![0-9,])(0,[0-9]|[0-9]+,([0-9]{1,2}|[0-9]{4,})(?![0-9]))", text):
        whole, rest = doubtful.groups()
        raise InputError(
            "{number} in the {role} {text!r} could be {whole}{rest} or {whole}.{rest}. Write one of those.",
            number=doubtful[0],
            role=role,
            text=text,
            whole=whole,
            rest=rest,
        )


def ratio_of(unit: str) -> float | None:
    """The fraction that a unit such as %, ppm or µV/V stands for, and None for any other unit."""
    above, slash, below = unit.partition("/")
    return prefixes.factor(above, below) if slash and above else _RATIOS.get(unit.lower())


def is_level(unit: str) -> bool:
    return _LEVEL.fullmatch(unit) is not None


def decibels_a_decade(unit: str) -> int | None:
    """20 for an amplitude and 10 for a power. None where the unit does not tell."""
    base = prefixes.base_unit(unit)
    if base in _AMPLITUDES:
        return 20
    if base in _POWERS:
        return 10
    return None


def interval_factor(unit: str, target: str) -> float:
    """What turns an interval of one `unit` into one of `target`."""
    for spelt in (unit, re.sub("(?<=[VA])(AC|DC|ac|dc|RMS|rms)$", "", unit)):
        if (factor := prefixes.factor(spelt, target)) is not None:
            return factor
    from daq_uncert.metrology.quantities.units import difference_factor  # pint is slow to load

    return difference_factor(unit, target)


def _meaning(words: str) -> tuple[str, str] | None:
    """The unit that follows a number, and what it is of."""
    if re.fullmatch(_DIGIT_WORDS, words, re.IGNORECASE):
        return "", "digit"
    words = re.sub(r" ?/ ?", "/", words)
    words = re.sub(r"(?<=%) (?=(RH|rh|rH)$)|(?<=[VA]) (?=(AC|DC|ac|dc|RMS|rms)$)", "", words)
    for base, names in _BASES.items():
        said = re.fullmatch(rf"(\S*?) ?(?:of |[×x·*] ?)?(?:the )?(?:{names})\.?", words, re.IGNORECASE)
        if said and (not said[1] or ratio_of(said[1])):
            return said[1], base
    return (words, "") if re.fullmatch(_UNIT, words) else None
