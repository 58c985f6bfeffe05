"""The keys of a task: a setup with steps and wording. tasks/ holds the nine, and docs/lab.md explains each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import Count, Number, Positive, TomlTable
from daq_uncert.instruments.functions import FUNCTIONS, function_named
from daq_uncert.lab.curriculum.settings import GENERATOR, ROLES, LabInstrument, Length
from daq_uncert.setup.schema import InputTable

SETTING = "U_set"  # in a formula, the generator's setting
Wording = str | Annotated[dict[str, str], Field(min_length=1)]  # one text, or one for each language
Circuit = Literal["direct", "correct-voltage", "correct-current"]
Source = Literal["autotransformer", "supply", "generator"]
BY_SOURCE = {"voltage": "v", "current": "i"}  # functions that are AC or DC as the step's source is


class StepKeys(TomlTable):
    """One step as a task file gives it.

    No frequency means DC.
    """

    name: Wording = ""
    connect: Wording = ""
    adjust: Wording = ""
    source: Source | None = None
    level: Number | None = None
    frequency: Positive | None = None
    circuit: Circuit | None = None
    load: Literal["resistor", "lamp"] = "resistor"
    readings: Length = 10

    @model_validator(mode="after")
    def _says_what_to_do(self) -> Self:
        if self.source and self.level is None:
            raise InputError("give the {source}'s level.", source=self.source)
        if not self.source and not self.connect:
            raise InputError("give a source and its level, or say in connect what to wire.")
        return self


class TaskInput(InputTable):
    """One input of a task file.

    `instrument` is a role of the lab, or one of the task's own instruments.
    """

    function: str | None = None
    about: Number | None = None
    resistance_of: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.instrument == GENERATOR:
            raise InputError(
                'a generator gives no readings. Set source = "generator", and use {setting}.', setting=SETTING
            )
        if self.route:
            raise InputError("a lab sets no switches. Take route out.")
        if self.decision or self.judge:
            raise InputError("a lab judges a tolerance by the probability of the mean. Take decision and judge out.")
        if self.instrument and self.function not in (*BY_SOURCE, *FUNCTIONS):
            raise unknown(Message("function"), self.function or "", (*BY_SOURCE, *FUNCTIONS))
        own = function_named(self.function).unit or function_named(f"dc{BY_SOURCE.get(self.function or '')}").unit
        if self.instrument and self.unit not in (None, own):
            raise InputError("its readings are in {unit}. Give the unit that you want to an output.", unit=own)
        return self

    def setup_keys(self) -> dict[str, Any]:
        return {
            key: value for key, value in self.given().items() if key not in ("about", "resistance_of", "instrument")
        }


class TaskOutput(TomlTable):
    """One result of a task file. Its formula may depend on the circuit."""

    formula: str | dict[Circuit, str]
    unit: str | None = None
    tolerance: str | None = None


class TaskFile(TomlTable):
    """A task as its TOML file gives it.

    `kind` chooses the task's table, plots and conclusions. The first output is a step's result.
    """

    title: Wording
    short: Wording = ""
    kind: Literal["plain", "series", "comparison", "correction", "characteristic", "setting-error"] = "plain"
    compares: list[Count] = []
    follows: list[Count] = []  # the generator is set to what the first of these tasks measured
    agree: dict[str, str] = {}  # results with the same label, in any task, measure one thing
    correlations: list[Any] = []
    instruments: dict[str, LabInstrument] = {}
    inputs: dict[str, TaskInput] = {}
    outputs: dict[str, TaskOutput] = {}
    steps: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=50)] = [{}]

    @model_validator(mode="after")
    def _names_refer_to_something(self) -> Self:
        read = {name: table.instrument for name, table in self.inputs.items() if table.instrument}
        if not read and not self.compares:
            raise InputError('it measures nothing. Give an input an instrument, as in instrument = "voltmeter".')
        if reserved := [name for name in self.instruments if name in ROLES]:
            raise InputError("instruments.{name} is the lab's own. Give this one another name.", name=reserved[0])
        for name, table in self.inputs.items():
            with located(f"inputs.{name}"):
                if table.instrument not in (None, *ROLES, *self.instruments):
                    raise unknown(Message("instrument"), table.instrument, (*ROLES, *self.instruments))
                if table.resistance_of not in (None, *read):
                    raise unknown(Message("input"), table.resistance_of, read)
        for name in self.agree:
            if name not in (*read, *self.outputs):
                raise unknown(Message("result in agree:"), name, (*read, *self.outputs))
        return self
