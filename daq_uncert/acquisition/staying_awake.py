"""Asking the system not to put the computer to sleep during a run. The display may still go dark."""

import ctypes
import shutil
import subprocess
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x00000001
_SYSTEMD_RUNS = Path("/run/systemd/system")  # the test of sd_booted(3)
_PROGRAM, _REASON = "daq-uncert", "A measurement is running"


@contextmanager
def staying_awake() -> Iterator[None]:
    """The request is made in a thread of its own, so a system that is slow to answer, or refuses, holds nothing up."""
    ended = threading.Event()
    threading.Thread(target=_hold_until, args=[ended], name="awake", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _hold_until(ended: threading.Event) -> None:
    if windows := getattr(ctypes, "windll", None):
        with suppress(OSError, AttributeError):
            set_state = windows.kernel32.SetThreadExecutionState  # which holds for as long as this thread lives
            set_state(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
            ended.wait()
            set_state(ctypes.c_uint(_ES_CONTINUOUS))
        return
    with ExitStack() as inhibitors:
        for command in _inhibiting_commands():
            with suppress(OSError):
                inhibitors.enter_context(_started(command))
        ended.wait()


def _inhibiting_commands() -> list[list[str]]:
    """Those of macOS, GNOME and systemd that this computer has. Each keeps it awake while a further command runs."""
    commands = [
        ["caffeinate", "-i"],
        ["gnome-session-inhibit", "--app-id", _PROGRAM, "--reason", _REASON, "--inhibit", "suspend"],
    ]
    if _SYSTEMD_RUNS.is_dir():
        for what in ("idle", "sleep"):  # apart, since a user who logs in from afar may inhibit only the first
            commands.append(["systemd-inhibit", f"--what={what}", f"--who={_PROGRAM}", f"--why={_REASON}"])
    return [command for command in commands if shutil.which(command[0])]


def _started(command: list[str]) -> "subprocess.Popen[bytes]":
    """`cat` ends when its input is closed, so the request does not outlive this process even after `kill -9`."""
    return subprocess.Popen(
        [*command, "cat"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # away from the terminal, its Ctrl-C and its hang-up
    )
