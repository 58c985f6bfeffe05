"""A step's readings as a setup, and so as results."""

import math
from statistics import fmean
from typing import Any, NamedTuple

from daq_uncert.instruments.conditions import Conditions
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.reading import suspect_warning
from daq_uncert.lab.journal import Attempt
from daq_uncert.lab.steps import Step
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import Result
from daq_uncert.setup.schema import SetupFile
from daq_uncert.setup.setup import Estimates, Setup

# Each task's outputs by circuit. The first is the result; "_raw" is uncorrected, and "Δ" the systematic error.
_FORMULAS = {
    (6, "correct-voltage"): {"P": "U*I - U^2/R_V", "P_raw": "U*I", "ΔP": "U^2/R_V"},
    (6, "correct-current"): {"P": "U*I - I^2*R_A", "P_raw": "U*I", "ΔP": "I^2*R_A"},
    (7, "correct-voltage"): {"R": "U/(I - U/R_V)", "R_raw": "U/I", "ΔR": "U/I - U/(I - U/R_V)"},
    (7, "correct-current"): {"R": "U/I - R_A", "R_raw": "U/I", "ΔR": "R_A"},
    (8, "correct-voltage"): {"I_lamp": "I - U/R_V", "R_lamp": "U/(I - U/R_V)"},
    (9, "direct"): {"e": "U_set - U"},
}
_UNITS = {"U": "V", "I": "A", "P": "W", "R": "Ω", "e": "V"}


class Outcome(NamedTuple):
    """`results` holds every input and output. `facts` are the further figures that the task asks for."""

    attempt: Attempt
    setup: Setup
    estimates: Estimates
    results: dict[str, Result]
    facts: dict[str, Any]

    @property
    def step(self) -> Step:
        return self.attempt.arrangement.step

    @property
    def main(self) -> Result:
        return self.results[self.setup.result_names[0]]


def evaluate_attempt(attempt: Attempt, options: Options) -> Outcome:
    arrangement = attempt.arrangement
    step, channels = arrangement.step, arrangement.channels
    formulas = _FORMULAS.get((step.task, step.wiring), {})
    inputs: dict[str, Any] = {name: _measured(attempt, name) for name in step.meters}
    inputs |= {name: {"value": each.ohms, "limit": each.limit} for name, each in arrangement.resistances.items()}
    if step.task == 9:  # the setting is exact here, since its error is what is measured
        inputs["U_set"] = {"value": channels["U_set"].setting}
    together = len(step.meters) == 2 and all(channels[name].resource for name in step.meters)
    keys: dict[str, Any] = {
        "inputs": inputs,
        "outputs": {name: {"formula": formula} for name, formula in formulas.items()},
        "simultaneous": [["U", "I"]] * together,
    }
    for name, table in (*keys["inputs"].items(), *keys["outputs"].items()):
        table["unit"] = _UNITS[name.lstrip("Δ")[0]]
    setup = Setup(SetupFile.checked(keys), f"step {step.id}", drivers={n: each.driver for n, each in channels.items()})
    estimates = setup.estimate(options)
    for name, count in attempt.suspect.items():
        estimate = estimates.inputs[name]
        estimates.inputs[name] = estimate._replace(warnings=(suspect_warning(count), *estimate.warnings))
    results = {name: setup.result(name, estimates, options) for name in setup.units}
    return Outcome(attempt, setup, estimates, results, _facts(attempt, results))


def _measured(attempt: Attempt, name: str) -> dict[str, Any]:
    channel = attempt.arrangement.channels[name]
    settings = channel.settings.model_dump(include=set(Conditions.model_fields), exclude_defaults=True)
    highest = max(range_ for _, _, range_ in attempt.readings[name]) or None
    stated = attempt.arrangement.stated.get(name, {})
    return settings | stated | {"readings": attempt.values(name), "driver": channel.driver.model, "range": highest}


def _facts(attempt: Attempt, results: dict[str, Result]) -> dict[str, Any]:
    arrangement = attempt.arrangement
    step = arrangement.step
    facts: dict[str, Any] = {}
    if step.task in (6, 7):
        symbol = "P" if step.task == 6 else "R"
        error = results[f"Δ{symbol}"].value
        facts = {
            "uncorrected": results[f"{symbol}_raw"].value,
            "systematic_error": error,
            "relative_error": error / results[symbol].value if results[symbol].value else None,
            "correction": -error,
        }
    if step.task == 7:
        boundary = math.sqrt(arrangement.resistances["R_A"].ohms * arrangement.resistances["R_V"].ohms)
        suits = "correct-voltage" if results["R"].value < boundary else "correct-current"
        facts |= {"boundary": boundary, "suitable_circuit": suits}
    if step.task == 9:
        source = arrangement.channels["U_set"]
        limit = limit_of_error(source.driver, source.settings, source.setting or 0.0, None)
        facts = {"setting": source.setting, "datasheet_limit": limit.total if limit.terms else None}
    return facts


def level_to_match(attempt: Attempt | None, nominal: float) -> float:
    """The generator's level for tasks 3 and 4: what the autotransformer gave, if that was near the nominal one."""
    measured = float(f"{fmean(attempt.values('U')):.3g}") if attempt else nominal
    return measured if abs(measured - nominal) < 0.2 * nominal else nominal
