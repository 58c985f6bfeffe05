"""The options that several commands share.

An option that is also a setup key or a Python keyword is declared in its table, and arrives here through
`generated_flags`. Only those that exist on the command line alone are declared in this package.
"""

from typing import Annotated

from typer import Option

from daq_uncert.cli.generated_flags import ADDRESS, INPUT, METER, RUN
from daq_uncert.cli.groups import CommandOption, Given, Group, only, reworded, without
from daq_uncert.core.declarations import Flag, Topic
from daq_uncert.core.errors import InputError
from daq_uncert.instruments.functions import choice_of_functions

Json = Annotated[bool, Option("--json", help="Print only JSON, one result a line.", rich_help_panel=Topic.WRITING)]
Strict = Annotated[
    bool, Option("--strict", help="Exit with status 1 unless every verdict is a pass.", rich_help_panel=Topic.LIMITS)
]
NO_RECORD: Group = {"no_record": CommandOption(bool, Flag("", "Keep no recording.", Topic.RECORDING))}
FAST: Group = {
    "fast": CommandOption(bool, Flag("", "Simulated instruments skip their integration time.", Topic.PACING))
}

TRACE = only(RUN, "trace")
DRIVER = only(ADDRESS, "driver")
LINK = without(ADDRESS, "resource", "driver")
METER_SETTINGS = reworded(METER, function=f"{choice_of_functions()}.")
CONDITIONS = without(METER_SETTINGS, "burst")  # of readings that were taken already
STATED = without(INPUT, "driver", "meter")  # the name of a meter matters only where there are two inputs


def window_of(given: Given) -> int | str | None:
    """The --window option, taken out of its group."""
    from daq_uncert.metrology.series.rolling import MAX_WINDOW

    text = given.pop("window", None)
    if text in (None, "all"):
        return text  # type: ignore[no-any-return]
    if not (text.isdecimal() and 1 <= int(text[:20]) <= MAX_WINDOW):
        raise InputError(
            "--window takes a number from 1 to {max_window:,}, or all; not {text!r}.", max_window=MAX_WINDOW, text=text
        )
    return int(text)
