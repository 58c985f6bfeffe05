"""How often the lab's 95 % intervals hold the simulator's truth: `python -m benchmarks.lab_coverage`."""

import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from daq_uncert.files.bundled import bundled
from daq_uncert.lab.guide import Action, Guide, View
from daq_uncert.lab.programme import Programme, open_programme
from daq_uncert.lab.translation import Words
from daq_uncert.lab.unattended import Unattended


class _Examiner(Unattended):
    """Asks the simulator for the truth while each step is still wired."""

    def __init__(self, programme: Programme, words: Words, hits: dict[str, list[tuple[bool, bool]]]) -> None:
        super().__init__(programme, words, lambda _: None)
        self._hits = hits

    def act(self, view: View, wait: bool) -> Action | None:
        bench, step = self._programme.bench, view.step
        if view.phase == "result" and bench and step and (outcome := self._programme.outcome(step)):
            truth = bench.simulation.truth("voltmeter", step.count)
            true = truth.power if step.task == 6 else self._programme.file.resistor.ohms
            corrected, raw = outcome.main, outcome.results[f"{outcome.main.name}_raw"]
            self._hits[step.id].append((abs(corrected.value - true) <= corrected.U, abs(raw.value - true) <= raw.U))
        return super().act(view, wait)


def measure(benches: int, folder: Path) -> dict[str, tuple[float, float]]:
    """For each step of tasks 6 and 7, the share of corrected and of uncorrected intervals that hold the truth."""
    hits: dict[str, list[tuple[bool, bool]]] = defaultdict(list)
    words = Words("en")
    for seed in range(benches):
        options = {"seed": seed, "coverage": "exact"}
        with open_programme(
            bundled("configs") / "lab.toml", folder / str(seed), [6, 7], options, simulate=True, fast=True
        ) as programme:
            Guide(programme, _Examiner(programme, words, hits)).run()
    return {step: (sum(c for c, _ in pairs) / benches, fmean(raw for _, raw in pairs)) for step, pairs in hits.items()}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for step, (corrected, raw) in measure(1000, Path(folder)).items():
            print(f"{step}: corrected {100 * corrected:.1f} %, uncorrected {100 * raw:.1f} %")


if __name__ == "__main__":
    main()
