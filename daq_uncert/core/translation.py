"""Messages in another language, from the gettext catalogues in `locale/`.

A catalogue is read from its `.po` file each time the program starts, so a correction that a teacher saves in Poedit
takes effect at once, and there is nothing to compile.
"""

import gettext
import io
import re
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from daq_uncert.core.errors import DaqUncertError, InputError, unknown
from daq_uncert.core.messages import Figure, Message, in_context

CATALOGUES = Path(__file__).with_name("locale")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def languages() -> list[str]:
    return sorted(["en", *(path.stem for path in CATALOGUES.glob("*.po"))])


def require_language(language: str | None) -> None:
    if language is not None and language not in languages():
        raise unknown(Message("language"), language, languages())


class Translator(Formatter):
    """A writer of messages in one language. English needs no catalogue.

    >>> reply = Message("no reply to {command} within {seconds:g} s.", command="READ?", seconds=2.5)
    >>> Translator("en")(reply)
    'no reply to READ? within 2.5 s.'
    """

    def __init__(self, language: str, decimal_comma: bool = False) -> None:
        require_language(language)
        self.language = language
        self._catalogue = _catalogue(language)
        self.decimal_comma = decimal_comma or self._template(in_context("decimal mark", ".")) == ","

    def __call__(self, text: str | DaqUncertError) -> str:
        """Text that is no `Message` has no template to look up, and stays as it is."""
        message = text.message if isinstance(text, DaqUncertError) else text
        if not isinstance(message, Message):
            return message
        template = self._template(message)
        if not message.fields:
            return template
        try:
            return self.vformat(template, (), message.fields)
        except (LookupError, ValueError, AttributeError):  # a translator has mistyped a field
            return str(message)

    def knows(self, text: str | DaqUncertError) -> bool:
        """Whether the language has the message, and every message among its fields."""
        message = text.message if isinstance(text, DaqUncertError) else text
        if self.language == "en":
            return True
        if not isinstance(message, Message):
            return False
        inner = (field for field in message.fields.values() if isinstance(field, Message | DaqUncertError))
        is_known = not has_words(message.template) or _key(message) in _entries(self.language)
        return is_known and all(map(self.knows, inner))

    def numbers(self, text: str) -> str:
        """Our own figures, with the language's decimal mark and real powers of ten. Never give it a user's text."""
        text = re.sub(r"(?<=\d)e([-+]\d+)", lambda power: f"·10{str(int(power[1])).translate(_RAISED)}", text)
        return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if self.decimal_comma else text

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message | DaqUncertError):
            return format(self(value), format_spec)
        text = format(value, format_spec)
        if self.language == "en" or not isinstance(value, int | float | Figure):
            return text
        if self.decimal_comma:  # a comma between thousands, or in a list, would be read as a decimal mark
            if "," in format_spec:
                text = re.sub(r"(?<=\d),(?=\d{3})", "\N{NARROW NO-BREAK SPACE}", text)
            text = re.sub(r"(?<=\d), ", "; ", text)
        return self.numbers(text)

    def _template(self, message: Message) -> str:
        if not message.template:  # gettext keeps the catalogue's header under the empty text
            return ""
        if message.plural is not None:
            return self._catalogue.ngettext(message.template, message.plural, int(str(message.fields["count"])))
        if message.context is not None:
            return self._catalogue.pgettext(message.context, message.template)
        return self._catalogue.gettext(message.template)


def has_words(template: str) -> bool:
    """A template such as "{place}: {error}" only arranges its fields, and needs no translation."""
    return bool(re.search(r"[^\W\d_]{2}", re.sub(r"\{.*?\}", "", template)))


def _key(message: Message) -> tuple[str | None, str]:
    return message.context, message.template


@cache
def _read(language: str) -> Any:
    from babel.messages.pofile import PoFileError, read_po  # which English does without

    path = CATALOGUES / f"{language}.po"
    try:
        with path.open("rb") as file:
            return read_po(file, abort_invalid=True)
    except (PoFileError, ValueError) as error:
        raise InputError("the translation {path} is damaged: {error}", path=path, error=error) from None


@cache
def _catalogue(language: str) -> gettext.NullTranslations:
    if language == "en":
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo

    compiled = io.BytesIO()
    write_mo(compiled, _read(language), use_fuzzy=False)
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


@cache
def _entries(language: str) -> set[tuple[str | None, str]]:
    """The context and the English of each entry that has its translation."""
    translated = (entry for entry in _read(language) if entry.id and not entry.fuzzy and any(entry.string))
    return {(entry.context, entry.id[0] if entry.pluralizable else entry.id) for entry in translated}
