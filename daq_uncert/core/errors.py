"""The exceptions that users see, and the wording they share."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches

from daq_uncert.core.messages import Message

# The commonest kinds have whole phrases, because in other languages the adjective agrees with its noun.
_UNKNOWN = {
    "key": Message("unknown key"),
    "driver": Message("unknown driver"),
    "instrument": Message("unknown instrument"),
    "input": Message("unknown input"),
    "function": Message("unknown function"),
    "language": Message("unknown language"),
}


class DaqUncertError(Exception):
    """The root of every error that this package raises on purpose.

    Its arguments are those of a `Message`, or else one message that has been made already:

    >>> print(InputError("{path} is larger than {limit:,} MiB.", path="log.csv", limit=1024))
    log.csv is larger than 1,024 MiB.
    """

    exit_status = 2

    def __init__(self, template: object = "", /, **fields: object) -> None:
        if isinstance(template, DaqUncertError):
            template = template.message
        self.message: Message = template if isinstance(template, Message) else Message(str(template), **fields)
        super().__init__(self.message)


class InputError(DaqUncertError, ValueError):
    """An option, a file or a typed value is wrong."""


class InstrumentError(DaqUncertError):
    """An instrument or its link failed."""

    exit_status = 3


class IdleKeyWarning(UserWarning):
    """A key or an option was given where it changes nothing. The commands print it as a remark."""


def remark_on_idle(idle: Mapping[str, str]) -> None:
    """Each key comes with the words that end the sentence, as in {"decision": "without a tolerance"}."""
    for key, reason in idle.items():
        warnings.warn(Message("{key} has no effect {reason}.", key=key, reason=reason), IdleKeyWarning, stacklevel=2)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or a key in front of the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise at(place, error) from None


def at(place: object, error: Exception) -> InputError:
    """A setup made from command-line options has no place to name."""
    if place:
        return InputError("{place}: {error}", place=place, error=error)
    return InputError("{error}", error=error)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error that suggests the nearest known name, or else lists them all.

    >>> print(unknown(Message("key"), "rnage", ["range", "unit"]))
    unknown key 'rnage'. Did you mean 'range'?
    """
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    nearest = get_close_matches(str(name)[:80].lower(), by_lower_case, n=1)
    if nearest:
        hint = Message("Did you mean {name!r}?", name=by_lower_case[nearest[0]])
    elif names:
        hint = Message("Choose from: {names}.", names=", ".join(names))
    else:
        hint = Message("None is defined.")
    what = _UNKNOWN.get(kind) or Message("unknown {kind}", kind=kind)
    return InputError("{what} {name!r}. {hint}", what=what, name=name, hint=hint)
