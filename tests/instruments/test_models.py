"""What manuals and hardware records say of single models: the simulator does it, and the driver copes."""

import math

import pytest

from daq_uncert import InputError, InstrumentError
from daq_uncert.core.readings import GARBLED
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.readback import SettingsChangedError
from tests.instruments.benches import configured, connected, take


def ask(session, *commands):
    for command in commands[:-1]:
        session.write(command)
    return session.query(commands[-1])


def test_a_duty_cycle_and_a_burst_outlive_a_change_of_shape():
    with connected("33521a") as (_, virtual, session, driver):
        ask(session, "FUNC:SQU:DCYC 20", "FUNC SIN", "OUTP:LOAD INF", "FUNC SQU", "VOLT 4", "OUTP ON", "*OPC?")
        assert virtual.output().rms == pytest.approx(1.6, rel=0.02)
        ask(session, "FUNC:SQU:DCYC 50", "BURS:STAT ON", "*OPC?")
        assert virtual.output().rms == pytest.approx(0.63, rel=0.02)
        Generator(session, driver).apply(Signal(waveform="square", frequency=1000, vrms=2))
        assert virtual.output().rms == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("model", ["34410a", "34461a", "34465a"])
@pytest.mark.parametrize("range_", [750, None])
def test_keysights_750_volt_range_is_1000_over_scpi(model, range_):
    with connected(model) as (*_, session, driver):
        meter = configured(session, driver, function="acv", range=range_)
        assert meter.read_one().range == 750
        assert meter.channel.warnings == []
        assert ask(session, "VOLT:AC:RANG?") == "+1.00000000E+03"


@pytest.mark.parametrize("model", ["34461a", "34465a"])
def test_10_amperes_is_a_terminal_that_autorange_does_not_use(model):
    with connected(model, circuit="calibrator = { dci = 7 }") as (_, virtual, session, driver):
        assert ask(session, "CONF:CURR:DC", "CURR:DC:RANG 10", "SYST:ERR?").startswith("-222")
        meter = configured(session, driver, function="dci", range=10)
        assert meter.read_one()[1:3] == (pytest.approx(7, abs=0.03), 10)
        assert float(ask(session, "CURR:DC:RANG?")) == 3
        virtual.converter.select("dci", 3)
        with pytest.raises(SettingsChangedError, match="current terminal"):
            meter.verify()
        assert configured(session, driver, function="dci").read_one()[1:3] == (None, 3)


def test_a_34410a_can_only_be_asked_about_its_aperture():
    with connected("34410a", messy=True) as (*_, session, driver):
        assert ask(session, "*CLS", "VOLT:DC:APER:ENAB OFF", "SYST:ERR?").startswith("-113")
        assert configured(session, driver, function="dcv").channel.warnings == []
        assert ask(session, "VOLT:DC:APER:ENAB?") == "0"


@pytest.mark.parametrize("model", ["34410a", "34461a"])
@pytest.mark.parametrize("autozero", [None, True, False])
def test_four_wire_readings_are_always_zeroed(model, autozero):
    with connected(model) as (*_, session, driver):
        channel = configured(session, driver, function="fres", autozero=autozero).channel
    assert channel.settings.autozero is True
    assert channel.unconfirmed == ["its autozero (it is always on with four wires)"] * (autozero is False)


@pytest.mark.parametrize(("refused", "warned"), [(["COMB:FEED", "COMB:FEED?"], False), (["COMB:FEED?"], True)])
def test_a_33500_with_one_channel_has_no_other_to_add(refused, warned):
    with connected("33500b", replies={f"SOUR1:{header}": "" for header in refused}) as (*_, session, driver):
        session.timeout = 0.6
        generator = Generator(session, driver)
        generator.apply(Signal(frequency=50, vrms=1))
        generator.verify()
        assert bool(generator.unconfirmed) == warned


def test_a_drain_needs_neither_an_endless_trigger_count_nor_an_empty_block():
    with connected("34410a", fast=False, speed=1, replies={"TRIG:COUN": ""}) as (_, virtual, session, driver):
        short = driver.acquisition.model_copy(update={"burst_size": 3})
        meter = configured(
            session, driver.model_copy(update={"acquisition": short}), function="dcv", range=10, nplc=1, burst=2
        )
        assert [reading.value for reading in take(meter, 7)] == pytest.approx(list(virtual.faults.delivered), 1e-9)
        assert virtual.commands.count("INIT") == 3
        assert virtual.errors == []


