"""Where an operator's lines come from: a person, a program, or a script that was written beforehand."""

import sys
import threading
from collections import deque

_SCRIPT_SECONDS = 1.0  # an input that stays open for longer may have a person at its other end
_MOST_LINES = 1_000_000  # an input that never ends is not read beyond these


class Answers:
    """The origin of a person's answers or, with `from_a_program`, of those that a Python function gives."""

    def __init__(self, from_a_program: bool = False) -> None:
        self.from_a_program = from_a_program

    def script(self) -> list[str] | None:
        """Every line, used or not, if all were written without waiting for the prompts."""
        return None

    def discard_pending(self) -> None:
        """Forget what was typed before the next prompt is shown."""
        if self.from_a_program or not _is_a_terminal():
            return
        if sys.platform == "win32":
            import msvcrt

            while msvcrt.kbhit():
                msvcrt.getwch()
        else:
            import termios

            termios.tcflush(sys.stdin, termios.TCIFLUSH)


class StandardInput(Answers):
    """The lines of standard input. A thread reads a file or a pipe ahead, to learn whether it is a whole script."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[str] = []
        self._pending: deque[str] = deque()
        self._changed = threading.Condition()
        self._started = self._ended = False

    def next_line(self) -> str:
        """Raises `EOFError` at the end, as `input` does."""
        if _is_a_terminal():
            if not (line := sys.stdin.buffer.readline()):
                raise EOFError
            return line.decode(errors="replace")
        self._start()
        with self._changed:
            while not (self._pending or self._ended):
                self._changed.wait(0.25)  # a wait without an end would not notice Ctrl-C on Windows
            if not self._pending:
                raise EOFError
            return self._pending.popleft()

    def script(self) -> list[str] | None:
        """Empty lines at the end are left out."""
        if _is_a_terminal():
            return None
        self._start()
        with self._changed:
            if not self._changed.wait_for(lambda: self._ended or len(self._pending) > 10_000, _SCRIPT_SECONDS):
                return None
            return "\n".join(self._lines).rstrip().split("\n")

    def discard_pending(self) -> None:
        super().discard_pending()
        with self._changed:
            self._pending.clear()

    def _start(self) -> None:
        if not self._started:
            self._started = True
            threading.Thread(target=self._read_ahead, name="answers", daemon=True).start()

    def _read_ahead(self) -> None:
        try:
            if sys.stdin:
                # Unbuffered, since a thread that waits inside a buffer makes Python crash as it exits.
                stream = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
                while len(self._lines) < _MOST_LINES and (data := stream.readline()):
                    with self._changed:
                        self._lines.append(data.decode(errors="replace").lstrip("\ufeff").strip())
                        self._pending.append(self._lines[-1])
                        self._changed.notify_all()
        except (OSError, ValueError):  # as under nohup, where standard input cannot be read
            pass
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()


def _is_a_terminal() -> bool:
    return bool(sys.stdin) and sys.stdin.isatty()
