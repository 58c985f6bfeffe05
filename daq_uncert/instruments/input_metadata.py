"""The description of the instrument behind an input, as a recording stores it."""

from daq_uncert.core.messages import Message
from daq_uncert.core.toml_tables import NonNegative, TomlTable
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.meter_settings import SourceSettings
from daq_uncert.metrology.result import ResultWarning


class InputMetadata(TomlTable):
    """The instrument behind one input, with its settings as read back and its accuracy figures."""

    identity: str = ""
    resource: str = ""
    driver: Driver
    settings: SourceSettings
    period: NonNegative = 0  # the seconds that one reading is expected to take
    setting: float | None = None  # a generator's set value
    terminals: str = ""  # the inputs in use, front or rear, where the meter can say
    unconfirmed: list[str] = []  # the settings that could not be read back, each with the reason

    @property
    def warnings(self) -> list[ResultWarning]:
        """What every result from this channel must say."""
        if not self.unconfirmed:
            return []
        listed = "; ".join(self.unconfirmed)
        return [
            ResultWarning(
                "unconfirmed",
                Message(
                    "The {model} did not confirm {listed}. Check its panel.",
                    model=self.driver.shown_model,
                    listed=listed,
                ),
            )
        ]
