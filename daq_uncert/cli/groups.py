"""Groups of options. A command takes each group as one parameter: a dict of the options that the user gave."""

import inspect
from collections.abc import Callable
from functools import cache, wraps
from typing import Annotated, Any, NamedTuple

from typer import Option

from daq_uncert.core.declarations import Flag, Use
from daq_uncert.core.messages import usual_flag


class CommandOption(NamedTuple):
    """One option of a command. `kind` is the type that its text is converted to."""

    kind: Any
    flag: Flag
    not_for: tuple[Use, ...] = ()


Group = dict[str, CommandOption]
Given = dict[str, Any]


def only(group: Group, *keys: str) -> Group:
    return {key: group[key] for key in keys}


def without(group: Group, *keys: str) -> Group:
    return {key: option for key, option in group.items() if key not in keys}


def for_use(use: Use, group: Group) -> Group:
    """The options that are not declared as `NotFor` this use."""
    return {key: option for key, option in group.items() if use not in option.not_for}


def reworded(group: Group, **helps: str) -> Group:
    """The group with another help for some options, for a command in which their defaults differ."""
    changed = {key: group[key]._replace(flag=group[key].flag._replace(help=text)) for key, text in helps.items()}
    return group | changed


def with_groups(**groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Replace each parameter named here by its group's options."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        parameters = []
        for parameter in inspect.signature(command).parameters.values():
            if parameter.name in groups:
                parameters += [_parameter(key, option) for key, option in groups[parameter.name].items()]
            else:
                parameters.append(parameter)

        @wraps(command)
        def gathered(**arguments: Any) -> None:
            for name, group in groups.items():
                values = {key: arguments.pop(key) for key in group}
                arguments[name] = {key: value for key, value in values.items() if value is not None}
            command(**arguments)

        gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return gathered

    return decorate


@cache
def _parameter(key: str, option: CommandOption) -> inspect.Parameter:
    """Its default is None, so that the command can tell which options were given."""
    flag = option.flag
    for_typer = Option(
        flag.name or usual_flag(key),
        metavar=flag.metavar or None,
        help=flag.help,
        show_default=False,
        rich_help_panel=flag.topic,
    )
    annotation: Any = Annotated[option.kind | None, for_typer]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
