"""Every driver against the simulator, over a real socket and a real pseudo-terminal."""

import math
import time
from contextlib import closing, contextmanager

import pytest

from daq_uncert import InputError, InstrumentError, simulate
from daq_uncert.instruments.catalogue import driver_names, load_driver
from daq_uncert.instruments.conditions import Conditions
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.reading import OVERLOAD, VALID
from daq_uncert.simulator.world import CALIBRATOR

METERS = [name for name in driver_names() if load_driver(name).kind == "multimeter"]
GENERATORS = [name for name in driver_names() if load_driver(name).kind == "generator"]
BURSTING = [name for name in METERS if load_driver(name).acquisition.burst]
ON_SERIAL = ["34401a", "keithley-2000", "fluke-8846a", "dm3058", "xdm1041", "generic"]


@contextmanager
def connected(model, serial=False):
    with simulate(model, fast=True, serial=serial) as bench:
        fallback = "generic-generator" if model in GENERATORS else "generic"
        session, driver = connect(Address(resource=bench.resource), None, fallback)
        assert driver == load_driver(model)
        with closing(session):
            yield bench, session, driver


def configured(session, driver, **request):
    if driver.acquisition.update_seconds and request["function"] != "freq":
        request.setdefault("rate", "fast")
    meter = Multimeter(session, driver, Conditions(**request))
    meter.configure()
    return meter


def take(meter, count):
    readings = []
    while len(readings) < count:
        readings += meter.read()
    return readings


@pytest.mark.parametrize(("model", "serial"), [*((m, False) for m in METERS), *((m, True) for m in ON_SERIAL)])
def test_every_function_reads_true_within_its_datasheet(model, serial):
    with connected(model, serial) as (bench, session, driver):
        for function in ["acv"] if serial else driver.functions:
            meter = configured(session, driver, function=function)
            (reading,) = take(meter, 1)
            limit = limit_of_error(driver, meter.channel.settings, reading.value, reading.range).total
            noise = 5e-5 * (reading.range or CALIBRATOR[function])
            assert reading.value == pytest.approx(CALIBRATOR[function], abs=limit + noise), function
            if reading.range:
                assert reading.range == bench.instruments[model].converter.range
            if bench.instruments[model].has_error_queue:
                assert bench.instruments[model].errors == []


@pytest.mark.parametrize("model", METERS)
def test_an_overload_has_no_value(model):
    with connected(model) as (_, session, driver):
        lowest = (driver.function("dcv").ranges or [0.1])[0]
        (reading,) = take(configured(session, driver, function="dcv", range=lowest), 1)
        assert reading[1:] == (None, lowest, OVERLOAD)


@pytest.mark.parametrize("model", BURSTING)
def test_bursts_deliver_each_reading_once_and_in_order(model):
    with connected(model) as (bench, session, driver):
        range_ = next(each for each in driver.function("dcv").ranges if each > 5)
        readings = take(configured(session, driver, function="dcv", range=range_, burst=50), 150)
        assert [r.value for r in readings] == pytest.approx(list(bench.instruments[model].faults.delivered))
        assert {r.status for r in readings} == {VALID}
        assert sorted(r.time for r in readings) == [r.time for r in readings]
        assert bench.instruments[model].errors == []


@pytest.mark.parametrize(
    ("model", "request_"),
    [
        ("34401a", {"nplc": 0.2, "autozero": False, "high_impedance": True}),
        ("34465a", {"nplc": 0.001, "autozero": False, "high_impedance": True}),
        ("dmm6500", {"nplc": 0.5, "autozero": False, "high_impedance": True}),
        ("fluke-8845a", {"nplc": 1, "autozero": False, "high_impedance": True}),
    ],
)
def test_settings_reach_the_meter(model, request_):
    with connected(model) as (bench, session, driver):
        configured(session, driver, function="dcv", **request_)
        assert (bench.instruments[model].nplc, bench.instruments[model].autozero) == (request_["nplc"], False)


@pytest.mark.parametrize(
    ("model", "request_", "message"),
    [
        ("34401a", {"range": 5}, "no 5 V range for dcv. It has: 0.1, 1, 10"),
        ("34401a", {"nplc": 3}, "It takes: 0.02, 0.2, 1, 10, 100"),
        ("34401a", {"burst": 10}, "need a fixed range"),
        ("keithley-2000", {"autozero": False}, "autozero cannot be set"),
        ("xdm1041", {"nplc": 1}, "no such setting"),
        ("generic", {"range": 5}, "range is 10.0, but 5.0 was asked for"),
        ("generic", {"range": 5000}, "refused VOLT:DC:RANG 5000 with error -222"),
    ],
)
def test_nothing_is_clipped_silently(model, request_, message):
    with connected(model) as (_, session, driver), pytest.raises((InputError, InstrumentError), match=message):
        configured(session, driver, function="dcv", **request_)


