"""Holding every step against what its instruments can do, before anything is switched on."""

from collections.abc import Mapping, Sequence
from operator import itemgetter

from daq_uncert.acquisition.connecting import Connections
from daq_uncert.core.errors import InputError, InstrumentError, located
from daq_uncert.core.messages import Message
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.failures import GarbledError, LinkError, NoReplyError
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.procedures.step import Step
from daq_uncert.setup.inputs import Input
from daq_uncert.setup.instrument_table import InstrumentTable


def check_steps(steps: Sequence[Step], connections: Connections) -> None:
    """The generators are off afterwards."""
    for step in steps:
        channels = connections.open(step.setup)
        RunningEvaluator(step.setup, channels, 1).check()
        _check_datasheets(step, channels)
    connections.switch_off()
    for label, output in connections.outputs.items():
        if output.generator.has_switch:  # one without would be live
            signals = [
                (s, t) for s in steps for t in s.setup.file.instruments.values() if t.label == label and t.is_set
            ]
            _try_signals(signals, connections)


def _check_datasheets(step: Step, channels: Mapping[str, InputMetadata]) -> None:
    setup = step.setup
    devices = {output.tolerance_of for output in setup.file.outputs.values()}
    for name, unbound in setup.inputs.items():
        each = unbound.on_channel(channels[name]) if name in channels else unbound
        with located(setup.place(name)):
            _require_within_the_table(each, name in devices)
    for name, channel in channels.items():
        with located(f"{setup.origin}: sweep.settle_within, for {name}"):
            if channel.setting is None and channel.resource:
                step.settling.allowed(channel, 1.0, channel.settings.range or 1.0)


def _require_within_the_table(each: Input, is_judged: bool) -> None:
    if not each.meter:
        return
    driver, conditions = each.meter
    function, unit = driver.function(name := conditions.function or ""), function_named(name).unit
    level = None if each.value is None else abs(each.value) / each.type_b.scale
    top = function.full_scale(conditions.range or function.ranges[-1]) if function.ranges else None
    if level and top and level > top:
        raise InputError(
            "{level:g} {unit} is beyond the {model}'s range, which ends at {top:g} {unit}.",
            level=level,
            unit=unit,
            model=driver.shown_model,
            top=top,
        )
    if each.table.stated or each.table.certificate or (function_named(name).counting and level is None):
        return
    autoranges = function.ranges and not conditions.range and level is None
    ranges: Sequence[float | None] = function.ranges if autoranges else [conditions.range]
    limits = [
        limit_of_error(driver, conditions, range_ or 1.0 if level is None else level, range_) for range_ in ranges
    ]
    if not any(limit.terms for limit in limits):
        beyond = next((each.message for each in limits[0].warnings if each.code == "outside-spec"), None)
        if beyond or is_judged:
            reason = beyond or Message("No limit of error is known for the {model}.", model=driver.shown_model)
            raise InputError("{reason} Leave the point out, or give the input an accuracy of its own.", reason=reason)


def _try_signals(signals: Sequence[tuple[Step, InstrumentTable]], connections: Connections) -> None:
    """The generator itself knows its limits. It is given the extreme signals, with its output off."""
    if any(_refusal(table, connections) for table in _extremes([table for _, table in signals])):
        for step, table in signals:
            if refusal := _refusal(table, connections):
                raise InputError(
                    "{origin}: the generator cannot give this. {refusal}", origin=step.setup.origin, refusal=refusal
                )


def _extremes(tables: Sequence[InstrumentTable]) -> list[InstrumentTable]:
    """Of each waveform and load: the least of each figure, and those that no other exceeds in all."""
    kinds: dict[object, dict[tuple[float, ...], InstrumentTable]] = {}
    for each in tables:
        half = each.peak_to_peak / 2
        figures: tuple[float, ...] = each.frequency or 0, half, half + each.offset, half - each.offset
        kinds.setdefault((each.shape, each.load), {})[figures if half else (0, 0, each.offset, 0)] = each
    chosen: list[InstrumentTable] = []
    for kind in kinds.values():
        front: list[tuple[float, ...]] = []
        for figures in sorted(kind, reverse=True):
            if not any(all(a >= b for a, b in zip(other, figures, strict=True)) for other in front):
                front.append(figures)
        least = [min(kind, key=itemgetter(index)) for index in range(3)]
        chosen += (kind[figures] for figures in dict.fromkeys(front + least))
    return chosen


def _refusal(table: InstrumentTable, connections: Connections) -> str | None:
    try:
        with connections.generator(table.label) as generator:
            generator.apply(table.model_copy(update={"output": False}))
    except (LinkError, NoReplyError, GarbledError):
        raise
    except InstrumentError as error:
        return error.message
    return None
