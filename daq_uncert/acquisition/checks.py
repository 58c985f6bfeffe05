"""Up to when the checks of the instruments vouch for the readings."""

import math
from collections.abc import Mapping, Sequence

from daq_uncert.instruments.input_metadata import Channel
from daq_uncert.instruments.reading import SUSPECT, Reading


class Checks:
    """A reading needs its meter's check, and every generator's, since any of them may be what it measures.

    A reading is stamped at its middle, so it may have lasted beyond a generator's check by up to its period.
    """

    def __init__(self, channels: Mapping[str, Channel], generators: Sequence[str]) -> None:
        self._periods = {name: channel.period for name, channel in channels.items()}
        self.meters = dict.fromkeys(channels, -math.inf)  # by input: its last reading that was checked
        self._passed = dict.fromkeys(generators, -math.inf)
        self._wrong_until = dict.fromkeys(generators, -math.inf)

    def generator_passed(self, generator: str, time: float) -> None:
        self._passed[generator] = time
        self._wrong_until[generator] = min(time, self._wrong_until[generator])

    def generator_failed(self, generator: str) -> None:
        self._wrong_until[generator] = math.inf

    def by_generator(self, generator: str, name: str) -> float:
        return self._passed[generator] - self._periods[name]

    def by_all(self, name: str) -> float:
        return min([self.meters[name], *(self.by_generator(each, name) for each in self._passed)])

    def screened(self, name: str, readings: list[Reading]) -> list[Reading]:
        """With those marked as suspect that were taken while a generator is known to have been wrong."""
        until = max(self._wrong_until.values(), default=-math.inf) + self._periods[name]
        if readings[0].time > until:
            return readings
        return [each._replace(status=SUSPECT) if each.time <= until else each for each in readings]