@pytest.mark.parametrize("model", ["xdm1041", "dm3068"])
def test_a_display_value_is_never_taken_twice(model, tmp_path):
    (tmp_path / "bench.toml").write_text(f'[instruments.m]\nmodel = "{model}"\nnoise = 0\nramp = 0.01')
    with simulate("bench.toml") as bench:
        session, driver = connect(Address(resource=bench.resource), None)
        with closing(session):
            meter = configured(session, driver, function="dcv", range=driver.function("dcv").ranges[3], rate="medium")
            values = [reading.value for reading in take(meter, 6)]
    assert len(set(values)) == 6
    assert values[0] == pytest.approx(5, abs=0.1)  # not the stale digits that follow a change


@pytest.mark.parametrize("model", ["34401a", "fluke-8846a", "xdm1041"])
def test_closing_returns_the_meter_to_local(model):
    with connected(model, serial=True) as (bench, session, driver):
        meter = configured(session, driver, function="dcv")
        assert bench.instruments[model].remote
        meter.close()
    assert not bench.instruments[model].remote


def test_remote_is_not_sent_where_it_is_an_error():
    with connected("34401a") as (bench, session, driver):
        take(configured(session, driver, function="dcv", range=10), 3)
        commands = list(bench.instruments["34401a"].commands)
    assert "SYST:REM" not in commands
    assert commands[-3:] == ["READ?"] * 3


@pytest.mark.parametrize(("model", "serial"), [*((m, False) for m in GENERATORS), ("33120a", True)])
def test_generator_puts_out_what_was_asked(model, serial):
    with connected(model, serial) as (bench, session, driver):
        session.defaults = session.defaults.model_copy(update={"write_delay": 0})
        generator, virtual = Generator(session, driver), bench.instruments[model]

        generator.apply(Signal(frequency=50, vrms=2, offset=0.5))
        assert virtual.output() == pytest.approx((0.5, 2, 50), rel=0.03)
        assert generator.channel(Conditions(function="acv")).setting == pytest.approx(2, rel=5e-4)
        generator.apply(Signal(waveform="square", frequency=1e4, vpp=4, load=50))
        assert virtual.output().rms == pytest.approx(4, rel=0.03)  # open, twice what 50 Ω would get
        generator.apply(Signal(waveform="dc", offset=-9))
        assert virtual.output() == pytest.approx((-9, 0, 0), rel=0.03)
        generator.verify()

        with pytest.raises(InstrumentError, match="clipped"):
            generator.apply(Signal(frequency=50, vpp=21))
        assert virtual.output() == (0, 0, 0)

        generator.apply(Signal(frequency=50, vrms=7))
        generator.close()
        assert virtual.output() == (0, 0, 0)
        assert (generator.warning is not None) == (model == "33120a")


@pytest.mark.parametrize("model", [name for name in GENERATORS if load_driver(name).channels == 2])
def test_second_channel(model):
    with connected(model) as (bench, session, driver):
        session.defaults = session.defaults.model_copy(update={"write_delay": 0})
        Generator(session, driver, channel=2).apply(Signal(frequency=60, vpp=1, channel=2))
        first, second = bench.instruments[model].channels
        assert (first.on, second.on, second.vpp, second.frequency, second.load) == (False, True, 1, 60, math.inf)


def test_generator_order_is_off_load_settings_read_back_on():
    with connected("33220a") as (bench, session, driver):
        Generator(session, driver).apply(Signal(frequency=50, vrms=1))
        commands = list(bench.instruments["33220a"].commands)
    order = [commands.index(each) for each in ("OUTP OFF", "OUTP:LOAD INF", "VOLT 1", "VOLT?", "OUTP ON")]
    assert order == sorted(order)


def test_voltage_limit_counts_the_doubling_at_an_open_end():
    Signal(frequency=50, vpp=8, offset=1, max_voltage=5).check()
    with pytest.raises(InputError, match="peaks at 10 V with no load"):
        Signal(frequency=50, vpp=8, offset=1, load=50, max_voltage=5).check()


def test_an_ignored_amplitude_is_caught():
    with simulate("awkward") as bench:
        session, driver = connect(Address(resource=bench.resources["deaf_generator"]), None)
        session.defaults = session.defaults.model_copy(update={"write_delay": 0})
        with closing(session), pytest.raises(InstrumentError, match=r"amplitude is 0\.2, but 3 was asked for"):
            Generator(session, driver).apply(Signal(frequency=50, vpp=3))


def test_an_unread_memory_overflows_and_is_detected(tmp_path):
    (tmp_path / "bench.toml").write_text('speed = 100\n[instruments.m]\nmodel = "34461a"')
    with simulate("bench.toml") as bench:
        session, driver = connect(Address(resource=bench.resource), None)
        with closing(session):
            meter = configured(session, driver, function="dcv", range=10, nplc=0.02, autozero=False)
            with pytest.raises(InstrumentError, match="overflowed"):  # 10,000 readings take 40 ms here
                meter.read()
                time.sleep(0.1)
                meter.read()
