"""The unit that a heading gives, and how sure that is."""

import re
from typing import NamedTuple

from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.units import SECONDS, measure_of, unit_of
from daq_uncert.logs.tables.table import Heading

_DURATION = re.compile(rf"(?i)t|{vocabulary.ABOUT_TIME.pattern}|.*(period|interval|duration|delay).*")
_ENTITY = re.compile(rf"(?i){vocabulary.SOURCE.pattern}|phase|faza|input|sample|line|bank|resistor|run")
_IN_CAPITALS = {"MV": "mV", "MA": "mA", "MS": "ms"}  # no meter reads megavolts
_UNMISTAKABLE = re.compile(r"[pnµmk][VAW]|.?(Ω|Hz|VA|Wh)|m?Ah|°[CF]|dBm?|ppm|[hk]Pa|m?bar|rpm")
_BRACKET = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
# The unit in `Shunt 10 mΩ` is that of a nominal value. The one in `Channel 1 mV` is the column's.
_NOMINAL = re.compile(
    r"(?i)(?<=[\s:=x×])(?<!channel )(?<!ch )(?<!sensor )(?<!input )[-+]?\d[\d.,]* ?[^\s\d/_]\S*|^\d\d? \S+"
)
_SCALED = re.compile(r"(?<![^\W_])[x×*] ?(10{3,}\b|10\^?-\d+|10\^\d+|1e-?\d+)|\b10\^-?\d+")  # by it, or in units of it?
_FACTOR = re.compile(r"(.+?)(?:\^?-?\d|[²³])?")


class HeadingUnit(NamedTuple):
    """The unit that a heading gives, which may be none or unsure.

    `doubts` are what else the heading may mean. Then the user's unit settles it, even if it is none of them.
    """

    unit: str = ""
    doubts: tuple[str, ...] = ()


class _Mention(NamedTuple):
    """A piece of a heading that may be a unit: in our spelling, and as it is written."""

    unit: str
    written: str


def heading_unit(heading: Heading) -> HeadingUnit:
    """
    >>> [heading_unit(Heading(name)).unit for name in ("U [mV]", "Current mA", "I_A", "Phase A", "Voltage V (A)")]
    ['mV', 'mA', 'A', '', 'V']
    """
    written = heading.unit.strip("()[]")
    if stated := _in_brackets(written, quantity_named(heading.name)):
        return HeadingUnit(stated) if stated == unit_of(heading.unit) else HeadingUnit(stated, (written,))
    for name in (heading.name, *heading.others):
        found = _in_name(name)
        if found.unit or found.doubts:
            return found
    return HeadingUnit()


def _in_name(name: str) -> HeadingUnit:
    if scaled := _SCALED.search(name):
        return HeadingUnit("", (scaled[0],))
    stem = _BRACKET.sub(" ", name).strip()
    quantity = quantity_named(stem)
    found = _mentions(name, stem, quantity)
    if not found:
        return HeadingUnit()
    doubts = tuple(mention.written for mention in found)
    fitting = _plausible(found, stem, quantity)
    if not fitting:
        return HeadingUnit("", doubts)
    best = fitting[0]
    all_agree = all(measure_of(mention.unit) == measure_of(best.unit) for mention in found)
    if all_agree and unit_of(best.written) == best.unit:
        return HeadingUnit(best.unit)
    return HeadingUnit(best.unit, doubts)


def _mentions(name: str, stem: str, quantity: str) -> list[_Mention]:
    """The units in a name: those in brackets, from the last, and then any in the `stem` outside them."""
    bracketed = [text.strip() for text in _BRACKET.findall(name)[::-1]]
    found = [_Mention(unit, text) for text in bracketed if (unit := _in_brackets(text, quantity))]
    found += _in_words(_NOMINAL.sub("", stem), quantity)
    if not found:
        found = [mention for text in bracketed for mention in _unmistakable(_NOMINAL.sub("", text))]
    if name.isupper() and re.search("[A-Z]{3}", name):
        return [_Mention(_IN_CAPITALS.get(unit, unit), written) for unit, written in found]
    return found


