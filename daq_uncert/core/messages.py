"""Messages for people, made where the fault is found and translated where they are shown.

A `Message` is English text that remembers its template and its fields:

    Message("no reply to {command} within {seconds:g} s.", command="READ?", seconds=2.5)

Because a message is a `str`, JSON, recordings and Python callers get plain English with no further step. The lab hands
the message to a `Translator`, which looks the template up in a gettext catalogue and fills in the same fields.

An f-string, `+` or `str()` gives plain text and loses the template. To build one message from others, pass them as
fields, or use `joined`.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self


class Message(str):
    """English text with the template and the fields that it was made from.

    A field that is itself a message is translated too. A number, or a `Figure`, gets the language's decimal mark. Any
    other text is the user's or the instrument's, and stays as it is. A template with no fields is taken literally.

    >>> message = Message("{count:,} readings of {name} were withdrawn.", count=1200, name="U")
    >>> print(message)
    1,200 readings of U were withdrawn.
    >>> message.fields
    {'count': 1200, 'name': 'U'}
    """

    template: str
    fields: Mapping[str, object]
    plural: str | None = None  # the template for a `count` other than 1
    context: str | None = None  # tells apart two meanings of one English text

    def __new__(cls, template: str, /, **fields: object) -> Self:
        message = super().__new__(cls, template.format(**fields) if fields else template)
        message.template, message.fields = template, fields
        return message

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), vars(self)


class Figure(str):
    """A number that has been written out already, such as "2.5 mV". A translation changes its decimal mark."""


def plural(singular: str, plural: str, /, count: int, **fields: object) -> Message:
    """The form that suits the `count`. Other languages may have more forms than these two.

    >>> print(plural("{count} reading lies outside", "{count:,} readings lie outside", 1200))
    1,200 readings lie outside
    """
    message = Message(singular if count == 1 else plural, count=count, **fields)
    message.template, message.plural = singular, plural
    return message


def in_context(context: str, template: str, /, **fields: object) -> Message:
    """A message whose English has several translations, as "load" has as a label and within a sentence."""
    message = Message(template, **fields)
    message.context = context
    return message


def joined(separator: str, parts: Iterable[object]) -> Message:
    """Like `str.join`, but each part keeps its template. Parts that are empty or None are left out.

    >>> print(joined(" ", [Message("The output is off."), "", Message("Press Enter.")]))
    The output is off. Press Enter.
    """
    fields = {f"part{index}": part for index, part in enumerate(parts) if part not in ("", None)}
    return Message("{separator}".join(f"{{{name}}}" for name in fields), separator=separator, **fields)


_flags: Mapping[str, str] | None = None  # of the command that is running, by key


def on_the_command_line() -> bool:
    """For advice that a command and a Python caller follow in ways too different for `option`."""
    return _flags is not None


def usual_flag(key: str) -> str:
    """The flag of an option that declares no other."""
    return "--" + key.replace("_", "-")


def option(key: str, value: str | float | bool | None = None) -> str:
    """An option as the reader of a message would write it: a keyword in Python, and a flag on the command line.

    >>> option("every", "10min"), option("type_a"), option("resume", True)
    ('every="10min"', 'type_a', 'resume=True')
    >>> with naming_flags():
    ...     option("every", "10min"), option("type_a"), option("resume", True)
    ('--every 10min', '--type-a', '--resume')
    """
    if _flags is None:
        if value is None:
            return key
        return f'{key}="{value}"' if isinstance(value, str) else f"{key}={value}"
    flag = _flags.get(key) or usual_flag(key)
    if value is None or value is True:
        return flag
    return f"{flag} '{value}'" if " " in str(value) else f"{flag} {value}"


@contextmanager
def naming_flags(flags: Mapping[str, str] | None = None) -> Iterator[None]:
    """While a command runs, messages from all its threads name options by their flags. `flags` are the command's.

    >>> with naming_flags({"since": "--from"}):
    ...     option("since")
    '--from'
    """
    global _flags
    before, _flags = _flags, flags or {}
    try:
        yield
    finally:
        _flags = before
