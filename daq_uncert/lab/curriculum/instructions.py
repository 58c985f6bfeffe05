"""What a step is called, and what the student is to wire and set."""

from collections.abc import Iterator, Mapping

from daq_uncert.core.messages import Message, in_context
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.lab.curriculum.words import Words

CIRCUITS = {
    "direct": Message("with the voltmeter across it"),
    "correct-voltage": Message("correct-voltage circuit"),
    "correct-current": Message("correct-current circuit"),
}
# Translators: {source} and {load} are in the genitive.
_WIRING = {
    "direct": Message("Connect the {meter} across {source}, with every other source disconnected."),
    "correct-voltage": Message("From {source}, go through the ammeter to {load}. Connect the {meter} across {load}."),
    "correct-current": Message("Connect the {meter} across {source}. From there, go through the ammeter to {load}."),
}
# Translators: in the genitive.
_SOURCES = {
    "autotransformer": in_context("in a wiring instruction", "the autotransformer"),
    "supply": in_context("in a wiring instruction", "the DC supply"),
    "generator": in_context("in a wiring instruction", "the generator"),
}
# Translators: in the genitive.
_LOADS = {
    "resistor": in_context("in a wiring instruction", "the resistor"),
    "lamp": in_context("in a wiring instruction", "the lamp"),
}


def task_title(task: Task, words: Words, short: bool = False) -> str:
    return words.own(task.file.short if short and task.file.short else task.file.title)


def step_title(step: LabStep, words: Words) -> str:
    kind = step.task.file.kind
    if step.keys.name:
        return words.own(step.keys.name)
    if kind == "correction":
        return f"{'AC' if step.frequency else 'DC'}, {words(CIRCUITS[step.circuit])}"
    if kind == "series" or not step.source:
        return words("Series of {n}", n=step.keys.readings)
    return words.nominal(step.level, "V") if kind == "characteristic" else signal_text(step, words)


def signal_text(step: LabStep, words: Words) -> str:
    level = words.nominal(step.level, "V")
    return (
        f"{level}{';' if words.comma else ','} {words.nominal(step.frequency, 'Hz')}"
        if step.frequency
        else f"{level} DC"
    )


def has_a_known_circuit(step: LabStep) -> bool:
    """A task that says what to connect, and names no circuit, has one of its own."""
    return bool(step.source and (step.keys.circuit or not step.keys.connect))


def wiring(step: LabStep, words: Words) -> str:
    if step.keys.connect:
        return words.own(step.keys.connect)
    meter = next((role for name, role in step.meters.items() if step.unit(name) == "V"), next(iter(step.roles)))
    names = {"source": _SOURCES[step.source or ""], "load": _LOADS[step.keys.load]}
    return words(_WIRING[step.circuit], meter=words.role(meter), **names)


def meter_settings(step: LabStep, typed: Mapping[str, InputMetadata], words: Words) -> Iterator[str]:
    for name, channel in typed.items():
        function = step.function(name)
        range_ = words.range(channel.settings.range or 0, function)
        yield words(
            "Set the {meter} to {function}, range {range}.",
            meter=words.role(step.meters[name]),
            function=function.upper(),
            range=range_,
        )


def adjustment(step: LabStep, words: Words) -> str:
    """How to set a source by hand."""
    level = words.nominal(step.level, "V")
    if step.keys.adjust or not step.source:
        return words.own(step.keys.adjust).replace("{level}", level)
    if step.source != GENERATOR:
        # Translators: {source} is in the genitive.
        return words("Set {source} to about {level}.", source=_SOURCES[step.source], level=level)
    if step.frequency:
        return words(
            "Set the generator to a sine of {level} RMS at {frequency}, for a high-impedance load, and "
            "switch its output on.",
            level=level,
            frequency=words.nominal(step.frequency, "Hz"),
        )
    return words("Set the generator to {level} DC, for a high-impedance load, and switch its output on.", level=level)
