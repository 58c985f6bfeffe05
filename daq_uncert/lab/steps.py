"""The nine tasks, as a list of steps."""

import re
from typing import Any, Literal

from daq_uncert.errors import InputError
from daq_uncert.files.schema import Table
from daq_uncert.lab.settings import LabFile

TASKS = tuple(range(1, 10))
COMPARISON = 5  # measures nothing: it compares tasks 1 to 4
CIRCUITS = ("correct-voltage", "correct-current")


class Step(Table):
    """`level` is in volts, and `current` is what the ammeter should roughly see. No frequency means DC."""

    id: str
    task: int
    source: Literal["autotransformer", "supply", "generator"]
    level: float
    frequency: float | None = None
    count: int
    voltmeter: str = "voltmeter"
    wiring: Literal["direct", "correct-voltage", "correct-current"] = "direct"
    load: Literal["resistor", "lamp"] = "resistor"
    current: float | None = None

    @property
    def meters(self) -> dict[str, str]:
        """The role of the meter behind each input."""
        return {"U": self.voltmeter} | ({"I": "ammeter"} if self.current else {})

    @property
    def roles(self) -> list[str]:
        return [*self.meters.values(), *["generator"] * (self.source == "generator")]

    @property
    def connection(self) -> tuple[str, ...]:
        """Steps that share this need no rewiring between them."""
        return self.source, self.voltmeter, self.wiring, self.load

    def function(self, name: str) -> str:
        return ("ac" if self.frequency else "dc") + ("v" if name == "U" else "i")

    def expected(self, name: str) -> float:
        return abs(self.level) if name == "U" else self.current or 0.0


def measured_in(task: int) -> tuple[int, ...]:
    """The tasks whose steps give this task its results."""
    return (1, 2, 3, 4) if task == COMPARISON else (task,)


def plan(file: LabFile) -> list[Step]:
    series, resistor, lamp, errors = file.series, file.resistor, file.lamp, file.setting_error
    mains: dict[str, Any] = {"source": "autotransformer", "frequency": series.frequency}
    dc = {"source": "supply", "level": resistor.dc_level, "current": resistor.dc_level / resistor.ohms}
    ac = mains | {"level": resistor.ac_level, "current": resistor.ac_level / resistor.ohms}
    tasks: dict[int, list[dict[str, Any]]] = {
        task: [
            mains | {"source": source, "voltmeter": meter, "level": series.level, "count": n} for n in series.lengths
        ]
        for task, source, meter in (
            (1, "autotransformer", "voltmeter"),
            (2, "autotransformer", "handheld"),
            (3, "generator", "voltmeter"),
            (4, "generator", "handheld"),
        )
    }
    tasks[6] = [feed | {"wiring": wiring, "count": resistor.readings} for feed in (dc, ac) for wiring in CIRCUITS]
    tasks[7] = [dc | {"wiring": wiring, "count": resistor.readings} for wiring in CIRCUITS]
    lit = mains | {"wiring": CIRCUITS[0], "load": "lamp", "count": lamp.readings}
    # A filament's current goes roughly as the square root of its voltage.
    tasks[8] = [lit | {"level": v, "current": lamp.watts / lamp.volts * (v / lamp.volts) ** 0.5} for v in lamp.levels]
    driven = {"source": "generator", "count": errors.readings}
    tasks[9] = [driven | {"level": level} for level in errors.dc_levels]
    tasks[9] += [driven | {"level": errors.ac_level, "frequency": hertz} for hertz in errors.frequencies]
    return [
        Step(id=f"{task}.{number}", task=task, **keys)
        for task, steps in tasks.items()
        for number, keys in enumerate(steps, 1)
    ]


def parse_tasks(text: str) -> list[int]:
    """
    >>> parse_tasks("1,3-5")
    [1, 3, 4, 5]
    """
    chosen: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*([1-9])\s*(?:-\s*([1-9])\s*)?", part)
        if not match or match[1] > (match[2] or "9"):
            raise InputError(f"--tasks takes numbers from 1 to 9, as in 1,3-5; not {part.strip()!r}.")
        chosen.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(chosen)
