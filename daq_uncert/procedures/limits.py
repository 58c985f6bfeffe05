"""Holding every step against what its instruments can do, before anything is switched on."""

from collections.abc import Iterator, Mapping, Sequence

from daq_uncert.acquisition.connecting import Connections
from daq_uncert.core.errors import InputError, InstrumentError, located
from daq_uncert.core.messages import Message
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.failures import LINK_FAILURES
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.kinds import KINDS
from daq_uncert.instruments.tables import InstrumentTable
from daq_uncert.procedures.step import Step
from daq_uncert.setup.inputs import Input
from daq_uncert.setup.type_b import Meter


def check_steps(steps: Sequence[Step], connections: Connections) -> None:
    """The sources are off afterwards."""
    for step in steps:
        channels = connections.open(step.setup)
        RunningEvaluator(step.setup, channels, 1).check()
        _check_datasheets(step, channels)
    connections.switch_off()
    for label, output in connections.outputs.items():
        if output.source.has_switch:  # one without would be live
            _try_settings(list(_settings_of(label, steps)), connections)


def _check_datasheets(step: Step, channels: Mapping[str, InputMetadata]) -> None:
    setup = step.setup
    devices = {output.tolerance_of for output in setup.file.outputs.values()}
    for name, unbound in setup.inputs.items():
        given = unbound.on_channel(channels[name]) if name in channels else unbound
        with located(setup.place(name)):
            _require_within_the_table(given, name in devices)
    for name, channel in channels.items():
        with located(f"{setup.origin}: sweep.settle_within, for {name}"):
            if channel.setting is None and channel.resource:
                step.settling.allowed(channel, 1.0, channel.settings.range or 1.0)


def _require_within_the_table(given: Input, is_judged: bool) -> None:
    if not given.meter:
        return
    level = None if given.value is None else abs(given.value) / given.type_b.scale
    _require_within_full_scale(given.meter, level)
    if not (given.table.stated or given.table.certificate):
        _require_a_limit_of_error(given.meter, level, is_judged)


def _require_within_full_scale(meter: Meter, level: float | None) -> None:
    driver, conditions = meter
    name = conditions.function or ""
    function, unit = driver.function(name), function_named(name).unit
    top = function.full_scale(conditions.range or function.ranges[-1]) if function.ranges else None
    if level and top and level > top:
        raise InputError(
            "{level:g} {unit} is beyond the {model}'s range, which ends at {top:g} {unit}.",
            level=level,
            unit=unit,
            model=driver.shown_model,
            top=top,
        )


def _require_a_limit_of_error(meter: Meter, level: float | None, is_judged: bool) -> None:
    """Refuse a point that has no limit of error, if it lies outside the datasheet or the input is to be judged."""
    driver, conditions = meter
    name = conditions.function or ""
    function = driver.function(name)
    if function_named(name).counting and level is None:
        return
    ranges: Sequence[float | None] = [conditions.range]
    if function.ranges and not conditions.range and level is None:  # autoranging may choose any of them
        ranges = function.ranges
    limits = [
        limit_of_error(driver, conditions, range_ or 1.0 if level is None else level, range_) for range_ in ranges
    ]
    if not any(limit.terms for limit in limits):
        beyond = next((warning.message for warning in limits[0].warnings if warning.code == "outside-spec"), None)
        if beyond or is_judged:
            reason = beyond or Message("No limit of error is known for the {model}.", model=driver.shown_model)
            raise InputError("{reason} Leave the point out, or give the input an accuracy of its own.", reason=reason)


def _settings_of(label: str, steps: Sequence[Step]) -> Iterator[tuple[Step, InstrumentTable]]:
    """Each step that sets the source with this label, and what it sets."""
    for step in steps:
        for table in step.setup.file.instruments.values():
            if table.label == label and table.is_source:
                yield step, table


def _try_settings(settings: Sequence[tuple[Step, InstrumentTable]], connections: Connections) -> None:
    """The source itself knows its limits. It is given the extreme settings, with its output off."""
    tables = [table for _, table in settings]
    if not tables or not any(_refusal(table, connections) for table in tables[0].extremes(tables)):
        return
    for step, table in settings:
        if refusal := _refusal(table, connections):
            source = KINDS[table.kind].label
            raise InputError(
                "{origin}: the {source} cannot give this. {refusal}",
                origin=step.setup.origin,
                source=source,
                refusal=refusal,
            )


def _refusal(table: InstrumentTable, connections: Connections) -> str | None:
    try:
        with connections.source(table.label) as source:
            source.apply(table.model_copy(update={"output": False}))
    except LINK_FAILURES:
        raise
    except InstrumentError as error:
        return error.message
    return None
