"""Making calls that block in a thread of their own, so that the caller can stop waiting.

The threads are daemons: a standard executor's would be joined at exit, and hold it up.
"""

import itertools
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from queue import PriorityQueue
from typing import Any, TypeVar

from daq_uncert.instruments.failures import LinkError
from daq_uncert.instruments.links.base import SLICE, Link

T = TypeVar("T")
ORDER_SECONDS = 0.5
_URGENT, _ORDINARY, _LAST = range(3)


def finished(future: Future[Any], seconds: float) -> bool:
    return future.done() or bool(wait([future], seconds).done)


def in_background(call: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()
    threading.Thread(target=_fulfil, args=(future, call), daemon=True).start()
    return future


def _fulfil(future: Future[T], call: Callable[[], T]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)


class CallQueue:
    """Makes calls one at a time: the urgent ones first, and otherwise in order."""

    def __init__(self) -> None:
        self._queue: PriorityQueue[tuple[int, int, Callable[[], None]]] = PriorityQueue()
        self._tickets = itertools.count()
        self._stopped = False
        threading.Thread(target=self._work, daemon=True).start()

    def submit(self, call: Callable[[], T], urgent: bool = False) -> Future[T]:
        if self._stopped:
            raise LinkError("the link is closed.")
        return self._put(_URGENT if urgent else _ORDINARY, call)

    def stop(self, last_call: Callable[[], None]) -> Future[None]:
        self._stopped = True
        return self._put(_LAST, last_call)

    def _put(self, rank: int, call: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        self._queue.put((rank, next(self._tickets), partial(_fulfil, future, call)))
        return future

    def _work(self) -> None:
        rank = _URGENT
        while rank != _LAST:
            rank, _, call = self._queue.get()
            call()


class QueuedLink(Link):
    """A link whose reads and orders wait in a `CallQueue`. As on a socket, a slow order fails a later call."""

    on_bus = True

    def __init__(self, calls: CallQueue) -> None:
        self._calls = calls
        self._reading: Future[bytes] | None = None
        self._orders: deque[Future[None]] = deque()

    def receive(self, timeout: float) -> bytes:
        reading = self._reading = self._reading or self._calls.submit(partial(self._read, timeout))
        done = finished(reading, min(timeout, SLICE))
        self._raise_failed_order()
        if not done:
            return b""
        self._reading = None
        return reading.result()

    def _read(self, timeout: float) -> bytes:
        raise NotImplementedError

    def _order(self, call: Callable[[], None]) -> None:
        """Do something that has no reply. It ends the wait for an earlier one."""
        self._give_up_reading()
        backlog = not all(order.done() for order in self._orders)
        self._orders.append(order := self._calls.submit(call, urgent=True))
        if not backlog:
            finished(order, ORDER_SECONDS)
        self._raise_failed_order()

    def _give_up_reading(self) -> None:
        reading, self._reading = self._reading, None
        if reading and not reading.cancel() and not finished(reading, SLICE):
            self._interrupt()

    def _interrupt(self) -> None:
        """Cut short a read that is under way, where that can be done."""

    def _raise_failed_order(self) -> None:
        while self._orders and self._orders[0].done():
            self._orders.popleft().result()
