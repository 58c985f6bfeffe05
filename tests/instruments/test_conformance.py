"""Every driver against the simulator, on every link, and as a careless last user left the instrument."""

import math
import time
from contextlib import closing

import pytest

from daq_uncert import InputError, InstrumentError, simulate
from daq_uncert.acquisition.connected_meter import close_meter
from daq_uncert.acquisition.shutdown import GuardedOutput, Shutdown
from daq_uncert.core.readings import OVERLOAD, VALID
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.simulator.world import CALIBRATOR
from tests.instruments import benches
from tests.instruments.benches import GENERATORS, METERS, configured, range_for, take

pytestmark = pytest.mark.slow

BURSTING = [name for name in METERS if load_driver(name).acquisition.burst]
METER_LINKS = [
    *((model, "socket") for model in METERS),
    *(
        (model, "serial")
        for model in ("34401a", "keithley-2000", "fluke-8846a", "fluke-8808a", "dm3058", "xdm1041", "generic")
    ),
    *((model, "vxi11") for model in ("34410a", "34461a", "dmm6500", "dm3068", "sdm3055", "edu34450a")),
    *((model, "adapter") for model in ("34401a", "keithley-2000", "fluke-8846a", "dm3058")),
]
GENERATOR_LINKS = [
    *((model, "socket") for model in GENERATORS),
    *(("33120a", "serial"), ("33120a", "adapter"), ("33220a", "adapter"), ("afg3000", "vxi11"), ("sdg1000x", "vxi11")),
]


@pytest.fixture(params=[False, True], ids=["tidy", "messy"])
def connected(request):
    return lambda *arguments, **options: benches.connected(*arguments, messy=request.param, **options)


def is_off(virtual):
    """A 33120A has no switch, and its 0 V is within the 2 mV of its datasheet."""
    dc, rms, _ = virtual.output()
    return rms == 0 and abs(dc) <= (0.002 if "33120A" in virtual.identity else 0)


@pytest.mark.parametrize(("model", "link"), METER_LINKS)
def test_every_function_reads_true_within_its_datasheet(connected, model, link):
    with connected(model, link) as (_, virtual, session, driver):
        for function in driver.functions if link == "socket" else ["acv"]:
            meter = configured(session, driver, function=function)
            (reading,) = take(meter, 1)
            limit = limit_of_error(driver, meter.channel.settings, reading.value, reading.range).total
            noise = 5e-5 * (reading.range or CALIBRATOR[function])
            assert reading.value == pytest.approx(CALIBRATOR[function], abs=limit + noise), function
            if reading.range:
                assert reading.range == virtual.converter.range
            assert (virtual.errors if virtual.has_error_queue else []) == []
            assert meter.channel.unconfirmed == []


@pytest.mark.parametrize("model", METERS)
def test_every_range_is_set_and_confirmed(connected, model):
    with connected(model) as (_, virtual, session, driver):
        for function in set(driver.functions) - {"freq", "fres"}:
            for range_ in driver.function(function).ranges:
                meter = configured(session, driver, function=function, range=range_)
                assert virtual.converter.range == range_
                assert meter.channel.unconfirmed == []


@pytest.mark.parametrize("model", METERS)
def test_an_overload_has_no_value(connected, model):
    with connected(model) as (_, _, session, driver):
        lowest = (driver.function("dcv").ranges or [0.1])[0]
        (reading,) = take(configured(session, driver, function="dcv", range=lowest), 1)
        assert reading[1:] == (None, lowest, OVERLOAD)


@pytest.mark.parametrize("model", METERS)
def test_inputs_in_turn_never_get_each_others_readings(connected, model):
    with connected(model) as (_, _, session, driver):
        inputs = {"acv": None, "freq": None, "dcv": range_for(driver, "dcv", 5)}
        meters = [Multimeter(session, driver, MeterSettings(function=name, range=inputs[name])) for name in inputs]
        for meter, true in [*zip(meters, (230, 50, 5), strict=True)] * 2:
            meter.configure()
            assert meter.read_one().value == pytest.approx(true, rel=0.01)
            meter.verify()
            meter.rest()