def test_an_owon_keeps_rel_over_a_change_of_function_and_shows_stale_digits_for_over_2_seconds():
    with connected("xdm1041", speed=3) as (_, virtual, session, driver):
        assert ask(session, "CALC:FUNC NULL", "CONF:RES", "CONF:VOLT:DC 50", "CALC:FUNC?") == "NULL"
        meter = configured(session, driver, function="dcv", range=50, rate="fast")
        assert float(ask(session, "MEAS1?")) != pytest.approx(5, abs=0.1)
        assert meter.read_one().value == pytest.approx(5, abs=0.1)
        assert virtual.world.real_time() > 2.2


def test_a_dm3068_may_make_its_query_wait_for_100_cycles():
    with connected("dm3068", speed=1) as (*_, session, driver):
        meter = configured(session, driver, function="dcv", range=20)
        assert min(meter.period, meter.timeout / 2) > 4


def test_a_dm3068_does_not_repeat_its_display_over_an_old_trigger_interval():
    with connected("dm3068", messy=True) as (_, virtual, session, driver):
        meter = configured(session, driver, function="dcv", range=20, rate="medium")
        assert virtual.seconds() == 0.4
        assert meter.channel.warnings == []


def test_a_dm3058_is_polled_below_50_hertz_whatever_its_trigger_was():
    with connected("dm3058", speed=1, messy=True) as (_, virtual, session, driver):
        meter = configured(session, driver, function="dcv", range=20, rate="fast")
        assert meter.period > virtual.seconds() == 1 / 50
        assert ask(session, ":TRIG:AUTO:INTERVAL?") == "8ms"
        assert meter.channel.warnings == []
        virtual.interval = 1000
        with pytest.raises(SettingsChangedError, match="trigger interval"):
            meter.verify()


@pytest.mark.parametrize(
    ("model", "function", "reply"),
    [("sdm3055", "res", '"RESISTANCE"'), ("sdm3055", "fres", '"FRESISTANCE"'), ("dmm6500", "freq", "FREQ:VOLT")],
)
def test_names_of_functions(model, function, reply):
    with connected(model) as (*_, session, driver):
        assert configured(session, driver, function=function).channel.warnings == []
        assert ask(session, "FUNC?") == reply


def test_a_keithley_2000_needs_its_trigger_delay_back_for_ac():
    with connected("keithley-2000") as (*_, session, driver):
        assert configured(session, driver, function="acv").read_one().value == pytest.approx(230, abs=1)
        assert float(ask(session, ":CONF:VOLT:AC", ":READ?")) < 220


@pytest.mark.parametrize(("volts", "hertz"), [(230, 50), (0.5, 50), (0.05, 50), (0.001, None)])
def test_a_keithley_2000_counts_small_signals_on_a_lower_threshold(volts, hertz):
    with connected("keithley-2000", circuit=f"calibrator = {{ acv = {volts} }}") as (*_, session, driver):
        assert configured(session, driver, function="freq").read_one().value == pytest.approx(hertz, abs=0.1)
        assert (float(ask(session, ":CONF:FREQ", ":READ?")) == 0) == (volts < 1)


@pytest.mark.parametrize("range_", [1e7, 1e8])
def test_a_burst_of_megohms_has_time_for_each_samples_delay(range_):
    with connected("34401a") as (_, virtual, session, driver):
        meter = configured(session, driver, function="res", range=range_, nplc=0.02, burst=500)
        assert meter.timeout > 500 * virtual.seconds() > 50
        assert configured(session, driver, function="res", range=range_, nplc=0.02).burst == 1


def test_the_memory_of_an_sdm():
    with connected("sdm3055") as (*_, session, _):
        assert ask(session, "DATA:LAST?") == "9.91E+37 VDC"
        assert ask(session, "CONF:VOLT:DC 20", "SAMP:COUN 20", "INIT", "DATA:POIN?") == "+20"
        assert ask(session, "R? 3")[:4] == "#247"
        assert len(ask(session, "DATA:REM? 7").split(",")) == 7
        for wrong in ("DATA:REM? 11", "R? 10001", "SAMP:COUN 600000000"):
            assert ask(session, wrong, "SYST:ERR?").startswith("-222")
        assert ask(session, "DATA:LAST?").endswith(" VDC")
        assert ask(session, "CONF:VOLT:AC 750V", "DATA:POIN?") == "+0"
        assert float(ask(session, "VOLT:AC:RANG?")) == 750


@pytest.mark.parametrize(("model", "top", "above"), [("sdm3045x", 0.6, 6), ("sdm3055", 2, 20), ("sdm3065x", 20, 200)])
def test_an_sdm_has_high_impedance_on_its_low_ranges_only(model, top, above):
    with connected(model) as (_, virtual, session, driver):
        for range_ in (top, above):
            meter = configured(session, driver, function="dcv", range=range_, high_impedance=True)
            assert (virtual.converter.input_ohms() > 1e10, not meter.channel.warnings) == (range_ == top,) * 2


