"""Going on in a recording that was interrupted."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from daq_uncert.acquisition.clock import RunClock
from daq_uncert.acquisition.dispatcher import gap_events
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.core.readings import Event
from daq_uncert.evaluation.stored import evaluator_for, feed
from daq_uncert.instruments.generators.table import NoSignalTable
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.links.base import Address
from daq_uncert.recordings.recording import Recording
from daq_uncert.recordings.run import Definition
from daq_uncert.setup.instrument_table import stored_keys
from daq_uncert.setup.schema import SetupFile
from daq_uncert.setup.setup import Setup

# A port can have another name after a reboot. What answers there is compared instead.
_LINK_KEYS = Address.model_fields.keys() - {"driver"}
_SHORTEST_RUN = 0.001  # seconds, for a run whose end came while it was connecting. No duration would mean no end.


class Resumption:
    """A recording that a run goes on in, with the evaluator and the clock as they stood at its last reading."""

    def __init__(self, path: Path, setup: Setup, run_options: RunOptions) -> None:
        self._path, self._setup, self.recording = path, setup, Recording(path)
        definition = self.recording.definition
        if definition.procedure:
            raise InputError(
                "cannot resume {path}: it is the recording of a {kind}.", path=path, kind=definition.procedure.kind
            )
        require_the_setup(path, definition.setup, setup.stored()[0])
        self._run_options = run_options.model_copy(
            update={"count": run_options.count and self._count(setup, run_options.count)}
        )
        self.evaluator = evaluator_for(self.recording, setup, self._run_options.window(setup), self._run_options.count)
        self.last_time = feed(self.evaluator, self.recording)
        self.clock = RunClock(datetime.fromisoformat(definition.started), self.last_time)
        keeps_its_end = run_options.duration == definition.duration and (definition.ends or 0) > self.clock.now()
        self._ends = definition.ends if keeps_its_end else None

    @property
    def run_options(self) -> RunOptions:
        """The given one, with its count fitted to what the recording holds, and its duration to what is left now."""
        if self._ends is None:
            return self._run_options
        return self._run_options.model_copy(update={"duration": max(self._ends - self.clock.now(), _SHORTEST_RUN)})

    def definition(self, duration: float | None) -> Definition:
        """The recording's own, with the run's new end. `duration` is as it was given."""
        ends = self._ends or (duration and self.clock.now() + duration)
        ending = {
            "count": self.run_options.count,
            "duration": duration,
            "ends": ends,
            "until_U": self.run_options.until_U,
        }
        return self.recording.definition.model_copy(
            update=ending | {"finished": False if self.run_options.bounded else None}
        )

    def gap(self) -> Iterator[Event]:
        instruments = dict.fromkeys(self._setup.inputs[name].table.instrument or "" for name in self.recording.names)
        return gap_events(
            list(instruments), self.last_time, self.clock.now(), Message("the run was interrupted, and resumed.")
        )

    def require_the_instrument(self, name: str, identity: str) -> None:
        recorded = self.recording.definition.channels[name].identity
        require_no_change(
            self._path, Message("{name} has another instrument", name=name), {"it": recorded}, {"it": identity}
        )

    def require_the_settings(self, name: str, channel: InputMetadata) -> None:
        before, after = _read_back(self.recording.definition.channels[name]), _read_back(channel)
        known = {key: value for key, value in after.items() if key in before}  # an older version read less back
        require_no_change(self._path, Message("the instrument of {name} is set differently", name=name), before, known)

    def _count(self, setup: Setup, asked: int) -> int:
        """Up to the count, or where the recording has reached it already, so many more."""
        tally = evaluator_for(self.recording, setup, 1)
        feed(tally, self.recording)
        fewest, most = (pick(tally.accepted.values(), default=0) for pick in (min, max))
        return asked if fewest < asked and most <= asked else most + asked


def require_the_setup(path: Path, recorded: dict[str, Any], given: dict[str, Any], what: str = "the setup") -> None:
    require_no_change(path, Message("{what} has changed", what=what), _without_links(recorded), _without_links(given))


def require_no_change(path: Path, what: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    if difference := _difference(before, after):
        raise InputError(
            "cannot resume {path}: {what}: {difference}. Undo that, or record to a new file.",
            path=path,
            what=what,
            difference=difference,
        )


def _read_back(channel: InputMetadata) -> dict[str, Any]:
    settings = channel.settings.model_dump(exclude={"burst"}, exclude_defaults=True)  # which follows from the pacing
    return settings | channel.model_dump(include={"setting", "terminals"}, exclude_defaults=True)


def _without_links(keys: dict[str, Any]) -> dict[str, Any]:
    """Also without a generator's keys on a meter, which an older recording may have and a new setup may not."""
    file, instruments = SetupFile.checked(keys), {}
    for name, table in file.instruments.items():
        keys = {key: value for key, value in stored_keys(table).items() if key not in _LINK_KEYS}
        if isinstance(table, NoSignalTable):
            keys = {key: value for key, value in keys.items() if key in Address.model_fields}
        instruments[name] = keys
    return file.given() | {"instruments": instruments}


def _difference(before: Mapping[str, Any], after: Mapping[str, Any], place: str = "") -> str | None:
    """The first one, in words."""
    for key in sorted(before.keys() | after.keys()):
        old, new = before.get(key), after.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            if found := _difference(old, new, f"{place}{key}."):
                return found
        elif old != new:
            was, now = ("not given" if value is None else f"{value!r:.80}" for value in (old, new))
            return Message("{place}{key} was {was}, and is now {now}", place=place, key=key, was=was, now=now)
    return None
