"""Times in nanoseconds since 1970, which are the same whenever, and in whatever batches, a run is sent."""

from datetime import UTC, datetime, timedelta

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.recordings.live_reader import pieces
from daq_uncert.recordings.run import Chunk, Integers, Run

_LOOK_BACK = 256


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