def test_an_sdm3065x_is_set_as_its_table_needs_but_keeps_its_10_cycles():
    with connected("sdm3065x") as (*_, session, driver):
        assert [ask(session, each) for each in ("VOLT:DC:NPLC?", "VOLT:DC:AZ?", "VOLT:AC:BAND?", "FREQ:APER?")] == [
            *("+1.00000000E+01", "0", "20Hz", "+1.00000000E-01")
        ]
        needed = [("dcv", "VOLT:DC:NPLC?", "+1.00000000E+01"), ("res", "RES:AZ?", "1"), ("acv", "VOLT:AC:BAND?", "3Hz")]
        for function, query, reply in (*needed, ("freq", "FREQ:APER?", "+1.00000000E+00")):
            assert configured(session, driver, function=function).channel.warnings == []
            assert ask(session, query) == reply


def test_an_sdm_may_have_no_error_queue():
    with connected("sdm3055", replies={"SYST:ERR?": ""}) as (_, virtual, session, driver):
        session.timeout = 0.6
        meter = configured(session, driver, function="dcv", range=20)
        assert meter.read_one().value == pytest.approx(5, abs=0.01)
        assert meter.channel.warnings == []
        assert not {"SYST:REM", "SYST:LOC"} & set(virtual.commands)


def test_the_prompts_of_an_8808a():
    with connected("fluke-8808a", fast=False, speed=1) as (_, virtual, *_):
        lines = ("*IDN?", "FUNC1?", "RATE?", "*CLS", "*TST?", "RANGE 99")
        assert [virtual.respond(line).text for line in lines] == [
            *("FLUKE, 8808A, SIMULATED, 1.1r D2.0\r\n=>", "VDC\r\n=>", "S\r\n=>", "=>", "?>", "!>")
        ]
        virtual.respond("FORMAT 2")
        assert virtual.respond("*RST").delay == 2.8
        assert virtual.respond("VAL1?").text.endswith("E+0 VDC\r\n=>")


@pytest.mark.parametrize("echo", ["true", "false"])
def test_an_8808a_with_or_without_echo(echo):
    with connected("fluke-8808a", "serial", messy=True, keys=f"echo = {echo}") as (*_, session, driver):
        meter = configured(session, driver, function="dcv", range=20)
        assert meter.read_one().value == pytest.approx(5, abs=0.002)
        assert meter.channel.warnings == []
        assert ask(session, "RANGE1?") == "3"


def test_an_8808as_refusal_names_the_command():
    with connected("fluke-8808a", replies={"RANGE": ""}) as (*_, session, driver):
        with pytest.raises(InstrumentError, match="refused RANGE 3"):
            configured(session, driver, function="dcv", range=20)
        assert configured(session, driver, function="dcv").read_one().range == 20


@pytest.mark.parametrize("fault", ["lost-digit", "lost-head"])
@pytest.mark.parametrize("at", [1, 3])
def test_a_damaged_reading_of_an_8808a_is_never_used(fault, at):
    with connected("fluke-8808a", keys=f"faults = {{ at = {{ {fault} = [{at}] }} }}") as (_, virtual, session, driver):
        readings = take(configured(session, driver, function="res", range=2000), 5)
        assert [reading.status for reading in readings].count(GARBLED) == 1
        assert [r.value for r in readings if r.value] == pytest.approx(list(virtual.faults.delivered)[:4])


def test_an_edu34450a_is_set_by_resolution_and_may_send_two_values():
    with connected("edu34450a", messy=True) as (_, virtual, session, driver):
        meter = configured(session, driver, function="dcv", range=10, rate="medium")
        assert meter.read_one().value == pytest.approx(5, abs=0.002)
        assert virtual.resolution == 2e-5
        assert len(ask(session, "READ?").split(",")) == 2
        assert ask(session, "VOLT:DC:RES 1E-5", "SYST:ERR?").startswith("-222")
        with pytest.raises(InstrumentError, match="refused VOLT:DC:RES"):
            configured(session, driver, function="dcv", rate="fast")
        with pytest.raises(InputError, match="no such setting"):
            configured(session, driver, function="dcv", nplc=1)


def test_an_sdg2000x_reports_unknown_commands_but_not_clamped_values():
    with connected("sdg2000x", fast=False, speed=1) as (_, virtual, session, _):
        assert virtual.channels[0].load == math.inf
        assert ask(session, "CHDR OFF", "SYST:ERR?").startswith("-113")
        assert virtual.respond("C1:BSWV AMP,50").delay == 0.045
        assert ask(session, "SYST:ERR?")[:2] == "+0"
        assert virtual.channels[0].vpp == 20
