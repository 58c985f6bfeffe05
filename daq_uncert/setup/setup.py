"""A setup, ready to evaluate."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from daq_uncert.core.errors import InputError, at, located, remark_on_idle, unknown
from daq_uncert.core.messages import Message, joined
from daq_uncert.instruments.driver import Driver
from daq_uncert.metrology.budget.averaging import Sets, groups_of
from daq_uncert.metrology.budget.covariance import result_correlations
from daq_uncert.metrology.budget.estimate import Correlations, Estimate, Simultaneous
from daq_uncert.metrology.budget.evaluation import evaluate
from daq_uncert.metrology.budget.judging import WholeRun
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.formulas.model import compile_outputs
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.metrology.series.sample import Sample
from daq_uncert.metrology.series.type_a import TypeA, simultaneous, type_a
from daq_uncert.setup.device_under_test import DeviceUnderTest, device_of, low_tur
from daq_uncert.setup.generated_keywords import EvaluateKeywords
from daq_uncert.setup.idle_keys import idle_options
from daq_uncert.setup.inputs import Input, Observed, load_input, self_contained
from daq_uncert.setup.noise import noise_from_here, with_noise_on_inputs
from daq_uncert.setup.references import check_references
from daq_uncert.setup.schema import SETUP_OPTIONS, InputTable, JudgingKeys, OutputTable, SetupFile
from daq_uncert.setup.tolerances import tolerance_of

_SWITCHED_OFF = ResultWarning(
    "assumed", Message("The value is only a setting. With output = false, no signal is put out.")
)
# The options that `evaluate` takes, apart from those of the method.
_TO_EVALUATE = [
    key for key in SETUP_OPTIONS if key in EvaluateKeywords.__optional_keys__ or key in JudgingKeys.model_fields
]


class Estimates(NamedTuple):
    """The inputs that have a value at one moment."""

    inputs: dict[str, Estimate]
    correlations: Correlations
    between_results: Mapping[str, Mapping[str, float | None]] = {}
    runs: Mapping[str, WholeRun] = {}
    devices: Mapping[str, DeviceUnderTest] = {}  # under test, by input


class Setup:
    """A checked setup, with its inputs, formulas and tolerances.

    `evaluate` is the public method. `origin` names the setup in messages.
    """

    def __init__(
        self,
        file: SetupFile,
        origin: str,
        folder: Path = Path(),
        drivers: Mapping[str, Driver] | None = None,
        loaded: Mapping[str, Input] | None = None,
    ) -> None:
        """`drivers` come with a stored setup, which needs no other file. `loaded` are inputs that are ready made."""
        self.origin, self.folder = origin, folder
        self.inputs: dict[str, Input] = {}
        with located(origin):
            self.options = file.options()
            self.file = file = with_noise_on_inputs(file)
            check_references(file)
            _check_known_scatter(file)
            for name, table in file.inputs.items():
                with located(f"inputs.{name}"):
                    self.inputs[name] = (loaded or {}).get(name) or load_input(
                        name, table, folder, (drivers or {}).get(name)
                    )
                source = file.instruments.get(table.instrument or "")
                if source and source.is_source and not source.is_switched_on:
                    self.inputs[name].doubts = (_SWITCHED_OFF,)
            self.units = {name: quantity.unit for name, quantity in self.inputs.items()}
            formulas = {name: (output.formula, output.unit) for name, output in file.outputs.items()}
            _check_meters(self.inputs)
            known = _known_values(self.inputs)
            self.outputs = compile_outputs(self.units, formulas, known, stored=drivers is not None)
            self.units |= {name: output.unit for name, output in self.outputs.items()}
        self.tolerances = self._tolerances(stored=drivers is not None)
        self.devices = {name: output.tolerance_of for name, output in file.outputs.items() if output.tolerance_of}
        for name, device in self.devices.items():
            with located(origin and f"{self.place(name)}.tolerance_of"):
                self._check_the_device(name, device)

    def _tolerances(self, stored: bool) -> dict[str, Tolerance | None]:
        tables: dict[str, InputTable | OutputTable] = {**self.file.inputs, **self.file.outputs}
        tolerances = {}
        for name, table in tables.items():
            with located(self.origin and f"{self.place(name)}.tolerance"):
                tolerances[name] = tolerance_of(table, self.units[name], self.file, bool(self.file.every), stored)
        return tolerances

    @property
    def judged(self) -> list[str]:
        """The inputs and outputs that get a verdict."""
        return [name for name, tolerance in self.tolerances.items() if tolerance or name in self.devices]

    @property
    def result_names(self) -> list[str]:
        """With no outputs, the inputs are the results."""
        return list(self.outputs or self.inputs)

    @property
    def live_inputs(self) -> list[str]:
        return [name for name, quantity in self.inputs.items() if quantity.table.instrument]

    @property
    def pairable_inputs(self) -> set[str]:
        """The inputs that have a connected meter to themselves, so that their readings can be paired by time."""
        meters = {name: table.instrument for name, table in self.file.inputs.items() if self.file.is_read(table)}
        users = Counter(meters.values())
        return {name for name, meter in meters.items() if users[meter] == 1}

    def unwatched_limits(self) -> Iterator[str]:
        """A sentence for each tolerance that can raise no alarm, because its readings do not come in pairs."""
        for name in (name for name in self.outputs if self.tolerances[name]):
            read = [
                used
                for used in self.live_inputs
                if used in self.inputs_of(name) and not self.file.is_setting(self.file.inputs[used])
            ]
            if len(read) > 1 and not set(read) <= self.pairable_inputs:
                yield Message(
                    "The tolerance of {name} raises no alarm, and finds no excursion: {inputs} are typed in or read "
                    "in turn on one meter, so their readings cannot be paired by time. The result still gets its "
                    "verdict. For an alarm, give the inputs tolerances of their own.",
                    name=name,
                    inputs=" and ".join(read),
                )

    def evaluate(self, **options: Unpack[EvaluateKeywords]) -> dict[str, Result]:
        """Each result by its name. Options are those of the command line, and override the file's."""
        if self.live_inputs:
            raise InputError(
                "{origin}: {names} must be read from an instrument. Use daq_uncert.monitor(path, count=10).",
                origin=self.origin,
                names=", ".join(self.live_inputs),
            )
        keys: dict[str, Any] = dict(options)
        keywords = {key: value for key, value in keys.items() if value is not None}
        idle = idle_options(self.file.model_copy(update=keywords), over_time=False)
        remark_on_idle({key: reason for key, reason in idle.items() if key in keywords})
        changes = {key: given for key in _TO_EVALUATE if (given := keys.pop(key, None)) is not None}
        setup = Setup(overridden(self.file, changes), self.origin, self.folder) if changes else self
        chosen = setup.options.updated(**keys)
        estimates = setup.estimate(chosen)
        return {name: setup.result(name, estimates, chosen) for name in setup.result_names}

    def estimate(
        self, options: Options, live: Mapping[str, Observed] | None = None, inputs: Mapping[str, Input] | None = None
    ) -> Estimates:
        """`inputs` replaces the setup's own once the instruments are known, and `live` holds their series."""
        inputs = inputs or self.inputs
        observed = {name: quantity.observed for name, quantity in inputs.items() if quantity.observed}
        observed.update(live or {})
        series, groups = self._read_together(inputs, observed, options)
        estimates = {}
        for name, quantity in inputs.items():
            try:
                if seen := observed.get(name):
                    scatter = series.get(name) or type_a(quantity.readings(seen), options)
                    estimates[name] = quantity.estimate(seen, scatter)
                elif quantity.value is not None:
                    estimates[name] = quantity.estimate()
            except InputError as error:
                raise at(self.place(name), error) from None
        tested = (device_of(inputs[name], estimates[name]) for name in self.devices.values() if name in estimates)
        devices = {device.name: device for device in tested if device}
        return self._related(
            Estimates(estimates, Correlations(self.file.correlations, groups), devices=devices), options
        )

    def _read_together(
        self, inputs: Mapping[str, Input], observed: Mapping[str, Observed], options: Options
    ) -> tuple[dict[str, TypeA], list[Simultaneous]]:
        """The Type A evaluation of the inputs that are read simultaneously, and their groups."""
        series: dict[str, TypeA] = {}
        groups = []
        for group in self.file.simultaneous:
            if all(name in observed for name in group):
                self._require_equal_lengths({name: observed[name].sample.n for name in group})
                together, matrix = simultaneous(
                    {name: inputs[name].readings(observed[name]) for name in group}, options
                )
                series |= together
                groups.append(Simultaneous(group, matrix))
        return series, groups

    def _related(self, estimates: Estimates, options: Options) -> Estimates:
        ready = [name for name in self.result_names if self.is_ready(name, estimates) and name not in self.devices]
        if len(ready) < 2:
            return estimates
        targets = [self.outputs.get(name) or estimates.inputs[name] for name in ready]
        found = result_correlations(targets, estimates.inputs, estimates.correlations, options)
        return estimates._replace(between_results=found)

    def accepted_for(self, name: str) -> tuple[str, ...]:
        """The reservations that the user has accepted for an input or an output."""
        table = self.file.outputs.get(name) or self.file.inputs[name]
        return (*self.file.accept, *table.accept)

    def is_ready(self, name: str, estimates: Estimates) -> bool:
        return self.inputs_of(name) <= estimates.inputs.keys()

    def inputs_of(self, name: str) -> set[str]:
        return set(self.outputs[name].expression.inputs) if name in self.outputs else {name}

    def result(self, name: str, estimates: Estimates, options: Options, progress: Progress | None = None) -> Result:
        target = self.outputs.get(name) or estimates.inputs[name]
        tolerance, others, run = self.tolerances[name], estimates.between_results.get(name), estimates.runs.get(name)
        try:
            if name in self.devices:
                return self._verification(name, estimates, options, progress)
            return evaluate(target, options, estimates.inputs, estimates.correlations, tolerance, progress, others, run)
        except InputError as error:
            raise at(self.place(name), error) from None

    def _verification(self, name: str, estimates: Estimates, options: Options, progress: Progress | None) -> Result:
        if (device := estimates.devices.get(self.devices[name])) is None:
            raise InputError(
                "no limit of error is known for {devices} here. Give it an accuracy.", devices=self.devices[name]
            )
        output, rule = self.outputs[name], self.file.outputs[name].decision or self.file.decision or "probability"
        tolerance, inputs = device.tolerance(output, estimates.inputs, rule), device.without_its_limit(estimates.inputs)
        tolerance = tolerance._replace(accept=self.accepted_for(name))
        result = evaluate(output, options, inputs, estimates.correlations, tolerance, progress)
        return replace(result, warnings=(*result.warnings, *low_tur(result)))

    def _check_the_device(self, name: str, device: str) -> None:
        if device not in self.inputs:
            raise unknown(Message("input"), device, self.inputs)
        if device not in self.inputs_of(name):
            raise InputError("{device} is not in the formula.", device=device)
        table = self.inputs[device].table
        has_a_datasheet = (table.instrument or table.driver) and not (table.stated or table.certificate)
        if not (has_a_datasheet or table.accuracy or table.limit):
            raise InputError(
                "{device} has no limit of error. It needs a datasheet, an accuracy or a limit.", device=device
            )

    def results_of_sets(self, name: str, estimates: Estimates) -> Sample | None:
        """An output's value for each set of readings, where its series form just one group."""
        if name not in self.outputs or not self.is_ready(name, estimates):
            return None
        expression = self.outputs[name].expression
        used = [estimate for estimate in estimates.inputs.values() if estimate.name in expression.inputs]
        groups = groups_of(used, estimates.correlations)
        sets = Sets(expression, used, groups[0]) if len(groups) == 1 else None
        return sets.sample() if sets and sets.defined else None

    def stored(self) -> tuple[dict[str, Any], dict[str, Driver]]:
        """The setup's keys and drivers, needing no other file."""
        inputs = {name: self_contained(quantity) for name, quantity in self.inputs.items()}
        keys = self.file.given() | {"inputs": inputs}
        meters = {name: quantity.meter for name, quantity in self.inputs.items() if quantity.meter}
        return keys, {name: meter.driver.only(meter.conditions.function or "") for name, meter in meters.items()}

    def place(self, name: str) -> str:
        """Where an input or an output is defined, for a message."""
        return self.origin and f"{self.origin}: {self._key(name)}"

    def _key(self, name: str) -> str:
        return f"outputs.{name}" if name in self.file.outputs else f"inputs.{name}"

    def _require_equal_lengths(self, lengths: Mapping[str, int]) -> None:
        if len(set(lengths.values())) > 1:
            counts = joined(", ", (Message("{name} has {count}", name=name, count=n) for name, n in lengths.items()))
            raise InputError(
                "{origin}: simultaneous: the series must be equally long, but {counts}.",
                origin=self.origin,
                counts=counts,
            )


