"""How often the lab's 95 % intervals hold the simulator's truth: `python -m benchmarks.lab_coverage`."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from daq_uncert.core.files import bundled
from daq_uncert.core.readings import Reading
from daq_uncert.lab.curriculum.equipment import Equipment
from daq_uncert.lab.curriculum.record import Record
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.session.lab_runner import LabRunner
from daq_uncert.lab.session.opening import LabSessionOptions, open_lab_session
from daq_uncert.lab.session.simulated import SimulatedBench, described
from daq_uncert.lab.session.unattended import Unattended
from daq_uncert.procedures.step_readings import InputSeries
from daq_uncert.simulator.meter import VirtualMeter
from daq_uncert.simulator.serving import Simulation

_SECONDS_A_STEP = 120


class Held(NamedTuple):
    """The shares of the intervals that hold the truth, and the mean of the probabilities said to be attained."""

    corrected: float
    uncorrected: float
    attained: float


def measure(benches: int, folder: Path, **options: Any) -> dict[str, Held]:
    """For each step of tasks 6 and 7. One sitting over the links shows how the lab sets its meters, and the
    benches are then read with those settings at their converters.
    """
    with open_lab_session(
        LabSessionOptions(bundled("configs") / "lab.toml", folder, "6,7", options, simulate=True, fast=True)
    ) as lab:
        LabRunner(lab, Unattended(lab, lambda _: None)).run()
        patterns = [_with_two_outputs(outcome.record) for outcome in lab.outcomes(6, 7)]
    trials: dict[str, list[Held]] = defaultdict(list)
    for seed in range(benches):
        for record, true in _on_a_bench(patterns, lab.equipment, seed):
            outcome = StepOutcome(record, lab.options)
            corrected, raw = outcome.main, outcome[f"{outcome.main.name}_raw"]
            hits = (abs(result.value - true) <= result.U for result in (corrected, raw))
            trials[record.step.id].append(Held(next(hits), next(hits), corrected.attained_probability or np.nan))
    return {step: Held(*map(fmean, zip(*held, strict=True))) for step, held in trials.items()}


def _with_two_outputs(record: Record) -> Record:
    """The corrected and the uncorrected one. The others would double the time."""
    task = record.step.task
    file = task.file.model_copy(update={"outputs": dict(list(task.file.outputs.items())[:2])})
    return replace(record, step=replace(record.step, task=replace(task, file=file)))


def _on_a_bench(patterns: list[Record], equipment: Equipment, seed: int) -> Iterator[tuple[Record, float]]:
    bench = SimulatedBench(equipment, simulation := Simulation(described(equipment), seed, fast=True))
    for place, record in enumerate(patterns):
        step = record.step
        bench.wire(step)
        bench.set(step, step.level)
        meters = {name: simulation.instruments[role] for name, role in step.meters.items()}
        converters = {name: meter.converter for name, meter in meters.items() if isinstance(meter, VirtualMeter)}
        for name, converter in converters.items():
            converter.select(step.function(name), record.range(name))
        period = max(channel.period for channel in record.channels.values())
        times = _SECONDS_A_STEP * place + period * np.arange(step.keys.readings)
        series = {}
        for name, converter in converters.items():
            values = converter.convert(times).tolist()
            series[name] = InputSeries.of([Reading(0.0, value, converter.range) for value in values])
        power = simulation.truth("voltmeter", step.keys.readings).power
        yield replace(record, series=series), power if step.task.number == 6 else equipment.file.resistor.ohms


def main() -> None:
    for method in ("dominant", "exact"):
        with tempfile.TemporaryDirectory() as folder:
            for step, held in measure(1000, Path(folder), coverage=method).items():
                print(f"{method} {step}:", ", ".join(f"{key} {100 * x:.1f} %" for key, x in held._asdict().items()))


if __name__ == "__main__":
    main()
