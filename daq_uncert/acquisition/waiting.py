"""Waiting for a meter that is not there yet, as after a power cut, when the computer may be back first."""

import logging
import time

from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.files import printable
from daq_uncert.instruments.failures import GarbledError, LinkError, NoReplyError
from daq_uncert.instruments.links.locks import InUseError

_FIRST_RETRY, _LONGEST_RETRY = 0.2, 5.0  # seconds

_log = logging.getLogger("daq_uncert")


class MeterWait:
    """The pauses between attempts to connect, for up to `seconds` from now."""

    def __init__(self, seconds: float) -> None:
        self._deadline = time.time() + seconds  # by the computer's clock, as a resumed run's end is
        self._delay = _FIRST_RETRY
        self._reason = ""

    def pause_after(self, error: InstrumentError) -> bool:
        """Whether to try again. A meter that answers with a refusal, or that another run has, is not absent."""
        left = self._deadline - time.time()
        if left <= 0 or isinstance(error, InUseError) or not isinstance(error, LinkError | NoReplyError | GarbledError):
            return False
        if str(error) != self._reason:
            self._reason = str(error)
            _log.warning(printable(f"{error} Waiting for the meter to answer. Ctrl-C ends the wait."))
        time.sleep(min(self._delay, left))
        self._delay = min(2 * self._delay, _LONGEST_RETRY)
        return time.time() < self._deadline
