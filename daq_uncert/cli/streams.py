"""Standard output and error that lose no symbol. With a "?" for its minus, 10⁻³ would be a wrong number."""

import codecs
import io
import sys
import unicodedata

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_SPELLINGS = {"Ω": "ohm", "μ": "u", "−": "-", "±": "+-", "×": "x", "·": "*", "√": "sqrt", "∞": "inf", "°": "deg"}


def prepare_streams() -> None:
    """A file or a pipe gets UTF-8, whatever the code page. A terminal keeps its own, and symbols are spelt out."""
    codecs.register_error("daq-uncert-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="daq-uncert-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, start = error.object, error.start
    plain = "".join(_SPELLINGS.get(each, each) for each in unicodedata.normalize("NFKD", text[start]))
    if text[start] in _SUPERSCRIPTS and not text[:start].endswith(tuple(_SUPERSCRIPTS)):
        plain = f"^{plain}"
    return plain.encode("ascii", "ignore").decode() or "?", start + 1
