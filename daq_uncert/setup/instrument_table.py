"""The keys of an `[instruments.NAME]` table."""

from typing import Self

from pydantic import model_validator

from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.links.base import Address


class InstrumentTable(Address, Signal):
    @model_validator(mode="after")
    def _safe(self) -> Self:
        if self.is_set:
            self.check()
        return self
