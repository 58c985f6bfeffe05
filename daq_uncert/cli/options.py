"""Options that several commands share. Each group reaches its command as a dict of those that were given."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from daq_uncert.instruments.functions import choice_of_functions

Given = dict[str, Any]
Group = dict[str, Any]  # each option's name and annotation
Json = Annotated[bool, Option("--json", help="Print only JSON, one result a line.")]


def option(kind: Any, metavar: str, help: str, *names: str) -> Any:
    return Annotated[kind | None, Option(*names, metavar=metavar, help=help)]


def flag(name: str, help: str) -> Any:
    return Annotated[bool | None, Option(name, help=help, show_default=False)]


RESULT: Group = {
    "probability": option(float, "P", "Coverage probability.  [default: 0.95]"),
    "coverage": option(
        str, "METHOD", "exact (default), welch, fixed, dominant, geometric, arithmetic, technical or monte-carlo."
    ),
    "k": option(float, "K", "Your own coverage factor.", "--k"),
    "type_a": option(str, "MODE", "auto (default), independent, correlated or successive."),
    "averaging": option(str, "WHAT", "inputs (default) or results: what is averaged, for readings taken together."),
    "outliers": option(str, "ACTION", "flag (default) or remove gross errors."),
    "convention": option(str, "NAME", "gum (default) or lab."),
    "rounding": option(str, "RULE", "two-digits (default), up, one-digit or lab."),
    "notation": option(str, "FORM", "plus-minus (default), concise, parenthesis or separate."),
    "si_prefix": flag("--si-prefix", "Write results with an SI prefix."),
    "decimal_comma": flag("--decimal-comma", "Write results with a decimal comma."),
    "sensitivity": option(str, "KIND", "analytic (default) or finite."),
    "trials": option(int, "N", "Monte Carlo trials.  [default: 1000000]"),
    "seed": option(int, "N", "Seed for Monte Carlo and for simulated instruments."),
}
CONDITIONS: Group = {
    "function": option(str, "F", f"{choice_of_functions()}."),
    "range": option(float, "X", "The meter's range."),
    "frequency": option(float, "HZ", "The signal's frequency.  [default: 50]"),
    "nplc": option(float, "N", "Integration time, in power-line cycles."),
    "ac_filter": option(str, "SPEED", "slow, medium or fast."),
    "rate": option(str, "SPEED", "slow, medium or fast, on meters that have no NPLC."),
    "autozero": flag("--autozero/--no-autozero", "Whether autozero is on."),
    "null": flag("--null/--no-null", "Whether the leads of a two-wire resistance are nulled."),
    "temperature": option(float, "C", "The meter's ambient temperature."),
    "resolution": option(float, "X", "The size of the last digit."),
    "crest_factor": option(float, "X", "Of a signal that is not a sine."),
    "gate": option(float, "S", "A frequency counter's gate time."),
    "conditions": option(list[str], "NAME", "A special condition of the table. Can be repeated.", "--condition"),
}
CALIBRATION: Group = {"interval": option(str, "AGE", "Time since calibration: 24h, 90d, 180d, 1y (default) or 2y.")}
STATED: Group = {
    "accuracy": option(str, "TEXT", "As in '0.05% + 0.005% range + 1 digit' or 'class 0.5'."),
    "combine": option(str, "HOW", "sum (default) or quadrature, for the accuracy's terms."),
    "tolerance": option(
        str, "TEXT", "Limits to judge against: '230 V +- 10%', '230 V +10% -15%', '207..253' or '< 10'."
    ),
}
DRIVER: Group = {"driver": option(str, "D", "A model, or the path of your own driver file.")}
NOISE: Group = {"noise": option(Path, "FILE", "A long log or recording of the same signal, which gives Type A.")}
JUDGING: Group = {
    "judge": option(
        str, "WHAT", "What a tolerance is for: mean, readings, periods (default with --every) or their rms."
    ),
    "require": option(str, "SHARE", "The share of readings or periods that must be inside, as in 95%.  [default: all]"),
    "decision": option(str, "RULE", "probability (default), simple, guard-band or non-binary."),
    "accept": option(list[str], "CODE", "Let a result pass despite this reservation, as in gap. Can be repeated."),
}
DECIDING: Group = {key: JUDGING[key] for key in ("decision", "accept")}
MONITORING: Group = {
    "every": option(str, "TIME", "Give a result for each period of the clock, as in 10min, 8h or 7d."),
    **JUDGING,
    "hysteresis": option(str, "SIZE", "How far back inside a limit an excursion ends.  [default: by the noise]"),
}
SPAN: Group = {
    "since": option(str, "T", "Start at this date, time of day, or time since the start.", "--from"),
    "until": option(str, "T", "End just before this one.", "--to"),
}
RUNNING: Group = {
    "record": option(Path, "FILE", "Where to record.  [default: a new file here]"),
    "resume": flag("--resume", "Go on in the --record file, or start it."),
    "no_record": flag("--no-record", "Keep no recording."),
    "fast": flag("--fast", "Simulated instruments skip their integration time."),
}
TITLE: Group = {"title": option(str, "TEXT", "A title for the screen and the report.")}
Strict = Annotated[bool, Option("--strict", help="Exit with status 1 unless every verdict is a pass.")]
WINDOW: Group = {"window": option(str, "N", "Use the last N readings, or all.")}


def with_groups(**groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Replace each parameter named here by its group's options."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        parameters = []
        for own in inspect.signature(command).parameters.values():
            parameters += [
                inspect.Parameter(name, own.kind, default=None, annotation=annotation)
                for name, annotation in groups.get(own.name, {}).items()
            ] or [own]

        @wraps(command)
        def gathered(**arguments: Any) -> None:
            for group, names in groups.items():
                arguments[group] = {name: given for name in names if (given := arguments.pop(name)) is not None}
            command(**arguments)

        gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return gathered

    return decorate


def flag_of(key: str) -> str:
    """The option that gave a group's key, for a message."""
    return "--" + {"since": "from", "until": "to", "conditions": "condition"}.get(key, key).replace("_", "-")


def window_of(given: Given) -> int | str | None:
    """The --window option, taken out of its group."""
    from daq_uncert.core.errors import InputError
    from daq_uncert.metrology.series.rolling import MAX_WINDOW

    text = given.pop("window", None)
    if text in (None, "all"):
        return text  # type: ignore[no-any-return]
    if not (text.isdecimal() and 1 <= int(text[:20]) <= MAX_WINDOW):
        raise InputError(
            "--window takes a number from 1 to {max_window:,}, or all; not {text!r}.", max_window=MAX_WINDOW, text=text
        )
    return int(text)


LINK: Group = {
    "gpib_address": option(int, "N", "The resource is a Prologix or AR488 adapter, and this the instrument's address."),
    "baud": option(int, "N", "Serial baud rate. The usual ones are tried otherwise."),
    "framing": option(str, "8N2", "Serial data bits, parity and stop bits."),
    "timeout": option(float, "S", "Seconds to wait for a reply, in place of the derived time."),
    "visa_library": option(str, "LIB", "@ivi for a vendor's VISA.  [default: @py]"),
}
TRACE: Group = {"trace": option(Path, "FILE", "Log every byte to and from the instruments.")}
