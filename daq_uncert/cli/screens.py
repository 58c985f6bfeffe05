"""Running a Textual screen as a part of a command."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from textual.app import App
from textual.worker import WorkerFailed

from daq_uncert.cli.output import say

_UNTIL_DISMISSED = 1e9  # seconds


def run_screen(app: App[Any]) -> None:
    """Show the screen until it closes, and raise the error that closed it, if one did.

    Left to itself, Textual prints a traceback and returns as if the user had quit. It has no public hook for errors.
    """
    app._print_error_renderables = lambda: None  # type: ignore[method-assign]
    with notices_on(app):
        app.run()
    if isinstance(app._exception, WorkerFailed):
        raise app._exception.error
    if app._exception:
        raise app._exception
    if app.return_code:
        raise RuntimeError("the screen closed with an error")


class _ScreenHandler(logging.Handler):
    """Shows the log's messages on a screen and keeps them. A title that names the recording gets its new name."""

    def __init__(self, app: App[Any]) -> None:
        super().__init__(logging.WARNING)
        self._app = app
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())
        self._app.notify(record.getMessage(), severity="warning", timeout=_UNTIL_DISMISSED, markup=False)
        heading, arrow, _ = self._app.title.rpartition("→")
        if arrow and (recording := getattr(record, "recording", None)):
            self._app.call_later(setattr, self._app, "title", f"{heading}→ {recording}")


@contextmanager
def notices_on(app: App[Any]) -> Iterator[None]:
    """Around `app.run()`. The notices are printed again once the screen has closed."""
    handler, log = _ScreenHandler(app), logging.getLogger("daq_uncert")
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        for message in handler.messages:
            say(message)
