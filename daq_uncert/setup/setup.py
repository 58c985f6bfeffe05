"""A setup, ready to evaluate."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from daq_uncert.errors import InputError, at, located
from daq_uncert.instruments.driver import Driver
from daq_uncert.metrology.budget.estimate import Correlations, Estimate, Simultaneous
from daq_uncert.metrology.budget.evaluation import evaluate
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.formulas.model import compile_outputs
from daq_uncert.metrology.options import OptionKeywords, Options
from daq_uncert.metrology.quantities.tolerance import parse_tolerance
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.type_a import TypeA, simultaneous, type_a
from daq_uncert.setup.inputs import Input, Observed, load_input, self_contained
from daq_uncert.setup.references import check_references
from daq_uncert.setup.schema import SetupFile


class Estimates(NamedTuple):
    """The inputs that have a value at one moment."""

    inputs: dict[str, Estimate]
    correlations: Correlations


class Setup:
    """`evaluate` is the public method. `origin` names the setup in messages."""

    def __init__(
        self, file: SetupFile, origin: str, folder: Path = Path(), drivers: Mapping[str, Driver] | None = None
    ) -> None:
        self.file, self.origin, self.folder = file, origin, folder
        self.inputs: dict[str, Input] = {}
        with located(origin):
            self.options = file.options()
            check_references(file)
            for name, table in file.inputs.items():
                with located(f"inputs.{name}"):
                    self.inputs[name] = load_input(name, table, folder, (drivers or {}).get(name))
            self.units = {name: each.unit for name, each in self.inputs.items()}
            formulas = {name: (output.formula, output.unit) for name, output in file.outputs.items()}
            self.outputs = compile_outputs(self.units, formulas)
            self.units |= {name: output.unit for name, output in self.outputs.items()}
            self.tolerances = {}
            for name, text in {
                n: t.tolerance for tables in (file.inputs, file.outputs) for n, t in tables.items()
            }.items():
                with located(f"{self._key(name)}.tolerance"):
                    self.tolerances[name] = None if text is None else parse_tolerance(text, self.units[name])

    @property
    def result_names(self) -> list[str]:
        """With no outputs, the inputs are the results."""
        return list(self.outputs or self.inputs)

    @property
    def live_inputs(self) -> list[str]:
        return [name for name, each in self.inputs.items() if each.table.instrument]

    def evaluate(self, **options: Unpack[OptionKeywords]) -> dict[str, Result]:
        """Each result by its name. Options are those of the command line, and override the file's."""
        if self.live_inputs:
            raise InputError(
                f"{self.origin}: {', '.join(self.live_inputs)} must be read from an instrument. "
                "Use daq_uncert.monitor(path, count=10)."
            )
        chosen = self.options.updated(**options)
        estimates = self.estimate(chosen)
        return {name: self.result(name, estimates, chosen) for name in self.result_names}

    def estimate(
        self, options: Options, live: Mapping[str, Observed] | None = None, inputs: Mapping[str, Input] | None = None
    ) -> Estimates:
        """`inputs` replaces the setup's own once the instruments are known, and `live` holds their series."""
        inputs = inputs or self.inputs
        observed = {name: each.observed for name, each in inputs.items() if each.observed} | dict(live or {})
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
        estimates = {}
        for name, each in inputs.items():
            try:
                if seen := observed.get(name):
                    estimates[name] = each.estimate(seen, series.get(name) or type_a(each.readings(seen), options))
                elif each.value is not None:
                    estimates[name] = each.estimate()
            except InputError as error:
                raise at(self.place(name), error) from None
        return Estimates(estimates, Correlations(self.file.correlations, groups))

    def is_ready(self, name: str, estimates: Estimates) -> bool:
        needed = self.outputs[name].expression.inputs if name in self.outputs else (name,)
        return all(each in estimates.inputs for each in needed)

    def result(self, name: str, estimates: Estimates, options: Options, progress: Progress | None = None) -> Result:
        target = self.outputs.get(name) or estimates.inputs[name]
        try:
            return evaluate(target, options, estimates.inputs, estimates.correlations, self.tolerances[name], progress)
        except InputError as error:
            raise at(self.place(name), error) from None

    def stored(self) -> tuple[dict[str, Any], dict[str, Driver]]:
        """The setup's keys and drivers, needing no other file."""
        keys = self.file.given() | {"inputs": {name: self_contained(each) for name, each in self.inputs.items()}}
        meters = {name: each.meter for name, each in self.inputs.items() if each.meter}
        return keys, {name: meter.driver.only(meter.conditions.function or "") for name, meter in meters.items()}

    def place(self, name: str) -> str:
        """Where an input or an output is defined, for a message."""
        return self.origin and f"{self.origin}: {self._key(name)}"

    def _key(self, name: str) -> str:
        return f"outputs.{name}" if name in self.file.outputs else f"inputs.{name}"

    def _require_equal_lengths(self, lengths: Mapping[str, int]) -> None:
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{name} has {n}" for name, n in lengths.items())
            raise InputError(f"{self.origin}: simultaneous: the series must be equally long, but {counts}.")
