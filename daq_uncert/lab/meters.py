"""A step's connected meters, read together. Nothing is kept of them until their settings have been checked."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TypeVar

from daq_uncert.acquisition.halting import Halt
from daq_uncert.errors import InstrumentError
from daq_uncert.instruments.confirmation import SettingsChangedError
from daq_uncert.instruments.connection import speaking_of
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.reading import GARBLED, Reading

T = TypeVar("T")
Row = dict[str, Reading]  # taken at the same time, by input
_TRIES = 3
_CHECK_SECONDS = 1.0


class _Again(Exception):
    """A meter failed, and is back."""

    def __init__(self, meter: Multimeter, cause: InstrumentError) -> None:
        self.meter, self.cause = meter, cause


class Meters:
    def __init__(self, meters: Mapping[str, Multimeter], halt: Halt) -> None:
        self._meters, self._halt = meters, halt
        for meter in meters.values():
            with suppress(_Again):
                _attempt(Multimeter.configure, meter)
        self._checked_at = time.monotonic()

    def glance(self) -> Row:
        """A row that is only for show, so a check every second is enough."""
        return self._read(1, lambda _: None, must_check=False)[0]

    def read(self, count: int, withdrawn: Callable[[Row], None]) -> list[Row]:
        """Up to `count` rows, or as many as take a second. Any that a change at a panel spoilt go to `withdrawn`."""
        return self._read(count, withdrawn, must_check=True)

    @property
    def _check_is_due(self) -> bool:
        return time.monotonic() - self._checked_at > _CHECK_SECONDS

    def _read(self, count: int, withdrawn: Callable[[Row], None], must_check: bool) -> list[Row]:
        for _ in range(_TRIES):
            rows: list[Row] = []
            try:
                while not rows or (len(rows) < count and not self._check_is_due):
                    rows.append(self._together(_one_reading))
                if must_check or self._check_is_due:
                    self._together(Multimeter.verify)
                    self._checked_at = time.monotonic()
                return rows
            except _Again as again:
                label, cause = again.meter.session.label, again.cause
                for row in rows if isinstance(cause, SettingsChangedError) else ():
                    withdrawn(row)
        raise InstrumentError(f"{label}: no usable reply in {_TRIES} tries: {cause}")

    def _together(self, action: Callable[[Multimeter], T]) -> dict[str, T]:
        attempt = partial(_attempt, action)
        if len(self._meters) < 2:
            return {name: attempt(meter) for name, meter in self._meters.items()}
        with ThreadPoolExecutor(len(self._meters)) as pool:
            try:
                return dict(zip(self._meters, pool.map(attempt, self._meters.values()), strict=True))
            except (KeyboardInterrupt, SystemExit):  # leaving the pool waits for the meters
                self._halt.trigger()
                raise


def _attempt(action: Callable[[Multimeter], T], meter: Multimeter) -> T:
    with speaking_of(meter.session.label):
        try:
            return action(meter)
        except InstrumentError as error:
            meter.reconnect(error)
            meter.configure()
            raise _Again(meter, error) from None


def _one_reading(meter: Multimeter) -> Reading:
    if (reading := meter.read_one()).status == GARBLED:
        raise _Again(meter, InstrumentError("its replies are garbled."))  # the link is back in step already
    return reading