def overridden(file: SetupFile, changes: dict[str, Any]) -> SetupFile:
    """The file with these top-level keys, given as options. They outrank an input's or an output's own."""
    given = SetupFile.checked(changes)
    update = {key: getattr(given, key) for key in changes} | (
        {"noise": noise_from_here(given.noise)} if given.noise else {}
    )
    update["accept"] = list(dict.fromkeys([*file.accept, *given.accept]))
    cleared = dict.fromkeys(changes.keys() & JudgingKeys.model_fields.keys() - {"accept"})
    if given.judge == "mean" and given.require is None:  # a stored share cannot apply to the mean
        cleared["require"] = update["require"] = None
    for kind in ("inputs", "outputs"):
        update[kind] = {name: table.model_copy(update=cleared) for name, table in getattr(file, kind).items()}
    return file.model_copy(update=update)


def _known_values(inputs: Mapping[str, Input]) -> dict[str, float]:
    """The value or the mean of each input that has one before any instrument is read."""
    values = {}
    for name, quantity in inputs.items():
        if quantity.observed:
            values[name] = quantity.observed.sample.mean
        elif quantity.value is not None:
            values[name] = quantity.value
    return values


def _check_known_scatter(file: SetupFile) -> None:
    for name in (name for group in file.simultaneous for name in group):
        if file.inputs[name].pooled or file.inputs[name].noise:
            raise InputError(
                "inputs.{name}: simultaneous series take their scatter and its covariance from their own "
                "readings, so pooled and noise do not go with them.",
                name=name,
            )


def _check_meters(inputs: Mapping[str, Input]) -> None:
    first: dict[str, tuple[str, str]] = {}
    for name, quantity in inputs.items():
        if quantity.table.meter and quantity.meter:
            other, model = first.setdefault(quantity.table.meter, (name, quantity.meter.driver.model))
            if model != quantity.meter.driver.model:
                raise InputError(
                    "inputs.{name}.meter: {meter!r} is a {model} in {other}, but not here.",
                    name=name,
                    meter=quantity.table.meter,
                    model=model,
                    other=other,
                )
