"""How long a run lasts, how it is paced, and where it is kept."""

import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from daq_uncert.core.declarations import Flag, GivenAs, NotFor, Topic
from daq_uncert.core.errors import InputError
from daq_uncert.core.toml_tables import Count, Positive, TomlTable
from daq_uncert.evaluation.running import window_for_all
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.metrology.quantities.durations import parse_duration
from daq_uncert.setup.setup import Setup

DEFAULT_WINDOW = 100
DEFAULT_GIVE_UP = 30.0  # seconds
_LONG_RUN = 600.0  # seconds
_MAINS_CYCLE = 0.02  # seconds
Seconds = Annotated[
    float,
    Field(strict=True, gt=0, le=1e9),
    BeforeValidator(lambda given: parse_duration(given) if isinstance(given, str) else given),
    GivenAs(float | str),
]


class RunOptions(TomlTable):
    """The options of a run. Each is a flag and a Python keyword. A setup file has none of them."""

    count: Annotated[Count | None, Flag("N", "Stop after N valid readings.", Topic.PACING), NotFor("sweep")] = None
    duration: Annotated[
        Seconds | None,
        Flag("T", "Stop after this time: seconds, or the like of 10min, 8h and 7d.", Topic.PACING),
        NotFor("sweep"),
    ] = None
    interval: Annotated[Seconds | None, Flag("T", "Take a reading every T.", Topic.PACING), NotFor("sweep")] = None
    until_U: Annotated[
        Positive | None, Flag("X", "Stop once U is down to X.", Topic.PACING, after="duration"), NotFor("sweep")
    ] = None
    give_up: Annotated[
        Seconds, Flag("T", "Give up after T without a reading.  [default: 30s, or never in a long run]", Topic.PACING)
    ] = DEFAULT_GIVE_UP  # `patience` says where the default applies
    record: Annotated[Path | None, Flag("FILE", "Where to record.  [default: a new file here]", Topic.RECORDING)] = None
    resume: Annotated[bool, Flag("", "Go on in the --record file, or start it.", Topic.RECORDING)] = False
    trace: Annotated[Path | None, Flag("FILE", "Log every byte to and from the instruments.", Topic.INSTRUMENT)] = None
    on_alarm: Annotated[
        str | None,
        Flag("COMMAND", "Run this, with no shell, as an excursion or a gap begins and ends.", Topic.LIMITS),
        NotFor("sweep"),
    ] = None

    @property
    def bounded(self) -> bool:
        return bool(self.count or self.duration or self.until_U)

    @model_validator(mode="after")
    def _resumable(self) -> Self:
        if self.resume and not self.record:
            raise InputError("resume needs record, the file to go on in.")
        return self

    def patience(self, setup: Setup, channels: Mapping[str, InputMetadata]) -> float:
        """For how many seconds the run goes on without a valid reading. Infinity is until its end.

        A long run that drives no source keeps trying, since its meter may lose power in the very outage that it
        watches. `channels` give the meters' pace, as far as that is known.
        """
        if "give_up" in self.model_fields_set:
            return self.give_up
        if not self.bounded or self._is_a_long_watch(setup, channels):
            return math.inf
        return DEFAULT_GIVE_UP

    def waits_at_the_start(self, setup: Setup, channels: Mapping[str, InputMetadata]) -> bool:
        """Whether a meter that is absent is waited for. After a power cut the computer may be back first."""
        return self.resume and self._is_a_long_watch(setup, channels)

    def _is_a_long_watch(self, setup: Setup, channels: Mapping[str, InputMetadata]) -> bool:
        """Whether the run drives no source, and has no end or is foreseen to last for over ten minutes."""
        if any(table.is_source and not table.typed for table in setup.file.instruments.values()):
            return False
        if self.until_U and not (self.duration or self.count):
            return False  # nobody can foresee when the target is reached
        by_count = self.count * max(self.interval or 0.0, _round_seconds(setup, channels)) if self.count else math.inf
        return min(self.duration or math.inf, by_count) > _LONG_RUN

    def window(self, setup: Setup) -> int | None:
        """The number of readings in the window, or None for all of them."""
        if (stated := setup.file.window) is not None:
            return None if stated == "all" else stated
        if self.count:
            return window_for_all(self.count, self.count * len(setup.live_inputs), setup.options)
        return None if self.bounded or setup.file.every else DEFAULT_WINDOW


def _round_seconds(setup: Setup, channels: Mapping[str, InputMetadata]) -> float:
    """How long the slowest meter takes to read each of its inputs once.

    A meter that has not answered yet is taken to need its integration time.
    """
    seconds: dict[str | None, float] = defaultdict(float)
    for name in setup.live_inputs:
        table = setup.inputs[name].table
        seconds[table.instrument] += channels[name].period if name in channels else (table.nplc or 1) * _MAINS_CYCLE
    return max(seconds.values(), default=0.0)
