"""Running the user's command for each alarm, in a thread of its own, so that the run never waits for it."""

import os
import re
import shlex
import shutil
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Self

from daq_uncert.acquisition.alarms import Alarm
from daq_uncert.core.errors import InputError
from daq_uncert.core.files import printable
from daq_uncert.core.messages import Message
from daq_uncert.core.system_errors import system_reason
from daq_uncert.evaluation.wall_clock import WallClock

_MAX_WAITING = 100
_LONGEST_SECONDS, _FAREWELL_SECONDS = 60.0, 3.0


def split_command(text: str, windows: bool = os.name == "nt") -> list[str]:
    r"""On Windows a backslash is part of a path, and only double quotes group.

    >>> split_command(r'"C:\Program Files\tell.exe" --to="O Neil" it\'s', windows=True)[:2]
    ['C:\\Program Files\\tell.exe', '--to=O Neil']
    """
    try:
        words = _split_for_windows(text) if windows else shlex.split(text)
    except ValueError as error:
        raise InputError(
            "cannot read the alarm command {text!r}: {error}.", text=text, error=str(error).lower()
        ) from None
    if not words or not words[0]:
        raise InputError("the alarm command is empty.")
    return words


def _split_for_windows(text: str) -> list[str]:
    """Microsoft's rule: backslashes before a quote are halved, and an odd one makes the quote literal."""
    words, word, quoted = [], None, False
    for slashes, quote, other in re.findall(r'(\\*)(")|(\\+|.)', text, re.DOTALL):
        if quote:
            pairs, escaped = divmod(len(slashes), 2)
            word = (word or "") + "\\" * pairs
            if escaped:
                word += '"'
            else:
                quoted = not quoted
        elif quoted or not other.isspace():
            word = (word or "") + other
        elif word is not None:
            words.append(word)
            word = None
    if quoted:
        raise ValueError("no closing quotation")
    return words if word is None else [*words, word]


class AlarmCommand:
    """Alarms are served one at a time and in order. `warn` gets each kind of trouble once, until it has passed."""

    def __init__(
        self, words: list[str], clock: WallClock, recording: Callable[[], str], warn: Callable[[str], None]
    ) -> None:
        self._words = [shutil.which(words[0]) or words[0], *words[1:]]  # which finds a .bat or .cmd too
        self._clock, self._recording, self._warn = clock, recording, warn
        self._waiting: SimpleQueue[Alarm | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="alarms", daemon=True)
        self._trouble: str | None = None
        self._skipping = self._closed = False
        if not shutil.which(words[0]):
            self._report(Message("cannot be found, or is not executable: {words}", words=words[0]))

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """The last alarms get a moment. A command that is still running is left to finish by itself."""
        self._waiting.put(None)
        self._thread.join(_FAREWELL_SECONDS)
        self._closed = True

    def __call__(self, alarm: Alarm) -> None:
        if self._waiting.qsize() >= _MAX_WAITING:  # the newest says how things stand, so the oldest goes
            with suppress(Empty):
                self._waiting.get_nowait()
            if not self._skipping:
                self._warn(Message("the alarm command cannot keep up, so the oldest alarms are skipped."))
            self._skipping = True
        self._waiting.put(alarm)

    def _serve(self) -> None:
        while (alarm := self._waiting.get()) and not self._closed:
            self._report(self._run(alarm))
            self._skipping &= not self._waiting.empty()

    def _run(self, alarm: Alarm) -> str | None:
        """What went wrong, if anything."""
        details = {f"DAQ_UNCERT_{key}": text for key, text in self._details(alarm).items()}
        nowhere = subprocess.DEVNULL
        try:
            status = subprocess.call(
                self._words,
                env=os.environ | details,
                stdin=nowhere,
                stdout=nowhere,
                stderr=nowhere,
                timeout=_LONGEST_SECONDS,
                start_new_session=True,  # away from the screen's terminal, and from its Ctrl-C
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except subprocess.TimeoutExpired:
            return Message("was stopped after {longest_seconds:g} s", longest_seconds=_LONGEST_SECONDS)
        except (OSError, ValueError) as error:
            return Message("could not be started: {error}", error=system_reason(error))
        return Message("ended with status {status}", status=status) if status else None

    def _details(self, alarm: Alarm) -> dict[str, str]:
        name, kind, start, end, message, extreme, unit = alarm
        return {
            "EVENT": "begin" if end is None else "end",
            "KIND": kind,
            "NAME": name,
            "START": self._clock.iso(start),
            "END": "" if end is None else self._clock.iso(end),
            "DURATION": "" if end is None else f"{end - start:.3f}",
            "EXTREME": "" if extreme is None else f"{extreme:.12g}",
            "UNIT": unit,
            "MESSAGE": printable(f"{name}: {message}"),
            "RECORDING": self._recording(),
        }

    def _report(self, trouble: str | None) -> None:
        if trouble and trouble != self._trouble:
            self._warn(Message("the alarm command {trouble}.", trouble=trouble))
        self._trouble = trouble
