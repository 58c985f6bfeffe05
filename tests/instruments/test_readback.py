"""A change at the panel is noticed, and the spelling of a reply never stops a run."""

import pytest

from daq_uncert import InputError, InstrumentError
from daq_uncert.instruments import scpi_parsing
from daq_uncert.instruments.failures import GarbledError, NoReplyError
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.readback import SettingsChangedError
from tests.instruments.benches import GENERATORS, METERS, configured, connected, range_for

pytestmark = pytest.mark.slow

NEEDS = {"offset compensation": "res", "low power": "res", "current filter": "dci"}
NEEDS |= {"duty cycle": "square", "symmetry": "ramp"}
# These change no number: the first of two values is taken, and an unknown meter's input is left alone.
HARMLESS = {("edu34450a", "second display"), ("generic", "high impedance")}


@pytest.mark.parametrize("model", METERS)
def test_every_mode_of_a_meter_is_noticed_and_cleared(model):
    with connected(model) as (_, virtual, session, driver):
        for mode in (name for name in virtual.modes.names if (model, name) not in HARMLESS):
            meter = configured(session, driver, function=NEEDS.get(mode, "dcv"))
            virtual.modes.press(mode)
            with pytest.raises(SettingsChangedError):
                meter.verify()
            meter.configure()
            assert not virtual.is_on(mode), mode


@pytest.mark.parametrize("model", [name for name in METERS if name not in ("dm3058", "dm3068")])
def test_the_auto_key_is_noticed_while_the_range_is_still_right(model):
    with connected(model) as (_, virtual, session, driver):
        meter = configured(session, driver, function="dcv", range=range_for(driver, "dcv", 5))
        virtual.converter.autorange = True
        with pytest.raises(SettingsChangedError, match="autorange"):
            meter.verify()


def test_leads_that_were_nulled_at_the_panel_are_not_taken_as_nulled_in_silence():
    with connected("xdm1041", messy=True) as (*_, session, driver):
        (warning,) = configured(session, driver, function="res", null=True).channel.warnings
    assert "REL is always cleared" in warning.message


@pytest.mark.parametrize("model", GENERATORS)
def test_every_mode_of_a_generator_is_noticed_and_cleared(model):
    with connected(model) as (_, virtual, session, driver):
        generator, modes = Generator(session, driver), virtual.channels[0].modes
        for mode in modes.names:
            signal = Signal(waveform=NEEDS.get(mode, "sine"), frequency=50, vpp=1)
            generator.apply(signal)
            modes.press(mode)
            with pytest.raises(SettingsChangedError):
                generator.verify()
            generator.apply(signal)
            assert not modes.active, mode


@pytest.mark.parametrize("model", ["34401a", "34410a", "34461a", "keithley-2000", "dmm6500", "fluke-8846a"])
def test_the_terminals_are_recorded_and_must_stay(model):
    with connected(model, keys='terminals = "rear"') as (_, virtual, session, driver):
        meter = configured(session, driver, function="dcv")
        assert meter.channel.terminals == "rear"
        virtual.terminals = "front"
        for check in (meter.verify, meter.configure):
            with pytest.raises(SettingsChangedError, match="terminals is front, but rear"):
                check()


@pytest.mark.parametrize(
    ("query", "reply"),
    [
        *(("FUNC?", reply) for reply in ("VOLTAGE:AC", "'volt:ac'", '"Volt AC"', '"VOLT:AC +7.5E+02,+1E-03"')),
        *(("VOLT:AC:RANG?", reply) for reply in ("750V", '"750 VAC"', "0.75kV", "+1.00000000E+03")),
        *(("DET:BAND?", reply) for reply in ("20Hz", "20 HZ", "2.0e1")),
        *(("TRIG:SOUR?", reply) for reply in ("immediate", '"IMM"')),
        *(("CALC:STAT?", reply) for reply in ("off", "+0", "0.0")),
        *(("SYST:ERR?", reply) for reply in ("No error", "0 No Error", "+0")),
    ],
)
def test_any_spelling_that_scpi_allows_is_understood(query, reply):
    with connected("34401a", replies={query: reply}) as (_, _, session, driver):
        meter = configured(session, driver, function="acv", range=750)
        assert meter.read_one().range == 750
        assert meter.channel.warnings == []


@pytest.mark.parametrize("reply", ["Zwei Volt", ""], ids=["strange", "missing"])
@pytest.mark.parametrize("query", ["FUNC?", "VOLT:DC:RANG?", "VOLT:DC:NPLC?", "ZERO:AUTO?", "TRIG:SOUR?"])
def test_a_reply_that_says_nothing_only_warns(query, reply):
    with connected("34401a", replies={query: reply}) as (_, virtual, session, driver):
        session.timeout = 0.6
        meter = configured(session, driver, function="dcv", range=10)
        meter.verify()
        assert meter.read_one().value == pytest.approx(5, abs=1e-3)
        (warning,) = meter.channel.warnings
        assert warning.code == "unconfirmed"
        assert query in warning.message
        assert reply in warning.message
        assert reply or virtual.commands.count(query) == 1


