"""What a run has to tell at once, such as its recording's new name, while a screen covers standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from textual.app import App

from daq_uncert.cli.output import say

_UNTIL_DISMISSED = 1e9  # seconds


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
