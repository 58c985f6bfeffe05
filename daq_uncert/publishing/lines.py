"""InfluxDB's line protocol. A point is known by its series and time, so one that is sent again replaces itself."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from daq_uncert.core.readings import STATUS_NAMES, VALID, Integers
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.formatting.figures import warning_codes
from daq_uncert.metrology.result import Result
from daq_uncert.recordings.live_reader import pieces
from daq_uncert.recordings.run import Chunk, Run

Field = float | int | bool | str | None
GOOD = STATUS_NAMES[VALID]
_FIGURES = ("value", "U", "u_c", "u_a", "u_b", "k", "probability", "min", "max", "rms")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
# Stores disagree on these backslashes, and InfluxDB has no way to write one at the end of a tag.
_DOUBTFUL_BACKSLASH = re.compile(r"\\(?=[,= \\]|$)")

_LOOK_BACK = 256


class StoreSeries(NamedTuple):
    """One series in the store, which a measurement and three tags name."""

    measurement: str
    bench: str
    name: str
    unit: str

    @property
    def tags(self) -> dict[str, str]:
        """As the store will hold them."""
        given = {"bench": self.bench, "name": self.name, "unit": self.unit}
        return {tag: _writable(text) for tag, text in given.items()}

    @property
    def key(self) -> str:
        r"""A tag cannot be empty, so a result with no unit has none.

        >>> print(StoreSeries("result", "room 3, a=b", "gain", "").key)
        result,bench=room\ 3\,\ a\=b,name=gain
        """
        return ",".join([self.measurement, *(f"{tag}={_escaped(text)}" for tag, text in self.tags.items() if text)])


def line(series: StoreSeries, fields: Mapping[str, Field], stamp: int) -> str:
    """Fields with no finite value are left out."""
    known = {key: value for key, value in fields.items() if isinstance(value, str) or _is_finite(value)}
    return f"{series.key} {','.join(f'{_escaped(key)}={_field(value)}' for key, value in known.items())} {stamp}"


def reading_lines(series: StoreSeries, values: list[float], stamps: list[int]) -> list[str]:
    key = series.key
    return [f'{key} value={value!r},status="{GOOD}" {stamp}' for value, stamp in zip(values, stamps, strict=True)]


def result_line(bench: str, result: Result, stamp: int, **more: Field) -> str:
    figures = {key: float(figure) for key in _FIGURES if (figure := getattr(result, key)) is not None}
    fields: dict[str, Field] = {
        **figures,
        "low": float(result.interval[0]),
        "high": float(result.interval[1]),
        "n": result.n,
        "point": result.point,
        **{f"set.{key}": float(value) for key, value in (result.set or {}).items() if not isinstance(value, str)},
        "complete": result.period.complete if result.period else None,
        "verdict": result.conformity.verdict if result.conformity else None,
        "warnings": warning_codes(result.warnings),
    }
    return line(StoreSeries("result", bench, result.name, result.unit), fields | more | {"status": GOOD}, stamp)


def _writable(name: str) -> str:
    return _DOUBTFUL_BACKSLASH.sub("⧵", _CONTROLS.sub(" ", name))


def _escaped(name: str) -> str:
    return re.sub("([,= ])", r"\\\1", _writable(name))


def _is_finite(field: float | None) -> bool:
    return field is not None and math.isfinite(field)


def _field(field: Field) -> str:
    if isinstance(field, str):
        return '"' + re.sub(r'(["\\])', r"\\\1", _CONTROLS.sub(" ", field)) + '"'
    if isinstance(field, bool):
        return str(field).lower()
    return f"{field}i" if isinstance(field, int) else repr(field)


def stamp_of(run: Run, seconds: float) -> int:
    return int(_to_the_microsecond(run, np.array([seconds]))[0])


def stamps_of(run: Run, chunk: Chunk) -> Integers:
    """Readings of one input in the same microsecond get a nanosecond more each, or a store would keep only one."""
    inputs, stamps = chunk.input, (own := _to_the_microsecond(run, chunk.time))
    for end in range(int(chunk.position[0]) - 1, 0, -_LOOK_BACK):
        before = next(pieces(run, max(0, end - _LOOK_BACK), end), None)
        if before is None or not np.isin(earlier := _to_the_microsecond(run, before.time), own).any():
            break
        inputs, stamps = np.concatenate([before.input, inputs]), np.concatenate([earlier, stamps])
    return own + _equals_before(inputs, stamps)[-len(own) :]


def _to_the_microsecond(run: Run, seconds: Array) -> Integers:
    started = datetime.fromisoformat(run.definition.started).astimezone(UTC)
    origin = (started - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)
    return 1000 * (origin + np.rint(seconds * 1e6).astype(np.int64))


def _equals_before(inputs: Integers, stamps: Integers) -> Integers:
    order, places = np.lexsort((stamps, inputs)), np.arange(len(stamps))
    differs = np.concatenate([[True], (np.diff(stamps[order]) != 0) | (np.diff(inputs[order]) != 0)])
    counts = np.empty_like(stamps)
    counts[order] = places - np.maximum.accumulate(places * differs)
    return counts
