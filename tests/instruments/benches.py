"""A simulated instrument and a session with it, on a clock that runs fast."""

import json
from contextlib import closing, contextmanager

from benchmarks.fault_storm import LINKS
from daq_uncert import simulate
from daq_uncert.instruments.catalogue import driver_names, load_driver
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.meters.multimeter import Multimeter
from tests.helpers import address_of, write_bench

METERS = [name for name in driver_names() if load_driver(name).kind == "multimeter"]
GENERATORS = [name for name in driver_names() if load_driver(name).kind == "generator"]
SPEED = 100


def hurried(driver, speed=SPEED):
    """The driver with its waits shortened as the bench's clock is."""
    acquisition = driver.acquisition
    waits = {
        "settle_seconds": acquisition.settle_seconds / speed,
        "update_seconds": {rate: seconds / speed for rate, seconds in acquisition.update_seconds.items()},
    }
    return driver.model_copy(update={"acquisition": acquisition.model_copy(update=waits)})


@contextmanager
def connected(model, link="socket", *, messy=False, speed=SPEED, fast=True, circuit="", replies=None, keys=""):
    """Yields the bench, the virtual instrument, a session and the driver."""
    stand_ins = "\n".join(f'"{query}" = {json.dumps(reply)}' for query, reply in (replies or {}).items())
    text = f'speed = {speed}\n[circuit]\n{circuit}\n[instruments.m]\nmodel = "{model}"\n{keys}\n'
    with simulate(
        write_bench(f"{text}[instruments.m.replies]\n{stand_ins}"), fast=fast, messy=messy, **LINKS[link]
    ) as bench:
        session, driver = connect(address_of(bench), None, "generic-generator" if model in GENERATORS else "generic")
        assert driver == load_driver(model)
        session.defaults = session.defaults.model_copy(update={"write_delay": 0})
        with closing(session):
            yield bench, bench.instruments["m"], session, hurried(driver, speed)


def configured(session, driver, **request):
    meter = Multimeter(session, driver, MeterSettings(**request))
    meter.configure()
    return meter


def take(meter, count):
    readings = []
    while len(readings) < count:
        readings += meter.read()
    return readings[:count] if meter.burst == 1 else readings


def range_for(driver, function, value):
    return next(each for each in driver.function(function).ranges or [10] if each >= value)
