"""When a log's rows were written, and the clock that they were written by."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np

from daq_uncert.core.messages import Message
from daq_uncert.metrology.distributions import Array

EPOCH = datetime(1970, 1, 1)
_QUARTER = 900  # zones change their offset on a quarter of an hour


class Untimed(Exception):
    """The rows have no times that can be trusted. The message says why, and `row` is the one at fault."""

    def __init__(self, template: str, /, row: int | None = None, **fields: object) -> None:
        self.message = Message(template, **fields)
        super().__init__(self.message)
        self.row = row


@dataclass
class Timeline:
    """The time of each row, and the `source` that gave it, in words.

    `times` are true seconds after `start`. `doubt` asks what would settle the start.
    """

    times: Array
    source: str
    start: datetime | None = None
    offsets: list[tuple[float, int]] = field(default_factory=list)
    doubt: str = ""


def on_the_clock(wall: Array, first: float, offsets: Array | None, zone: tzinfo | None, source: str) -> Timeline:
    """`wall` is what the clock showed, in seconds after `first`, which is in seconds after 1970 on that clock."""
    if not 0 < first + wall.min() + 3e9 < first + wall.max() + 3e9 + 1 < 1e11:
        raise Untimed("The dates in {source} lie outside any likely span.", source=source)
    shown = EPOCH + timedelta(seconds=first) + timedelta(seconds=float(wall[0]))
    if offsets is None and zone is None:
        return Timeline(wall - wall[0], source, shown)
    if offsets is None:
        offsets = _offsets_of_wall(wall + first, zone or UTC)
    start = shown.replace(tzinfo=timezone(timedelta(seconds=float(offsets[0]))))
    times = (wall - wall[0]) - (offsets - offsets[0])
    if zone:
        start = start.astimezone(zone)
        offsets = _offsets_of_utc(times + start.timestamp(), zone)
    changes = np.flatnonzero(offsets[1:] != offsets[:-1]) + 1
    return Timeline(times, source, start, [(float(times[row]), int(offsets[row])) for row in changes])


def _quarters(seconds: Array) -> tuple[list[datetime], Array]:
    """The quarter of an hour of each run of rows, and the runs' lengths."""
    quarters = seconds // _QUARTER
    starts = np.append(0, np.flatnonzero(quarters[1:] != quarters[:-1]) + 1)
    moments = [EPOCH + timedelta(seconds=_QUARTER * quarter) for quarter in quarters[starts].tolist()]
    return moments, np.diff(starts, append=len(seconds))


def _offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()


def _offsets_of_utc(seconds: Array, zone: tzinfo) -> Array:
    moments, lengths = _quarters(seconds)
    return np.repeat([_offset(moment.replace(tzinfo=UTC).astimezone(zone)) for moment in moments], lengths.astype(int))


def _offsets_of_wall(seconds: Array, zone: tzinfo) -> Array:
    """In autumn an hour comes twice. Its second pass starts where the clock steps back."""
    moments, lengths = _quarters(seconds)
    early, late = (
        np.repeat([_offset(moment.replace(tzinfo=zone, fold=fold)) for moment in moments], lengths.astype(int))
        for fold in (0, 1)
    )
    if (skipped := early < late).any():
        raise Untimed(
            "A time in the file does not exist in {zone}, whose clocks skip it", row=int(skipped.argmax()), zone=zone
        )
    twice = np.flatnonzero(early > late)
    for rows in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1):
        steps = np.diff(seconds[rows])
        back = np.flatnonzero(steps < 0)
        if len(back):
            early[rows[back[0] + 1 :]] = late[rows[0]]
        elif len(rows) == 2 and steps[0] == 0:  # an hourly log shows one time twice
            early[rows[1]] = late[rows[0]]
    return np.asarray(early)
