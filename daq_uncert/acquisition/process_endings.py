"""The ways of ending a process that by default run no clean-up: some signals, and closing a Windows console."""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_CONSOLE_ENDINGS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT


@contextmanager
def exiting_on_signals() -> Iterator[None]:
    """Turn those signals into SystemExit, unless the program handles them itself."""
    taken = [
        number for number in ENDING_SIGNALS if _in_the_main_thread() and signal.getsignal(number) == signal.SIG_DFL
    ]
    for number in taken:
        signal.signal(number, _exit)
    try:
        yield
    finally:
        for number in taken:
            if _in_the_main_thread() and signal.getsignal(number) is _exit:
                signal.signal(number, signal.SIG_DFL)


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


def _exit(number: int, _: FrameType | None) -> None:
    raise SystemExit(128 + number)
