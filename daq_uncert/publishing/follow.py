"""Publishing a recording for as long as it may grow."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.publishing.publisher import Publisher
from daq_uncert.recordings.live_reader import LiveRecordingReader

_POLL = 0.5
_BEING_CREATED = 1.0  # seconds in which a new file may not yet be a recording
_REMARKS = {
    "live": "Following the run. Ctrl-C stops.",
    "quiet": "The run has gone quiet, and all of it is sent. Waiting for more; Ctrl-C stops.",
    "stopped": "The run has stopped, and all of it is sent. Waiting in case it is resumed; Ctrl-C stops.",
}


def wait_for_the_run(recording: LiveRecordingReader, say: Callable[[str], None]) -> None:
    """The publisher may be started first."""
    if _is_yet_to_come(recording.path):
        say(Message("Waiting for {path} to be recorded. Ctrl-C stops.", path=recording.path))
    while _is_yet_to_come(recording.path):
        time.sleep(_POLL)
    try:
        recording.look()
    except InputError:
        time.sleep(_BEING_CREATED)
        recording.look()


def follow(recording: LiveRecordingReader, publisher: Publisher, say: Callable[[str], None]) -> None:
    """For ever. A file that has once been read is waited for, whatever happens to it."""
    said, sent_as = "", None
    while True:
        try:
            changed, state = recording.look(), recording.state
            if changed or state != sent_as:
                publisher.catch_up(ended=state != "live")
            remark, sent_as = _REMARKS[state], state
        except InputError as error:
            remark, sent_as = (Message("{error} Waiting for it; Ctrl-C stops.", error=error), None)
        if remark != said:
            say(said := remark)
        time.sleep(_POLL)


def _is_yet_to_come(path: Path) -> bool:
    with suppress(OSError):
        return path.parent.is_dir() and not (path.exists() and path.stat().st_size)
    return False
