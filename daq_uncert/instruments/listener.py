"""Listening to a meter that sends its readings unasked, and answers nothing."""

import time

from daq_uncert.instruments.failures import Cancelled, NoReplyError
from daq_uncert.instruments.session import DEFAULT_TIMEOUT, Session


class Listener(Session):
    """A session that only receives. The meter has no identity, so whatever sends on its port is taken to be it."""

    def receive(self, timeout: float = DEFAULT_TIMEOUT) -> bytes:
        """The bytes that arrive next, which may be a part of a packet or several packets."""
        limit = self.timeout or timeout
        deadline = time.monotonic() + limit
        while (remaining := deadline - time.monotonic()) > 0:
            if data := self._next_bytes(remaining):
                return data
        raise NoReplyError("it has sent nothing for {limit:.2g} s. Check that it is switched on.", limit=limit)

    def discard(self) -> None:
        """Throw away the bytes that have arrived."""
        while self.link.waiting():
            self._next_bytes(DEFAULT_TIMEOUT)

    def resynchronise(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        self.discard()

    def _next_bytes(self, timeout: float) -> bytes:
        if self.cancel.is_set():
            raise Cancelled
        data = self.link.receive(timeout)
        if self._trace and data:
            self._trace.log(self.resource, "<", data)
        return data
