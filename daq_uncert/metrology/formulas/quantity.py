"""What is known about a part of a formula while its units are checked."""

from collections.abc import Callable
from typing import NamedTuple

from daq_uncert.core.messages import Message
from daq_uncert.metrology.formulas.levels import LevelSum
from daq_uncert.metrology.formulas.temperatures import Temperatures
from daq_uncert.metrology.quantities.units import Scale

# Reports a formula with two meanings. It raises, unless the setup is a stored one, which must still open.
Doubt = Callable[[str], None]

PLAIN_NUMBER = Message("a plain number")


class Quantity(NamedTuple):
    """A part of a formula with its unit: the `slot` that holds its value, and the `scale` that the value is on.

    `label` is the user's spelling of the unit, while that still applies.
    """

    slot: int
    scale: Scale
    label: str | None = None
    temperatures: Temperatures = Temperatures()
    levels: LevelSum | None = None
    factors: tuple[float, ...] = ()  # the plain numbers by which the user has multiplied it
    has_pi: bool = False  # then the user converts between revolutions and angles
    proportional: bool = False  # made of measured units by arithmetic alone, so it is no level
    percentage: bool = False  # it is in %, ppm or the like, or is a sum that has such a term

    @property
    def name(self) -> str:
        """What a message calls it."""
        return self.label or str(self.scale) or PLAIN_NUMBER

    def __str__(self) -> str:
        return self.name
