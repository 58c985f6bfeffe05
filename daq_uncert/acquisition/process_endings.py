"""The ways of ending a process that by default run no clean-up: most signals, and closing a Windows console."""

import asyncio
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NamedTuple

# Those that end a process by default, where the system has them. SIGSEGV, SIGBUS, SIGFPE and SIGILL are left out: after
# a handler, the faulty instruction would run again, for ever. Python itself ignores SIGPIPE and SIGXFSZ.
_ENDING_NAMES = (
    *("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGABRT", "SIGTRAP", "SIGSYS", "SIGEMT", "SIGUSR1"),
    *("SIGUSR2", "SIGALRM", "SIGVTALRM", "SIGPROF", "SIGXCPU", "SIGXFSZ", "SIGPIPE", "SIGPOLL", "SIGPWR", "SIGSTKFLT"),
)
_ENDING_SIGNALS: list[int] = [getattr(signal, name) for name in _ENDING_NAMES if hasattr(signal, name)]
if hasattr(signal, "SIGRTMIN"):
    _ENDING_SIGNALS += range(signal.SIGRTMIN, signal.SIGRTMAX + 1)
_CONSOLE_ENDINGS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT


class _OpenRun(NamedTuple):
    """A run of this process: how to shut it down, and the event loop, if any, that it was started in."""

    shutdown: Callable[[], None]
    loop: asyncio.AbstractEventLoop | None


_open_runs: list[_OpenRun] = []


@contextmanager
def exiting_on_signals(shutdown: Callable[[], None]) -> Iterator[None]:
    """A signal that would end the process calls `shutdown` and raises SystemExit instead.

    A signal that is ignored, as SIGHUP is under `nohup`, or that the host program handles, is left alone. Python lets
    only the main thread set a handler.
    """
    run = _OpenRun(shutdown, _running_loop())
    _open_runs.append(run)
    try:
        if _in_the_main_thread():
            for number in filter(_has_the_default_action, _ENDING_SIGNALS):
                signal.signal(number, _shutdown_and_exit)
        yield
    finally:
        _open_runs.remove(run)
        if _in_the_main_thread() and not _open_runs:
            for number in _ENDING_SIGNALS:
                if signal.getsignal(number) is _shutdown_and_exit:
                    signal.signal(number, signal.SIG_DFL)


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and the signals that would end the process only call `stop`, so that the results can still be printed."""
    before = {}
    for number in _ENDING_SIGNALS:
        if signal.getsignal(number) in (_shutdown_and_exit, signal.default_int_handler) or _has_the_default_action(
            number
        ):
            before[number] = signal.signal(number, lambda *_: _call_in_a_thread(stop))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def on_console_close(clean_up: Callable[[], None]) -> Iterator[None]:
    """Windows ends the process as soon as its handlers return, and Python's own returns at once.

    This one is called first, in a thread of its own, and has about five seconds.
    """
    if (windows := getattr(ctypes, "windll", None)) is None:
        yield
        return

    def handle(event: int) -> bool:
        if event in _CONSOLE_ENDINGS:
            clean_up()
        return False  # Ctrl-C goes on to Python's handler

    handler = getattr(ctypes, "WINFUNCTYPE")(ctypes.c_int, ctypes.c_ulong)(handle)  # noqa: B009 (Windows only)
    windows.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        windows.kernel32.SetConsoleCtrlHandler(handler, False)


def _in_the_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _has_the_default_action(number: int) -> bool:
    """Asks the system too, since `signal.getsignal` knows nothing of a handler that C code set, as faulthandler's."""
    handler_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    return signal.getsignal(number) == signal.SIG_DFL and handler_of(number) is None


def _shutdown_and_exit(number: int, _: FrameType | None) -> None:
    """The outputs go off even if a screen or the host program is slow to pass the exception on, or swallows it."""
    runs, loop = list(_open_runs), _running_loop()
    for run in runs:
        _call_in_a_thread(run.shutdown)
    if loop and all(run.loop is not loop for run in runs):
        # A screen is up. Raised inside one of its tasks, the exit would be printed as that task's crash.
        loop.call_soon_threadsafe(sys.exit, 128 + number)
    else:
        sys.exit(128 + number)


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def _call_in_a_thread(action: Callable[[], None]) -> None:
    """A handler interrupts the main thread anywhere, perhaps while that holds a lock which the action needs."""
    threading.Thread(target=action, name="signal", daemon=True).start()
