"""The exceptions that users see, and the wording they share."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches


class DaqUncertError(Exception):
    """The root of every error that this package raises on purpose."""

    exit_status = 2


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
        warnings.warn(f"{key} has no effect {reason}.", IdleKeyWarning, stacklevel=2)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or a key in front of the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise at(place, error) from None


def at(place: object, error: Exception) -> InputError:
    """A setup made from command-line options has no place to name."""
    return InputError(f"{place}: {error}" if place else str(error))


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error that suggests the nearest known name, or else lists them all.

    >>> print(unknown("key", "rnage", ["range", "unit"]))
    unknown key 'rnage'. Did you mean 'range'?
    """
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    nearest = get_close_matches(str(name)[:80].lower(), by_lower_case, n=1)
    if nearest:
        hint = f"Did you mean {by_lower_case[nearest[0]]!r}?"
    else:
        hint = f"Choose from: {', '.join(names)}." if names else "None is defined."
    return InputError(f"unknown {kind} {name!r}. {hint}")
