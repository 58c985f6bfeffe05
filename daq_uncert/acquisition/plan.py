"""How long a run lasts, how it is paced, and where it is kept."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from daq_uncert.files.schema import Count, Positive, Table
from daq_uncert.metrology.series.rolling import MAX_WINDOW
from daq_uncert.setup.schema import Window

DEFAULT_WINDOW = 100
Seconds = Annotated[float, Field(strict=True, gt=0, le=1e9)]


class Plan(Table):
    count: Count | None = None
    duration: Seconds | None = None
    interval: Seconds | None = None
    until_U: Positive | None = None
    give_up: Seconds = 30.0  # without a valid reading, in a run that is meant to end
    record: Path | None = None
    trace: Path | None = None

    @property
    def bounded(self) -> bool:
        return bool(self.count or self.duration or self.until_U)

    def window(self, stated: Window | None) -> int | None:
        """The number of readings in the window, or None for all of them."""
        if stated is not None:
            return None if stated == "all" else stated
        if self.count and self.count <= MAX_WINDOW:
            return self.count
        return None if self.bounded else DEFAULT_WINDOW
