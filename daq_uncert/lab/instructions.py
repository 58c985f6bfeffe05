"""What a step is called, and what the student is to wire and set."""

from collections.abc import Iterator, Mapping

from daq_uncert.instruments.channel import Channel
from daq_uncert.lab.course import Step, Task
from daq_uncert.lab.settings import GENERATOR
from daq_uncert.lab.translation import Words


def task_title(task: Task, words: Words, short: bool = False) -> str:
    return words.own(task.file.short if short and task.file.short else task.file.title)


def step_title(step: Step, words: Words) -> str:
    kind = step.task.file.kind
    if step.keys.name:
        return words.own(step.keys.name)
    if kind == "correction":
        return f"{'AC' if step.frequency else 'DC'}, {words(f'circuit.{step.circuit}')}"
    if kind == "series" or not step.source:
        return words("step.series", n=step.keys.readings)
    return words.nominal(step.level, "V") if kind == "characteristic" else signal_text(step, words)


def signal_text(step: Step, words: Words) -> str:
    level = words.nominal(step.level, "V")
    return (
        f"{level}{';' if words.comma else ','} {words.nominal(step.frequency, 'Hz')}"
        if step.frequency
        else f"{level} DC"
    )


def has_a_known_circuit(step: Step) -> bool:
    """A task that says what to connect, and names no circuit, has one of its own."""
    return bool(step.source and (step.keys.circuit or not step.keys.connect))


def wiring(step: Step, words: Words) -> str:
    if step.keys.connect:
        return words.own(step.keys.connect)
    meter = next((role for name, role in step.meters.items() if step.unit(name) == "V"), next(iter(step.roles)))
    names = {"source": words(f"source.{step.source}"), "load": words(f"load.{step.keys.load}")}
    return words(f"connect.{step.circuit}", meter=words.role(meter), **names)


def meter_settings(step: Step, typed: Mapping[str, Channel], words: Words) -> Iterator[str]:
    for name, channel in typed.items():
        function = step.function(name)
        range_ = words.range(channel.settings.range or 0, function)
        yield words("connect.typed", meter=words.role(step.meters[name]), function=function.upper(), range=range_)


def adjustment(step: Step, words: Words) -> str:
    """How to set a source by hand."""
    level = words.nominal(step.level, "V")
    if step.keys.adjust or not step.source:
        return words.own(step.keys.adjust).replace("{level}", level)
    if step.source != GENERATOR:
        return words("connect.adjust", source=words(f"source.{step.source}"), level=level)
    hertz = words.nominal(step.frequency or 0, "Hz")
    return words(f"connect.generator-{'ac' if step.frequency else 'dc'}", level=level, frequency=hertz)