@pytest.mark.parametrize(
    ("model", "link"), [*((m, "socket") for m in BURSTING), ("34401a", "adapter"), ("34461a", "vxi11")]
)
def test_bursts_deliver_each_reading_once_and_in_order(connected, model, link):
    with connected(model, link) as (_, virtual, session, driver):
        readings = take(configured(session, driver, function="dcv", range=range_for(driver, "dcv", 5), burst=50), 150)
        assert [r.value for r in readings] == pytest.approx(list(virtual.faults.delivered))
        assert [r.value for r in readings] == pytest.approx([5] * len(readings), abs=0.01)
        assert {r.status for r in readings} == {VALID}
        assert sorted(r.time for r in readings) == [r.time for r in readings]
        assert virtual.errors == []


def test_replies_behind_an_adapter_are_short():
    with benches.connected("34461a", "adapter") as (_, _, session, driver):
        assert len(configured(session, driver, function="dcv", range=10, nplc=0.02).read()) == 320
        with pytest.raises(InputError, match="up to 320 readings"):
            configured(session, driver, function="dcv", range=10, burst=321)


@pytest.mark.parametrize(
    ("model", "nplc"), [("34401a", 0.2), ("34465a", 0.001), ("dmm6500", 0.5), ("fluke-8845a", 1), ("sdm3065x", 0.05)]
)
def test_settings_reach_the_meter(connected, model, nplc):
    with connected(model) as (_, virtual, session, driver):
        configured(session, driver, function="dcv", nplc=nplc, autozero=False, high_impedance=True)
        assert virtual.nplc == nplc
        assert virtual.autozero is False
        assert virtual.is_on("high impedance")
        configured(session, driver, function="dcv")
        assert virtual.autozero is True
        assert not virtual.is_on("high impedance")


@pytest.mark.parametrize(
    ("model", "request_", "message"),
    [
        ("34401a", {"range": 5}, "no 5 V range for dcv. It has: 0.1, 1, 10"),
        ("34401a", {"nplc": 3}, "It takes: 0.02, 0.2, 1, 10, 100"),
        ("34401a", {"burst": 10}, "need a fixed range"),
        ("sdm3055", {"autozero": False}, "autozero cannot be set"),
        ("xdm1041", {"nplc": 1}, "no such setting"),
        ("generic", {"range": 5}, "range is 10.0, but 5.0 was asked for"),
        ("generic", {"range": 5000}, "refused VOLT:DC:RANG 5000 with error -222"),
    ],
)
def test_nothing_is_clipped_silently(connected, model, request_, message):
    with connected(model) as (_, _, session, driver), pytest.raises((InputError, InstrumentError), match=message):
        configured(session, driver, function="dcv", **request_)


@pytest.mark.parametrize(
    ("model", "rate", "speed"),
    [("xdm1041", "medium", 10), ("dm3068", "slow", 100), ("dm3068", "medium", 20), ("dm3058", "fast", 2)],
)
def test_a_display_value_is_never_taken_twice(connected, model, rate, speed):
    with connected(model, speed=speed, keys="noise = 0\nramp = 0.01") as (_, _, session, driver):
        meter = configured(session, driver, function="dcv", range=driver.function("dcv").ranges[3], rate=rate)
        values = [reading.value for reading in take(meter, 6)]
    assert len(set(values)) == 6
    assert values[0] == pytest.approx(5, abs=0.1)  # not the stale digits that follow a change


@pytest.mark.parametrize("model", ["34401a", "fluke-8846a", "fluke-8808a", "xdm1041"])
def test_closing_returns_the_meter_to_local(connected, model):
    with connected(model, "serial") as (_, virtual, session, driver):
        meter = configured(session, driver, function="dcv")
        assert virtual.remote
        close_meter(session, meter)
    assert not virtual.remote


def test_remote_is_not_sent_where_it_is_an_error(connected):
    with connected("34401a") as (_, virtual, session, driver):
        take(configured(session, driver, function="dcv", range=10), 3)
        commands = list(virtual.commands)
    assert "SYST:REM" not in commands
    assert commands[-3:] == ["READ?"] * 3


