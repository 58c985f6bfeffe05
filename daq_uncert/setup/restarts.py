"""What it means for a stored run that its window was restarted while it ran."""

from collections.abc import Iterable

from daq_uncert.instruments.reading import Event
from daq_uncert.messages import Message
from daq_uncert.metrology.result import ResultWarning


def restart_warnings(events: Iterable[Event]) -> list[ResultWarning]:
    """None, or one for the last restart. Where there is one, the run's count no longer caps its readings."""
    times = [event.time for event in events if event.kind == "restart"]
    advice = Message("but every reading is used here. --window N takes the last N.")
    return [
        ResultWarning(
            "restart", Message("The window was restarted at {time:.1f} s, {advice}", time=time, advice=advice)
        )
        for time in times[-1:]
    ]