def test_an_unknown_autorange_is_taken_as_the_highest_that_it_could_be():
    with connected("34401a", replies={"VOLT:DC:RANG?": "R3"}, circuit="calibrator = { dcv = 0.95 }") as (
        *_,
        session,
        driver,
    ):
        meter = configured(session, driver, function="dcv")
        assert meter.read_one().range == 10
        assert len(meter.channel.warnings) == 1


@pytest.mark.parametrize(
    ("query", "reply"),
    [("FUNC?", '"VOLTage:DC:RATio"'), ("FUNC?", "diode"), ("VOLT:DC:RANG?", "100 V"), ("TRIG:SOUR?", "External")],
)
def test_a_contradiction_stops_it_in_any_spelling(query, reply):
    with connected("34401a", replies={query: reply}) as (*_, session, driver), pytest.raises(SettingsChangedError):
        configured(session, driver, function="dcv", range=10)


def test_a_later_strange_reply_is_a_change_and_a_later_silence_a_fault():
    with connected("34401a") as (_, virtual, session, driver):
        session.timeout = 0.6
        meter = configured(session, driver, function="dcv")
        virtual.function_reply = lambda: "STRAIN"
        with pytest.raises(SettingsChangedError, match="now gives 'STRAIN'"):
            meter.verify()
        replies = iter(['"V?LT', '"VOLT"', None])
        virtual.function_reply = lambda: next(replies)
        for fault in (GarbledError, NoReplyError):
            with pytest.raises(fault):
                meter.verify()


@pytest.mark.parametrize(
    ("function", "header"), [("acv", "DET:BAND"), ("freq", "FREQ:APER"), ("dcv", "VOLT:DC:FILT:STAT")]
)
def test_a_fluke_may_lack_a_command(function, header):
    with connected("fluke-8846a", replies={header: "", f"{header}?": ""}) as (*_, session, driver):
        session.timeout = 0.6
        meter = configured(session, driver, function=function)
        assert meter.read_one().value
        assert header in meter.channel.warnings[0].message


def test_an_afg3000_may_answer_in_any_way():
    replies = {"SOUR1:VOLT:AMPL?": "5.657Vpp", "SOUR1:FREQ:FIX?": "0.05 kHz", "SOUR1:FUNC:SHAP?": "SINusoid"}
    replies |= {"OUTP1:IMP?": "99.0E+36", "SOUR1:VOLT:OFFS?": "500mV", "SOUR1:FREQ:MODE?": "FIXED"}
    with connected("afg3000", replies=replies | {"SOUR1:BURS:STAT?": "idle"}) as (_, virtual, session, driver):
        generator = Generator(session, driver)
        generator.apply(Signal(frequency=50, vrms=2, offset=0.5))
        channel = generator.channel(MeterSettings(function="acv"))
        assert (channel.setting, virtual.output().rms) == pytest.approx((2, 2), rel=1e-4)
        assert channel.unconfirmed == ["its burst (SOUR1:BURS:STAT? gave 'idle')"]


def test_a_load_that_is_refused_and_unconfirmed_keeps_the_output_off():
    with connected("33220a", replies={"OUTP:LOAD": "", "OUTP:LOAD?": ""}) as (_, virtual, session, driver):
        session.timeout = 0.6
        with pytest.raises(InstrumentError, match="refused the load"):
            Generator(session, driver).apply(Signal(frequency=50, vrms=2))
        assert "OUTP ON" not in virtual.commands


@pytest.mark.parametrize(
    ("reply", "unit", "value"),
    [
        ("10MA", "A", 0.01),
        ("1MHZ", "HZ", 1e6),
        ("1 mHz", "HZ", 1e-3),
        ("10mohm", "OHMS?", 1e7),
        ("500\xaa\xccA", "A", 5e-4),
    ],
)
def test_multipliers(reply, unit, value):
    assert scpi_parsing.quantity(reply, unit) == value


def test_a_drivers_command_for_high_impedance_may_take_a_value():
    with connected("34401a") as (_, virtual, session, driver):
        own = driver.model_copy(update={"commands": {"high_impedance": "INP:IMP:AUTO {value}"}})
        configured(session, own, function="dcv", range=10, high_impedance=True)
        assert virtual.converter.input_ohms() > 1e10


def test_a_mistyped_case_in_a_driver_is_refused():
    with connected("generic") as (*_, session, driver), pytest.raises(InputError, match="Did you mean 'acv'"):
        Multimeter(session, driver.model_copy(update={"commands": {"avc.range": ""}}), MeterSettings(function="dcv"))
