"""Meters with no interface, whose readings a person types in."""

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings, SourceSettings, check_conditions
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.grammar import parse_amount
from daq_uncert.metrology.series.sample import MAX_MAGNITUDE


class TypedError(InputError):
    """A refused reading. `code` lets a screen say it in another language."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def typed_channel(driver: Driver, conditions: MeterSettings) -> InputMetadata:
    check_conditions(driver, conditions)
    name = conditions.function or ""
    if driver.kind == "generator":
        raise InputError("the {model} is a generator, so it needs a resource.", model=driver.shown_model)
    if (function := driver.function(name)).ranges and not function.autorange and not conditions.range:
        raise InputError("give the input's range, since a typed reading does not say which one it was taken on.")
    return InputMetadata(driver=driver.only(name), settings=SourceSettings.of(conditions))


def read_typed(channel: InputMetadata, text: str) -> float:
    """A reading with a point or a comma, and maybe a unit. What the display could not have shown is refused."""
    name, range_ = channel.settings.function or "", channel.settings.range
    function, unit = channel.driver.function(name), function_named(name).unit
    amount = parse_amount(text) if len(text) < 100 else None  # a display has no thousands, so 1,000 is 1.000
    factor = prefixes.factor(amount.unit or unit, unit) if amount and not amount.of else None
    if amount is None or factor is None or " " in amount.text.removesuffix(amount.unit).strip():
        raise TypedError(
            "not-a-number",
            Message(
                "{text!r} is not a reading in {unit}. Type it like 12.3, 12,3 or 12.3 m{unit}.",
                text=text.strip()[:40],
                unit=unit,
            ),
        )
    value = float(f"{amount.number * factor:.15g}")
    if abs(value) > (function.full_scale(range_) if range_ else MAX_MAGNITUDE):
        raise TypedError(
            "beyond-range",
            Message("{value:g} {unit} is beyond the range. Check the decimal mark.", value=value, unit=unit),
        )
    digit = channel.settings.resolution or function.resolution(range_)
    if digit and abs(value / digit - round(value / digit)) > 1e-6:
        raise TypedError(
            "too-fine",
            Message(
                "{value:g} {unit} is finer than the range's last digit, {digit:g} {unit}.",
                value=value,
                unit=unit,
                digit=digit,
            ),
        )
    if value < 0 and not function_named(name).signed:
        raise TypedError("negative", Message("A reading of {name} cannot be negative.", name=name))
    return value
