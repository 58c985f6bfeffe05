"""Applying today's setup to what was measured earlier, and saying what that changes."""

import math
from dataclasses import replace
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import check_conditions
from daq_uncert.lab.curriculum.equipment import Equipment
from daq_uncert.lab.curriculum.record import MeterFigures, Record, Resistance

_AGE_AND_ROOM = ("interval", "temperature")


class Amendment(NamedTuple):
    """A difference between the setup that a step was measured with and today's.

    `what` is model, other-meter, table, accuracy, interval, temperature or resistance.
    """

    what: str
    name: str
    before: str | Resistance
    after: str | Resistance


def amended(record: Record, equipment: Equipment) -> tuple[Record, list[Amendment]]:
    """A meter that the setup no longer has keeps the figures that it was measured with."""
    step, then = record.step, record.figures
    channels, stated, resistances = dict(record.channels), dict(then.stated), dict(then.resistances)
    changes: list[Amendment] = []
    for name in step.meters:
        if (channel := _channel_today(record, name, equipment, changes)) is None:
            continue
        channels[name], stated[name] = channel, equipment.stated(step, name)
        before, after = (_accuracy_text(figures.get(name)) for figures in (then.stated, stated))
        if before != after:
            changes.append(Amendment("accuracy", name, before, after))
        for key in (key for key, behind in step.loadings.items() if behind == name):
            if found := equipment.resistance(step, name, channel):
                earlier, resistances[key] = resistances.get(key, found), found
                if _differ(earlier, found):
                    changes.append(Amendment("resistance", key, earlier, found))
    figures = MeterFigures(stated=stated, resistances=resistances, models=then.models)
    return replace(record, channels=channels, figures=figures), changes


def _channel_today(record: Record, name: str, equipment: Equipment, changes: list[Amendment]) -> InputMetadata | None:
    """None where the setup does not speak of the meter that was used."""
    step, channel = record.step, record.channels[name]
    if equipment.instrument(step, step.meters[name]) is None:
        return None
    driver, used = equipment.named_driver(step, step.meters[name]) or channel.driver, channel.driver.model
    if driver.model != used:
        if driver.model == record.figures.models.get(name):  # the student used another, and said so on the sheet
            return None
        applies = name in record.typed and _could_have_read(driver, channel)
        changes.append(Amendment("model" if applies else "other-meter", name, used, driver.model))
        if not applies:
            return None
    elif not math.isclose(_limit(driver, record, name), _limit(channel.driver, record, name)):
        changes.append(Amendment("table", name, used, used))
    today = equipment.conditions(step, name, None).model_dump(include=set(_AGE_AND_ROOM))
    for key in _AGE_AND_ROOM:
        before, after = (str("" if value is None else value) for value in (getattr(channel.settings, key), today[key]))
        if before != after:
            changes.append(Amendment(key, name, before, after))
    settings = channel.settings.model_copy(update=today)
    return channel.model_copy(update={"driver": driver.only(step.function(name)), "settings": settings})


def _could_have_read(driver: Driver, channel: InputMetadata) -> bool:
    try:
        check_conditions(driver, channel.settings)
    except InputError:
        return False
    return True


def _limit(driver: Driver, record: Record, name: str) -> float:
    return limit_of_error(driver, record.channels[name].settings, record.values(name)[0], record.range(name)).total


def _accuracy_text(stated: dict[str, str] | None) -> str:
    if not stated:
        return ""
    return f"√Σ({stated['accuracy']})²" if stated.get("combine") == "quadrature" else stated["accuracy"]


def _differ(one: Resistance, other: Resistance) -> bool:
    return not (math.isclose(one.ohms, other.ohms) and math.isclose(one.limit, other.limit))
