"""The way in for stored files: several of them as one, cut to the span that the user gave, and evaluated."""

import math
from collections.abc import Sequence

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.messages import Message, option
from daq_uncert.evaluation.stored_data import Analysis, AnalysisRequest, StoredData, span_options
from daq_uncert.evaluation.stored_log import StoredLog
from daq_uncert.evaluation.stored_recording import StoredRecording
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.logs.reader import Log
from daq_uncert.recordings.run import Run

_GRACE = 3600.0


def analyze_sources(sources: Sequence[tuple[str, Run | Log]], request: AnalysisRequest) -> Analysis:
    """Each source comes with its file's name. Several are taken as parts of one signal."""
    return selected(sources, request).analyze(request)


def selected(sources: Sequence[tuple[str, Run | Log]], request: AnalysisRequest) -> StoredData:
    """The readings that the request is about."""
    whole = _joined(sources)
    if request.since is None and request.until is None:
        return whole
    first, last = whole.time_span()
    clock = whole.clock(request.reading.get("timezone"))
    return whole.between(*_limits(clock, first, last, request.since, request.until))


def _joined(sources: Sequence[tuple[str, Run | Log]]) -> StoredData:
    runs = [(name, source) for name, source in sources if isinstance(source, Run)]
    logs = [(name, source) for name, source in sources if isinstance(source, Log)]
    if runs and logs:
        raise InputError(
            "{runs} is a recording and {logs} a plain log. Give files of one kind.", runs=runs[0][0], logs=logs[0][0]
        )
    return StoredRecording.joined(runs) if runs else StoredLog.joined(logs)


def _limits(clock: WallClock, first: float, last: float, since: str | None, until: str | None) -> tuple[float, float]:
    """A microsecond early, so that a reading on a limit is on the side that its stamp shows."""
    start, end = -math.inf, math.inf
    with located(option("since")):
        if since is not None:  # 08:00 is meant for a run begun at 08:03
            start = clock.seconds_at(since, first, first - _GRACE, last)
    with located(option("until")):
        if until is not None:
            end = clock.seconds_at(until, first, (first if since is None else start) + 1e-6, math.inf)
    if start >= end or start > last or end <= first:
        held = Message("The readings run from {first} to {last}.", first=clock.text(first), last=clock.text(last))
        if start >= end:
            raise InputError("the span of {options} is empty. {held}", options=span_options(), held=held)
        raise InputError("the span of {options} holds no reading. {held}", options=span_options(), held=held)
    return start - 5e-7, end - 5e-7
