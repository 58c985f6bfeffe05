"""How a command ends. Scripts act on the exit status, so status 1 is only ever a verdict."""

import _thread
import errno
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from typer import Abort, Exit

from daq_uncert.cli.streams import ClosedPipeError, finish_output
from daq_uncert.core.errors import DaqUncertError
from daq_uncert.core.files import printable
from daq_uncert.core.system_errors import system_reason

NO_PASS, BAD_INPUT, CRASH, INTERRUPTED = 1, 2, 4, 130
DEBUG_VARIABLE = "DAQ_UNCERT_DEBUG"
_PACKAGE = Path(__file__).parent.parent
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)


def exit_status_of(command: Callable[[], object]) -> int:
    """Run a command, say what went wrong if anything did, and give the status to exit with."""
    thread_failures = _watch_threads()
    sys.unraisablehook = _report_unless_about_a_file
    status = _run(command)
    if thread_failures:
        status = _explain(thread_failures[0])
    if status in (0, NO_PASS):
        return _run(finish_output) or status
    with suppress(DaqUncertError):  # the first error is the one to report
        finish_output()
    return status


def _run(command: Callable[[], object]) -> int:
    try:
        command()
    except SystemExit as request:
        status = request.code or 0
        if isinstance(status, int) and (status != NO_PASS or isinstance(request.__context__, Exit)):
            return status
        # No command asked for this status. Typer and other libraries exit with 1 as they handle an error.
        return _explain(request.__context__ or request)
    except BaseException as error:  # a panic in a compiled library is no Exception
        return _explain(error)
    return 0


def _watch_threads() -> list[BaseException]:
    """The errors that end other threads. The first stops the command as Ctrl-C would, so outputs are switched off."""
    failures: list[BaseException] = []

    def stop_the_command(failure: threading.ExceptHookArgs) -> None:
        if failure.exc_value is None or isinstance(failure.exc_value, SystemExit):
            return
        failures.append(failure.exc_value)
        handled = [number for number in (signal.SIGINT, signal.SIGTERM) if callable(signal.getsignal(number))]
        if handled and len(failures) == 1:
            _thread.interrupt_main(handled[0])

    threading.excepthook = stop_the_command
    return failures


def _report_unless_about_a_file(failure: "sys.UnraisableHookArgs") -> None:
    """After a full disk, openpyxl's half-written files fail again as they are discarded. That is no news."""
    if not isinstance(failure.exc_value, OSError | ValueError):  # the second is "I/O operation on closed file"
        sys.__unraisablehook__(failure)


def _explain(error: BaseException) -> int:
    status, message = _diagnosis(error)
    if os.environ.get(DEBUG_VARIABLE):
        traceback.print_exception(error)
    if message:
        print(f"daq-uncert: {printable(message)}", file=sys.stderr)
    return status


def _diagnosis(error: BaseException) -> tuple[int, str]:
    """The exit status for an error, and what to tell the user."""
    if isinstance(error, ClosedPipeError):
        return error.exit_status, ""
    if isinstance(error, DaqUncertError):
        return error.exit_status, str(error)
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, ""
    if isinstance(error, Abort) and isinstance(error.__context__, KeyboardInterrupt):
        return INTERRUPTED, ""
    if isinstance(error, Abort) and error.__cause__:  # Typer wraps any EOFError, wherever it came from
        return _diagnosis(error.__cause__)
    if isinstance(error, Abort):
        return BAD_INPUT, "the input ended before the question was answered."
    if isinstance(error, MemoryError):
        return BAD_INPUT, "the computer ran out of memory. Close other programs, or use a part of the data."
    if isinstance(error, OSError) and error.filename is not None:
        return BAD_INPUT, f"cannot use {error.filename}: {system_reason(error)}."
    if isinstance(error, OSError) and error.errno in _DISK_ERRORS:
        return BAD_INPUT, f"cannot write to the disk: {system_reason(error)}."
    if isinstance(error, FileNotFoundError) and not _has_a_working_folder():
        return BAD_INPUT, "the folder that the command was started in no longer exists. Change to another folder."
    return CRASH, _crash_message(error)


def _has_a_working_folder() -> bool:
    try:
        Path.cwd()
    except FileNotFoundError:
        return False
    return True


def _crash_message(error: BaseException) -> str:
    summary = traceback.format_exception_only(error)[-1].strip().split("\n")[0][:200]
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _PACKAGE in Path(frame.filename).parents]
    if frames:
        summary += f", at {Path(frames[-1].filename).relative_to(_PACKAGE).as_posix()} line {frames[-1].lineno}"
    return (
        f"a fault in the program stopped it ({summary}). This is not a verdict on your measurement. "
        f"Please report the fault, with what the command prints when {DEBUG_VARIABLE}=1 is set."
    )