def _plausible(found: list[_Mention], stem: str, quantity: str) -> list[_Mention]:
    """Those that can be the column's unit. The A of `Voltage (A)` and of `Phase (A)` is a phase."""
    first = found[0]
    if quantity and (len(first.unit) == 1 or first.unit == "min"):
        return [mention for mention in found if _agrees(mention.unit, quantity)]
    if len(first.written) == 1 and first.written in "ABCFHJNST" and _is_entity(stem):
        return []
    return found


def quantity_named(name: str) -> str:
    """The unit of the quantity that a heading names, as V for Voltage."""
    words = re.findall(r"[^\W_]+", name.lower())
    words = words[:1] + [word for word in words[1:] if len(word) > 3]
    return next((unit for word in words for unit, names in vocabulary.QUANTITIES.items() if names.fullmatch(word)), "")


def _agrees(unit: str, quantity: str) -> bool:
    """Only a letter that also names a phase or a channel, or a minimum, can be overruled by the quantity."""
    return unit not in ("A", "N", "S", "T", "H", "F", "min") or unit == quantity or (unit, quantity) == ("S", "Ω")


def _is_entity(stem: str) -> bool:
    return any(map(_ENTITY.fullmatch, re.findall(r"[^\W_]+", stem)[:1]))


def _in_brackets(text: str, quantity: str) -> str | None:
    if quantity == "°" and text.upper() in ("C", "F"):
        return f"°{text.upper()}"
    if text == "a" and quantity == "A":
        return quantity
    factors = [_FACTOR.fullmatch(part) for part in re.split(r"[/·*]", text)]
    compound = all(factor and unit_of(factor[1]) for factor in factors) and re.search(r"[/·^²³]", text)
    return unit_of(text) or (text if compound else None)


def _in_words(stem: str, quantity: str) -> list[_Mention]:
    """As in `U / V`, `voltage_mV`, `Current mA avg`, `Bridge mV/V` and `Volts`."""
    ratio = re.search(r"(?<=[ _])([^\s/_]+)/\S+$", stem)
    if ratio and _UNMISTAKABLE.fullmatch(ratio[1]) and _in_brackets(ratio[0], quantity):
        return [_Mention(ratio[0], ratio[0])]
    last = re.search(r"([/,_]| in | )\s*([^\s/,_]+(?: [AD]C)?)$", stem)
    if last and (unit := _in_brackets(last[2], quantity)) and _may_follow(unit, last, stem, quantity):
        return [_Mention(unit, last[2])]
    if (len(stem) > 2 or _UNMISTAKABLE.fullmatch(unit_of(stem) or "")) and (unit := unit_of(stem)):
        return [] if stem in ("Min", "MIN") else [_Mention(unit, stem)]
    return _unmistakable(stem)


def _unmistakable(text: str) -> list[_Mention]:
    words = re.findall(r"°?[^\W_]+", re.sub(r"(?:(?<=[a-z]{2})|(?<=^[UVI]))(?=[muk][VA]$|Milli|Micro|Kilo)", " ", text))
    named = [(unit_of(word) or "", word) for word in words]
    return [_Mention(unit, word) for unit, word in named if _UNMISTAKABLE.fullmatch(unit) and not word.isupper()][-1:]


def _may_follow(unit: str, last: re.Match[str], stem: str, quantity: str) -> bool:
    """`U_sec` is no time and `U min` no minutes. After a blank, one letter is a unit only of its own quantity."""
    if unit in SECONDS and last[1] in "_ ":
        return bool(_DURATION.fullmatch(stem[: last.start()])) or (last[2] in ("ms", "us") and not quantity)
    if re.search(r"(?i)[ _][mukµn]$", stem[: last.start()]):  # its prefix has come apart from it
        return False
    if last[1] == " " and not _UNMISTAKABLE.fullmatch(unit):
        return unit == quantity or unit in ("%", "mm") or (len(last[2]) > 2 and unit in ("V", "A", "W"))
    return True
