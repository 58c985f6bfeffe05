"""What it means for a stored run that its window was restarted while it ran."""

from collections.abc import Iterable

from daq_uncert.core.messages import Message, on_the_command_line
from daq_uncert.instruments.reading import Event
from daq_uncert.metrology.result import ResultWarning


def restart_warnings(events: Iterable[Event]) -> list[ResultWarning]:
    """None, or one for the last restart. Where there is one, the run's count no longer caps its readings."""
    times = [event.time for event in events if event.kind == "restart"]
    if not times:
        return []
    message = Message(
        "The window was restarted at {time:.1f} s, but every reading is used here. {option} takes the last N.",
        time=times[-1],
        option="--window N" if on_the_command_line() else "window=N",
    )
    return [ResultWarning("restart", message)]
