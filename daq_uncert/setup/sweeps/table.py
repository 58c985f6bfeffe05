"""The keys of a sweep. docs/sweeps.md explains each."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.toml_tables import Number, TomlTable, require_plain
from daq_uncert.metrology.quantities.durations import parse_duration
from daq_uncert.metrology.series.rolling import MAX_WINDOW
from daq_uncert.setup.fit_table import FitTable
from daq_uncert.setup.schema import Duration, Size

MAX_POINTS = 1000
Value = float | str
Readings = Annotated[int, Field(strict=True, ge=1, le=MAX_WINDOW)]
Wait = Annotated[float, BeforeValidator(lambda given: given if given == 0 else parse_duration(given))]


class Spacing(TomlTable):
    """Evenly spaced values. The file's key `from` is `start` here, because `from` is a word of Python."""

    start: Number
    to: Number
    points: Annotated[int, Field(strict=True, ge=2, le=MAX_POINTS)]
    log: bool = False

    def values(self) -> list[float]:
        if self.log and self.start * self.to <= 0:
            raise InputError("log = true needs from and to of one sign, and neither 0.")
        if self.log:  # six digits, which a generator can be set to
            inner = np.geomspace(self.start, self.to, self.points)[1:-1]
            return [self.start, *(float(f"{value:.6g}") for value in inner), self.to]
        noise = 1e-13 * max(abs(self.start), abs(self.to))
        return [float(f"{x:.12g}") if abs(x) > noise else 0.0 for x in np.linspace(self.start, self.to, self.points)]


class PointKeys(TomlTable):
    """What a point may say for itself. Everything else in it is something to set."""

    readings: Readings | None = None
    settle: Wait | None = None
    wiring: str | None = None
    prompt: str | None = None

    @model_validator(mode="after")
    def _plain(self) -> Self:
        for role, text in (("wiring", self.wiring), ("prompt", self.prompt)):
            require_plain(role, text and " ".join(text.split("\n")))
        return self


class SweepTable(PointKeys):
    """The `[sweep]` table: what is set, to which values, and how each point settles."""

    set: str | None = None
    values: list[Any] | None = None
    unit: str = ""
    points: list[dict[str, Any]] = []
    settle_within: Size | None = None
    settle_timeout: Duration = 30.0

    @field_validator("values", mode="before")
    @classmethod
    def _spaced(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if not {"from", "to", "points"} <= given.keys() <= {"from", "to", "points", "log"}:
            raise InputError("write a list, or { from = 1, to = 100, points = 5 }, with log = true if wanted.")
        try:
            return Spacing.checked({key.replace("from", "start"): value for key, value in given.items()}).values()
        except InputError as error:
            raise InputError(str(error).replace("start:", "from:")) from None

    @model_validator(mode="after")
    def _has_points(self) -> Self:
        if (self.set is None) != (self.values is None):
            raise InputError("set and values go together.")
        if self.values == [] or not (self.values or self.points):
            raise InputError("it has no points. Give set and values, or tables [[sweep.points]].")
        if (count := (len(self.values or ()) or 1) * (len(self.points) or 1)) > MAX_POINTS:
            raise InputError(
                "it has {count:,} points, and the limit is {max_points:,}.", count=count, max_points=MAX_POINTS
            )
        require_plain("unit", self.unit)
        return self

    def listed(self) -> Iterator[tuple[dict[str, Value], PointKeys]]:
        """What each point sets, and its own keys. With both `points` and `values`, each point takes every value."""
        number = 0
        for point in self.points or [{}]:
            for swept in [{self.set: value} for value in self.values or ()] if self.set else [{}]:
                with located(f"point {(number := number + 1)}"):
                    given = dict(_flat(point))
                    own = PointKeys.checked({key: given.pop(key) for key in given.keys() & PointKeys.model_fields})
                    if self.set in given:
                        raise InputError("it sets {set}, which values sets too.", set=self.set)
                    yield {key: _value(key, value) for key, value in (given | swept).items()}, own


class SweepKeys(TomlTable):
    """The top-level tables that a sweep has beyond those of a setup."""

    sweep: SweepTable
    fits: dict[str, FitTable] = {}


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Without quotes, TOML reads gen.vrms as a table."""
    for key, value in table.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _value(key: str, given: Any) -> Value:
    require_plain("key", key)
    if isinstance(given, str):
        require_plain("value", given)
        return given
    if type(given) not in (int, float) or not abs(given) < 1e100:
        raise InputError("{key} must be a number or text, not {given!r:.40}.", key=key, given=given)
    return float(given)
