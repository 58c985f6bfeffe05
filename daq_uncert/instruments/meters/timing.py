"""How long a multimeter takes. These are generous allowances for timeouts and pairing, not specifications."""

import math

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.meters.request import MeterRequest

_LINE_CYCLE = 1 / 50
_AC_SECONDS = {"slow": 7.5, "medium": 1.1, "fast": 0.7}
_UNKNOWN_SECONDS = 2.0
_READING_BYTES = 18
_BURST_BELOW_SECONDS = 0.02
_BURST_SECONDS = 0.25
# An automatic trigger delay precedes each sample, in a burst too: a 34401A waits 100 ms from 10 MΩ up.
_OHMS_DELAYS = ((1e7, 0.25), (1e6, 0.1), (1e5, 0.025))
_LEAST_DELAY = 0.01


def update_seconds(request: MeterRequest) -> float:
    """The least time between polls of a meter that repeats its display value, and 0 for any other."""
    return request.driver.acquisition.update_seconds.get(request.wanted.rate or "slow", 0.0)


def seconds_per_reading(request: MeterRequest, seconds_per_byte: float) -> float:
    measuring = update_seconds(request) or _converting_seconds(request) + _ohms_delay(request, request.wanted.range)
    return measuring + _READING_BYTES * seconds_per_byte


def reply_timeout(request: MeterRequest, period: float, burst: int) -> float:
    """In autorange a reading may be taken several times, and on the slowest range."""
    if request.wanted.range:
        return 2 + (2 * period + _LEAST_DELAY) * burst
    return 2 + 6 * (period + _ohms_delay(request, _OHMS_DELAYS[0][0]))


def readings_per_reply(longest_reply: float) -> int | None:
    """None where the link sets no limit."""
    return int(longest_reply // _READING_BYTES) if longest_reply < math.inf else None


def burst_size(request: MeterRequest, period: float, per_reply: int | None) -> int:
    """Bursts need a fixed range, because a buffer does not say which range each reading was taken on."""
    driver, asked = request.driver, request.wanted.burst
    acquisition = driver.acquisition
    able = acquisition.burst and request.wanted.range
    if asked is None:
        if not able or period >= _BURST_BELOW_SECONDS:
            return 1
        return min(acquisition.burst_size, per_reply or acquisition.burst_size, round(_BURST_SECONDS / period))
    if asked > 1 and not able:
        if acquisition.burst:
            raise InputError("bursts need a fixed range.")
        raise InputError("bursts are not possible on the {model}.", model=driver.shown_model)
    if asked > acquisition.burst_size:
        raise InputError(
            "the {model} takes bursts of up to {burst_size:,} readings.",
            model=driver.shown_model,
            burst_size=acquisition.burst_size,
        )
    if per_reply and asked > per_reply:
        raise InputError(
            "behind a GPIB adapter bursts take up to {per_reply:,} readings, to keep it free for others.",
            per_reply=per_reply,
        )
    return asked


def _converting_seconds(request: MeterRequest) -> float:
    wanted, by_rate = request.wanted, request.driver.acquisition.reading_seconds
    if wanted.rate in by_rate:
        return by_rate[wanted.rate]
    if wanted.nplc:
        return wanted.nplc * _LINE_CYCLE * (1 if wanted.autozero is False else 2)
    if function_named(wanted.function).alternating and wanted.ac_filter:
        return _AC_SECONDS[wanted.ac_filter]
    return max(_UNKNOWN_SECONDS, wanted.gate or 0)


def _ohms_delay(request: MeterRequest, range_: float | None) -> float:
    if not request.function.wires:
        return 0.0
    return next((seconds for ohms, seconds in _OHMS_DELAYS if (range_ or 0) >= ohms), 0.0)