@pytest.mark.parametrize(("model", "link"), GENERATOR_LINKS)
def test_generator_puts_out_what_was_asked(connected, model, link):
    with connected(model, link) as (_, virtual, session, driver):
        generator = Generator(session, driver)

        generator.apply(Signal(frequency=50, vrms=2, offset=0.5))
        assert virtual.output() == pytest.approx((0.5, 2, 50), rel=0.03)
        channel = generator.channel(MeterSettings(function="acv"))
        assert channel.setting == pytest.approx(2, rel=5e-4)
        assert channel.unconfirmed == []
        generator.apply(Signal(waveform="square", frequency=1e4, vpp=4, load=50))
        assert virtual.output()[1:] == pytest.approx((4, 1e4), rel=0.03)  # open, twice what 50 Ω would get
        assert abs(virtual.output().dc) < 0.01
        assert generator.unconfirmed == []
        generator.apply(Signal(waveform="ramp", frequency=100, vrms=1))
        assert virtual.channels[0].modes.active == {}
        assert generator.unconfirmed == []
        generator.apply(Signal(waveform="dc", offset=-9))
        assert virtual.output() == pytest.approx((-9, 0, 0), rel=0.03)
        generator.verify()
        assert generator.unconfirmed == []

        with pytest.raises(InstrumentError, match="clipped"):
            generator.apply(Signal(frequency=50, vpp=21))
        assert is_off(virtual)

        generator.apply(Signal(frequency=50, vrms=7))
        output = GuardedOutput(generator, shutdown := Shutdown())
        shutdown.trigger()
        assert output.outcome() is None
        assert is_off(virtual)
        assert (generator.warning is not None) == (model == "33120a")


@pytest.mark.parametrize("model", GENERATORS)
@pytest.mark.parametrize(("waveform", "rms"), [("square", 3 / 2), ("ramp", 3 / math.sqrt(12))])
def test_a_first_signal_that_is_no_sine(connected, model, waveform, rms):
    with connected(model) as (_, virtual, session, driver):
        Generator(session, driver).apply(Signal(waveform=waveform, frequency=1000, vpp=3))
        assert virtual.output().rms == pytest.approx(rms, rel=0.03)


@pytest.mark.parametrize("model", [name for name in GENERATORS if load_driver(name).channels == 2])
def test_second_channel(connected, model):
    with connected(model) as (_, virtual, session, driver):
        first, second = virtual.channels
        before = first.on, first.vpp, dict(first.modes.active)
        generator = Generator(session, driver, channel=2)
        generator.apply(Signal(frequency=60, vpp=1, channel=2))
        assert second.on is True
        assert second.vpp == 1
        assert second.frequency == 60
        assert second.load == math.inf
        assert set(second.modes.active) <= {"duty cycle", "symmetry"}
        assert (first.on, first.vpp, first.modes.active) == before
        assert generator.unconfirmed == []


def test_generator_order_is_off_load_settings_read_back_on(connected):
    with connected("33220a") as (_, virtual, session, driver):
        Generator(session, driver).apply(Signal(frequency=50, vrms=1))
        commands = list(virtual.commands)
    steps = ("OUTP OFF", "BURS:STAT OFF", "OUTP:LOAD INF", "VOLT 1", "BURS:STAT?", "VOLT?", "OUTP ON")
    assert [command for command in dict.fromkeys(commands) if command in steps] == list(steps)


def test_a_generator_with_no_switch_is_not_set_as_if_it_were_off(connected):
    with connected("33120a") as (_, _, session, driver), pytest.raises(InputError, match="no output switch"):
        Generator(session, driver).apply(Signal(frequency=50, vrms=1, output=False))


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


@pytest.mark.parametrize("replies", [{}, {"STAT:QUES:EVEN?": "+0"}], ids=["event bit", "no event bit"])
def test_an_unread_memory_overflows_and_is_detected(connected, replies):
    with connected("34461a", fast=False, replies=replies) as (_, _, session, driver):
        meter = configured(session, driver, function="dcv", range=10, nplc=0.02, autozero=False)
        with pytest.raises(InstrumentError, match="overflowed"):  # 10,000 readings take 40 ms here
            meter.read()
            time.sleep(0.1)
            meter.read()
