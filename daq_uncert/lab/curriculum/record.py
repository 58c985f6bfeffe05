"""What was measured in one step, wherever it came from: the bench, a sheet, or earlier progress."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from daq_uncert.core.readings import Reading
from daq_uncert.core.toml_tables import TomlTable
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.grammar import parse_amount
from daq_uncert.procedures.step_readings import StepReadings


class Resistance(TomlTable):
    """A meter's own resistance. The limit of an `assumed` one is the setup's loading_tolerance.

    `unranged` is the setup's figure that names no range, and `fate` is what became of that figure on the
    range that was used. These names are stored in the progress.
    """

    ohms: float
    limit: float
    basis: Literal["stated", "datasheet", "burden", "assumed"]
    unranged: float | None = None
    fate: Literal["taken", "carried", "refused"] | None = None


class MeterFigures(TomlTable):
    """What the lab's setup said of a step's meters, by input. `models` are the drivers that it named."""

    stated: dict[str, dict[str, str]] = {}  # an accuracy that replaces the datasheet
    resistances: dict[str, Resistance] = {}
    models: dict[str, str] = {}


class Answer(NamedTuple):
    """One try at a line of the worksheet. `mistake` is empty where it is right."""

    line: str
    text: str
    mistake: str
    expected: str


@dataclass(frozen=True, kw_only=True)
class Record(StepReadings):
    """A step's readings, with what the lab adds: the meters' figures and the student's worksheet.

    `step` has the level that was used. A typed reading's text is in its function's unit, with its trailing zeros. Times
    are in seconds since `started`, and NaN where a sheet gave none.
    """

    step: LabStep
    started: datetime
    figures: MeterFigures = field(default_factory=MeterFigures)
    answers: tuple[Answer, ...] = ()
    worked: bool = False  # the worksheet is through

    @property
    def typed(self) -> list[str]:
        return [name for name in self.step.meters if not self.channels[name].identity]

    @property
    def typed_count(self) -> int:
        return sum(len(self.values(name)) for name in self.typed)

    def time_of(self, reading: Reading) -> datetime | None:
        return None if math.isnan(reading.time) else self.started + timedelta(seconds=reading.time)


def as_typed(text: str, value: float) -> str:
    """The value with as many decimals as its text gives it.

    >>> as_typed("5,010", 5.01), as_typed("90.0 mA", 0.09), as_typed("1.20e3", 1200.0)
    ('5.010', '0.0900', '1200')
    """
    parts = re.fullmatch(r"[^\d.,]*\d*[.,]?(\d*)(?:[eE]([-+]?\d{1,2}))?\s*(.*)", text.strip())
    decimals, exponent, unit = parts.groups("0") if parts else ("", "0", "")
    places = len(decimals) - int(exponent) - (prefixes.split(unit) or (0, ""))[0]
    written = f"{value:.{max(0, places)}f}"
    return written if float(written) == value else repr(value)


def number_in(text: str, unit: str) -> float | None:
    """A number with a point or a comma, and maybe a prefixed unit."""
    amount = parse_amount(text) if len(text) < 100 else None
    factor = prefixes.factor(amount.unit or unit, unit) if amount and not amount.of else None
    return float(f"{amount.number * factor:.12g}") if amount and factor else None
