"""A SCPI multimeter in the role of something that is read."""

from daq_uncert.core.messages import Message
from daq_uncert.instruments.catalogue import recognise
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings, SourceSettings
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.meters.request import MeterRequest
from daq_uncert.instruments.roles import Clock
from daq_uncert.instruments.session import Session


class BenchMeter:
    """A connected multimeter. Each of its inputs gets a `Multimeter`, which sets the meter up and reads it."""

    def __init__(self, session: Session, driver: Driver) -> None:
        self.session, self.driver = session, driver

    @property
    def warning(self) -> str | None:
        known = recognise(self.session.identity)
        if known and known.model != self.driver.model:
            return Message("it calls itself {model}, but is used as {used}.", model=known.model, used=self.driver.model)
        return None

    def describe_input(self, settings: MeterSettings) -> InputMetadata:
        request = MeterRequest(self.driver, settings)
        return InputMetadata(driver=self.driver.only(request.name), settings=SourceSettings.of(request.wanted))

    def reader(self, settings: MeterSettings, clock: Clock) -> Multimeter:
        return Multimeter(self.session, self.driver, settings, clock)
