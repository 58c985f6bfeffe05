"""The keys of an `[instruments.NAME]` table. Each kind of instrument has a table of its own, built on these.

A table says what a setup must know before anything is connected: whether the instrument is a source, which inputs are
its settings, and what a sweep may set.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.meter_settings import MeterSettings, SourceSettings
from daq_uncert.instruments.summary import value_text


class InstrumentTable(Address):
    """The table of any instrument. `kind` names the entry of `kinds.KINDS` that opens the instrument.

    An instrument that is no source leaves everything here as it is. A source overrides what does not suit it.
    """

    kind: ClassVar[str]
    is_source: ClassVar[bool] = False
    sweepable: ClassVar[Mapping[str, str]] = {}  # the keys that a sweep may set, each with its unit
    setting_keys: ClassVar[Mapping[str, str]] = {}  # the key that holds a setting, by the function of its input

    @classmethod
    def is_setting(cls, function: str | None) -> bool:
        """Whether an input with this function is a value that was set. Any other input is read."""
        return function in cls.setting_keys

    @classmethod
    def keys_replaced_by(cls, key: str, value: float | str) -> list[str]:
        """The keys of the setup that no longer hold once a sweep has set `key` to `value`."""
        return []

    @classmethod
    def setting_in(cls, keys: Mapping[str, Any], function: str) -> float | None:
        """The setting that an input with this function would give, from keys that have not been checked yet."""
        value = keys.get(cls.setting_keys.get(function, ""))
        return value if isinstance(value, int | float) else None

    @classmethod
    def extremes(cls, tables: Sequence[Self]) -> list[Self]:
        """Some of a sweep's settings, such that a source which accepts them accepts all the others."""
        return list(tables)

    @property
    def is_switched_on(self) -> bool:
        """Whether the setup asks for an output to be on."""
        return False

    def setting(self, function: str) -> float | None:
        """The value that an input with this function gives, where that input is a setting."""
        return self.setting_in(vars(self), function)

    def describe_setting(self, driver: Driver, conditions: MeterSettings) -> InputMetadata:
        """One of the settings as an input."""
        function = conditions.function or ""
        settings = SourceSettings.of(conditions, waveform="dc")
        return InputMetadata(driver=driver.only(function), settings=settings, setting=self.setting(function))

    def in_words(self) -> str:
        """The settings, for a person who must make them by hand."""
        words = []
        for key, unit in self.sweepable.items():
            if (value := getattr(self, key)) is not None:
                words.append(f"{key} {value_text(value, unit)}")
        return ", ".join(words)


class MeterTable(InstrumentTable):
    """A multimeter's table. It holds only the address, because a meter's settings belong to its inputs."""

    kind = "multimeter"


class SourceTable(InstrumentTable):
    """The table of any source. With `output = false` the source is set, but stays off."""

    is_source = True

    output: bool = True

    @property
    def is_switched_on(self) -> bool:
        return self.output
