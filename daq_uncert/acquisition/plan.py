"""How long a run lasts, how it is paced, and where it is kept."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from daq_uncert.errors import InputError
from daq_uncert.files.schema import Count, Positive, Table
from daq_uncert.metrology.quantities.durations import parse_duration
from daq_uncert.setup.measurement import window_for_all
from daq_uncert.setup.setup import Setup

DEFAULT_WINDOW = 100
Seconds = Annotated[
    float,
    Field(strict=True, gt=0, le=1e9),
    BeforeValidator(lambda given: parse_duration(given) if isinstance(given, str) else given),
]


class Plan(Table):
    count: Count | None = None
    duration: Seconds | None = None
    interval: Seconds | None = None
    until_U: Positive | None = None
    give_up: Seconds = 30.0  # without a valid reading, in a run that is meant to end
    record: Path | None = None
    resume: bool = False
    trace: Path | None = None
    on_alarm: str | None = None

    @property
    def bounded(self) -> bool:
        return bool(self.count or self.duration or self.until_U)

    @model_validator(mode="after")
    def _resumable(self) -> Self:
        if self.resume and not self.record:
            raise InputError("resume needs record, the file to go on in.")
        return self

    def window(self, setup: Setup) -> int | None:
        """The number of readings in the window, or None for all of them."""
        if (stated := setup.file.window) is not None:
            return None if stated == "all" else stated
        if self.count:
            return window_for_all(self.count, self.count * len(setup.live_inputs), setup.options)
        return None if self.bounded or setup.file.every else DEFAULT_WINDOW
