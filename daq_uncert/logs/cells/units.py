"""Units as meters and people write them."""

import re
from functools import lru_cache

from daq_uncert.metrology.quantities import prefixes

BARE_PREFIXES = ("k", "M", "m", "u", "µ", "n")  # with no unit after them, as in 4.7k
SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}

_WORDS = {"volt": "V", "amp": "A", "ampere": "A", "ohm": "Ω", "watt": "W", "hertz": "Hz", "hz": "Hz", "farad": "F"}
_WORDS |= {"sec": "s", "second": "s", "minute": "min", "hour": "h", "hr": "h", "kelvin": "K"}
_WORDS |= {f"{degree}{scale}": f"°{scale.upper()}" for degree in ("deg", "deg ", "*", "º", "° ") for scale in "cf"}
_WORDS |= {"celsiu": "°C", "℃": "°C", "mv": "mV", "ma": "mA", "uv": "µV", "ua": "µA", "kv": "kV", "khz": "kHz"}
_PREFIX_WORDS = {"milli": "m", "micro": "µ", "nano": "n", "kilo": "k", "mega": "M", "meg": "M"}
_OTHERS = {"%", "ppm", "ppb", "°C", "°F", "°", "K", "dB", "dBm", "dBV", "min", "h", "cm", "bar", "mbar", "hPa"}
_OTHERS |= {"psi", "rpm", "lx", "lux", "%RH", "Ah", "mAh"}
_CYRILLIC = {"мк": "µ", "Ом": "Ω", "Гц": "Hz", "Вт": "W"} | dict(zip("мкМВАс", "mkMVAs", strict=True))
_SIGNS = str.maketrans({"~": "AC", "=": "DC", "⎓": "DC"})
_COUPLING = re.compile(r"^(AC\+DC|AC|DC)[ _]?(?=.)|(?<=.)[ _]?\(?(AC\+DC|AC|DC|rms|[024]W|[~=⎓])\)?$", re.IGNORECASE)


@lru_cache(maxsize=4096)
def unit_of(text: str) -> str | None:
    """The unit that a piece of text names, in our spelling.

    >>> unit_of("Volt DC"), unit_of("DCmV"), unit_of("kOhm"), unit_of("milliamps"), unit_of("Front")
    ('V', 'mV', 'kΩ', 'mA', None)
    """
    text = _COUPLING.sub("", _unbracketed(text))
    text = re.sub("|".join(_CYRILLIC), lambda letters: _CYRILLIC[letters[0]], text)
    if spelled := _symbol("V" if text == "v" else text) or _WORDS.get(text.lower().removesuffix("s")):
        return spelled
    word = re.fullmatch(rf"(?i)({'|'.join(_PREFIX_WORDS)}|[mukµ])[- ]?(\w{{3,}}?)s?", text)
    base = word and _WORDS.get(word[2].lower())
    return _symbol(_PREFIX_WORDS.get(word[1].lower(), word[1]) + base) if word and base else None


def measure_of(text: str) -> tuple[str, str]:
    """What a unit measures, whatever its prefix: its base, and AC or DC if it says.

    >>> measure_of("DCmV"), measure_of("V ac"), measure_of("kOhm")
    (('V', 'DC'), ('V', 'AC'), ('Ω', ''))
    """
    unit = unit_of(text)
    if unit is None:
        return text, ""
    found = _COUPLING.search(_unbracketed(text))
    coupling = (found[1] or found[2]).upper().translate(_SIGNS) if found else ""
    parts = prefixes.split(unit)
    return parts[1] if parts else unit, coupling if "C" in coupling else ""


def _unbracketed(text: str) -> str:
    text = " ".join(text.split())
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def _symbol(text: str) -> str | None:
    if parts := prefixes.split(text):
        return prefixes.SYMBOLS[parts[0]] + parts[1]
    return text if text in _OTHERS else None
