"""Standard output and error that lose no symbol, and that say so when they cannot be written.

With a "?" for its minus, 10⁻³ would be a wrong number.
"""

import codecs
import errno
import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from daq_uncert.core.errors import DaqUncertError, IdleKeyWarning
from daq_uncert.core.files import printable
from daq_uncert.core.system_errors import system_reason

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_SPELLINGS = {"Ω": "ohm", "μ": "u", "−": "-", "±": "+-", "×": "x", "·": "*", "√": "sqrt", "∞": "inf", "°": "deg"}


class ClosedPipeError(DaqUncertError):
    """The program that read the output has gone, as `head` does once it has its lines."""

    exit_status = 141  # what a shell shows for any other program that ends in this way


class _GuardedStream:
    """A standard stream that fails at most once. Whatever is written after that is discarded.

    Losing the results is an error. Losing a remark is no reason to end a measurement, or to change its exit status.
    """

    def __init__(self, stream: TextIO, holds_results: bool) -> None:
        self._stream, self._holds_results = stream, holds_results
        self.failure: DaqUncertError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guarded():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not self._holds_results:
                return
            if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as the second
                self.failure = ClosedPipeError("standard output was closed.")
            else:
                self.failure = DaqUncertError(
                    "cannot write the output: {reason}. It is incomplete.", reason=system_reason(error)
                )
            raise self.failure from None


def guard_streams() -> None:
    """Turn a full disk or a closed pipe into an error of ours, and stand in for a stream that was never opened."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open(mode, encoding="utf-8"))  # noqa: SIM115 (open until the end)
    sys.stdout = _GuardedStream(sys.stdout, holds_results=True)
    sys.stderr = _GuardedStream(sys.stderr, holds_results=False)


def print_remarks() -> None:
    """From now on, show each remark on an idle key once, as a plain line on standard error."""
    show_others = warnings.showwarning
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, IdleKeyWarning):
            show_others(message, category, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"Note: {printable(str(message))}", file=sys.stderr)

    warnings.simplefilter("always", IdleKeyWarning)
    warnings.showwarning = show


def finish_output() -> None:
    """Write what is still buffered. Raises if any output was lost, also where a library hid that at the time."""
    sys.stdout.flush()
    if isinstance(sys.stdout, _GuardedStream) and sys.stdout.failure:
        raise sys.stdout.failure


def prepare_streams() -> None:
    """A file or a pipe gets UTF-8, whatever the code page. A terminal keeps its own, and symbols are spelt out."""
    codecs.register_error("daq-uncert-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="daq-uncert-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, start = error.object, error.start
    plain = "".join(_SPELLINGS.get(letter, letter) for letter in unicodedata.normalize("NFKD", text[start]))
    if text[start] in _SUPERSCRIPTS and not text[:start].endswith(tuple(_SUPERSCRIPTS)):
        plain = f"^{plain}"
    return plain.encode("ascii", "ignore").decode() or "?", start + 1
