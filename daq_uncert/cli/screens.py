"""Running a Textual screen as a part of a command."""

from typing import Any

from textual.app import App
from textual.worker import WorkerFailed

from daq_uncert.cli.notices import notices_on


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
