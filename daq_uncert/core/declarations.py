"""Declaring an option once.

An option is a field of the table that uses it. The field gives the name, the type and the default, and a `Flag` in its
annotation gives the rest:

    class RunOptions(TomlTable):
        count: Annotated[Count | None, Flag("N", "Stop after N valid readings.", Topic.PACING)] = None

That line makes the flag `--count` with its help, and the Python keyword `count`. In a table of a setup file it makes
the key too. A field with no `Flag` has no flag.

Run `make options` after you change a declaration. That command writes what cannot be derived while the program runs:
the flags, because `--help` must not wait for the tables to be imported, and the keywords' types, for editors and mypy.
"""

import inspect
from collections.abc import Iterator
from enum import StrEnum
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

# The uses that take only some of a table's options. `monitor` takes them all.
#   analyze  stored data: the commands `analyze`, `report`, `export` and `replay`, and `load_recording` in Python
#   budget   readings with no times: the command `budget`, and `Setup.evaluate`, `analyze` and `fit` in Python
#   fit      the command and the Python function
#   sweep    the command and the Python function
Use = Literal["analyze", "budget", "fit", "sweep"]


class Topic(StrEnum):
    """The headings under which `--help` lists a command's options, in this order."""

    GENERAL = "Options"
    INSTRUMENT = "The instrument"
    LOG = "Reading a log"
    SETTINGS = "The meter's settings"
    ACCURACY = "Its accuracy"
    METER_OF_X = "The meter of x"
    PACING = "Pacing and ending"
    RECORDING = "Recording"
    LIMITS = "Limits and periods"
    SELECTION = "Which readings"
    METHOD = "The method"
    WRITING = "Writing the result"


class Flag(NamedTuple):
    """How an option appears on the command line. A switch takes no value, so its `metavar` is empty."""

    metavar: str
    help: str
    topic: Topic = Topic.GENERAL
    name: str | None = None  # where the flag is not the key with hyphens
    after: str | None = None  # the key that it follows in the help, where that is not the key above it


class GivenAs(NamedTuple):
    """The type that a Python caller may give, where a validator turns that into the field's own type."""

    kind: Any


class Choices:
    """The words that an option of the method may be. A table's field lists its words with `Literal` instead."""

    def __init__(self, *words: str) -> None:
        self.words = words


class NotFor:
    """Keeps an option from the commands and the Python functions that have no use for it."""

    def __init__(self, *uses: Use) -> None:
        self.uses = uses


class Declaration(NamedTuple):
    """What one field's annotation says. `kinds` are the types that a caller may give, apart from None."""

    key: str
    kinds: tuple[Any, ...]
    flag: Flag | None
    choices: tuple[str, ...]
    not_for: tuple[Use, ...]


def declarations(table: type) -> list[Declaration]:
    """The fields that the class itself declares, without those that it inherits.

    >>> class Table:
    ...     speed: Annotated[Literal["slow", "fast"] | None, Flag("SPEED", "How fast."), NotFor("fit")] = None
    >>> (speed,) = declarations(Table)
    >>> speed.key, speed.choices, speed.not_for
    ('speed', ('slow', 'fast'), ('fit',))
    """
    return [_declaration(key, annotation) for key, annotation in inspect.get_annotations(table).items()]


def flagged(table: type) -> list[Declaration]:
    """The class's own fields that have a flag, in the order of the help."""
    flags = {field: field.flag for field in declarations(table) if field.flag}

    def following(key: str | None) -> Iterator[Declaration]:
        for field, flag in flags.items():
            if flag.after == key:
                yield field
                yield from following(field.key)

    listed = list(following(None))
    if lost := [field.key for field in flags if field not in listed]:
        raise ValueError(f"In {table.__name__}, `after` must name another field that has a flag. Correct: {lost}")
    return listed


def kinds_in(annotation: Any) -> tuple[Any, ...]:
    """The types that a caller may give for an annotation, apart from None.

    >>> kinds_in(Annotated[float, GivenAs(float | str)] | None)
    (<class 'float'>, <class 'str'>)
    """
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        given = [mark.kind for mark in arguments[1:] if isinstance(mark, GivenAs)]
        return kinds_in(given[-1] if given else arguments[0])
    if origin in (Union, UnionType):
        return tuple(kind for member in arguments for kind in kinds_in(member))
    return () if annotation is type(None) else (annotation,)


def _marks(annotation: Any) -> list[Any]:
    """What `Annotated` adds to the type, or to any member of a union."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return [*arguments[1:], *_marks(arguments[0])]
    if origin in (Union, UnionType):
        return [mark for member in arguments for mark in _marks(member)]
    return []


def _declaration(key: str, annotation: Any) -> Declaration:
    marks = _marks(annotation)
    kinds = kinds_in(annotation)
    flag = next((mark for mark in marks if isinstance(mark, Flag)), None)
    choices = [word for mark in marks if isinstance(mark, Choices) for word in mark.words]
    choices += [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
    not_for = [use for mark in marks if isinstance(mark, NotFor) for use in mark.uses]
    return Declaration(key, kinds, flag, tuple(choices), tuple(not_for))
