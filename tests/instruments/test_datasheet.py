import math
from statistics import NormalDist

import pytest

from daq_uncert import InputError, load_setup
from daq_uncert.instruments.catalogue import driver_names, load_driver
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.meter_settings import SourceSettings, check_conditions
from tests.helpers import codes


def look_up(model, function, reading, range_=None, **conditions):
    return limit_of_error(load_driver(model), SourceSettings(function=function, **conditions), reading, range_)


@pytest.mark.parametrize(("ac_filter", "limit"), [(None, 0.363), ("slow", 0.363), ("medium", 0.501)])
def test_34401a_on_mains(ac_filter, limit):
    found = look_up("34401A", "acv", 230, 750, frequency=50, ac_filter=ac_filter)
    assert found.total == pytest.approx(limit)
    assert found.warnings == []


def test_a_band_edge_takes_the_larger_limit():
    assert look_up("34401a", "acv", 10, 10, frequency=20_000).total == pytest.approx(0.012 + 0.005)
    assert look_up("34401a", "acv", 10, 10, frequency=100, ac_filter="medium").total == pytest.approx(0.015)


def test_temperature_terms():
    assert look_up("34401a", "dcv", 5, 10, temperature=28).total == pytest.approx(225e-6)
    assert look_up("34401a", "dcv", 5, 10, temperature=15).total == pytest.approx(225e-6 + 3 * 35e-6)
    assert look_up("fluke-179", "dcv", 5, 6, temperature=33).total == pytest.approx(0.0065 * 1.5)
    warm = look_up("34461a", "dcv", 5, 10, temperature=30, calibration_temperature=25)
    assert warm.total == look_up("34461a", "dcv", 5, 10).total


@pytest.mark.parametrize(
    ("model", "function", "reading", "range_", "conditions", "gain", "rest"),
    [
        ("34401a", "dcv", -5, 10, {}, 175e-6, 50e-6),
        ("34401a", "dcv", 5, 10, {"temperature": 15}, 175e-6 + 3 * 25e-6, 50e-6 + 3 * 10e-6),
        ("34401a", "acv", 230, 750, {"ac_filter": "medium"}, 2 * 0.138, 0.225),
        ("34401a", "freq", 1000, None, {"conditions": ["small-signal"]}, 1.0, 0),
        ("fluke-179", "dcv", 5, 6, {"temperature": 33}, 0.0045 * 1.5, 0.002 * 1.5),
        ("keithley-2000", "dcv", 800, 1000, {}, 800 * 45e-6, 0.006 + 300 * 0.02e-6 * 800),
    ],
)
def test_gain_is_the_fixed_fraction_of_the_reading(model, function, reading, range_, conditions, gain, rest):
    limit = look_up(model, function, reading, range_, **conditions)
    assert (limit.gain, limit.total - limit.gain) == pytest.approx((gain, rest))


def test_small_signals_multiply_the_frequency_limit():
    assert look_up("34401a", "freq", 1000, conditions=["small-signal"]).total == pytest.approx(1.0)


def test_leads_count_for_two_wires_only():
    assert look_up("34401a", "res", 1000, 1000, null=False).total == pytest.approx(0.31)
    assert look_up("34401a", "fres", 1000, 1000, null=False).total == pytest.approx(0.11)
    assert codes(look_up("34401a", "res", 1000, 1000)) == {"assumed"}


@pytest.mark.parametrize(
    ("model", "function", "reading", "range_", "conditions", "expected"),
    [
        ("dm3058", "dcv", 1, 2, {}, {"no-accuracy"}),
        ("33500b", "freq", 1000, None, {}, {"no-accuracy"}),
        ("8845a", "acv", 1, 1, {}, {"no-accuracy"}),
        ("xdm1041", "acv", 230, 500, {"frequency": 50}, {"no-accuracy"}),
        ("34401a", "acv", 230, 750, {"frequency": 2e5}, {"no-accuracy", "outside-spec"}),
        ("34461a", "dcv", 5, 10, {}, {"unverified-spec"}),
        ("8845a", "dci", 1, 1, {}, {"unverified-spec"}),
        ("34461a", "dcv", 5, 10, {"nplc": 1}, {"unverified-spec", "outside-spec"}),
        ("34401a", "acv", 0.05, 10, {"frequency": 50}, {"outside-spec"}),
        ("34401a", "acv", 5, 10, {"frequency": 30, "ac_filter": "fast"}, {"outside-spec"}),
        ("34401a", "dcv", 15, 10, {}, {"outside-spec"}),
        ("34401a", "dcv", 5, 10, {"temperature": 60}, {"outside-spec"}),
        ("34401a", "dcv", 5, 10, {"interval": "24h"}, {"relative-spec"}),
        ("34401a", "acv", 5, 10, {}, {"assumed"}),
        ("xdm1041", "dcv", 1, 5, {"rate": "fast"}, {"outside-spec"}),
        ("dg1000z", "acv", 1, None, {"frequency": 50}, {"outside-spec"}),
        ("33220a", "acv", 1, None, {"frequency": 50, "waveform": "square"}, {"outside-spec"}),
        ("33120a", "dcv", 1, None, {"load": 50}, set()),
        ("33120a", "dcv", 1, None, {"load": "high-z"}, {"outside-spec"}),
        ("sdm3065x", "dcv", 1, 2, {}, {"assumed"}),
        ("sdm3065x", "dcv", 1, 2, {"nplc": 10}, set()),
        ("sdm3065x", "dci", 1, 2, {"nplc": 10}, {"outside-spec"}),
        ("sdm3065x", "dci", 1, 2, {"nplc": 100}, set()),
        ("sdm3065x", "acv", 1, 2, {"frequency": 50}, {"assumed"}),
        ("sdm3065x", "aci", 1, 2, {"frequency": 1000, "ac_filter": "slow"}, set()),
        ("sdm3065x", "freq", 50, None, {}, {"assumed"}),
        ("sdm3065x", "freq", 50, None, {"gate": 0.1}, set()),
        ("keithley-2000", "acv", 1, 1, {"frequency": 500, "crest_factor": 3}, set()),
        ("keithley-2000", "acv", 1, 1, {"frequency": 501, "crest_factor": 3}, {"outside-spec"}),
        ("keithley-2000", "acv", 1, 1, {"frequency": 501}, set()),
        ("dmm6500", "fres", 1e6, 1e6, {}, {"no-accuracy", "outside-spec"}),
        ("3458a", "dcv", 10, 10, {"nplc": 100, "null": True, "interval": "24h"}, set()),
        ("3458a", "dcv", 10, 10, {"nplc": 10, "null": True}, {"outside-spec"}),
        ("3458a", "fres", 10, 10, {"nplc": 100, "conditions": ["recalibrated"]}, {"outside-spec"}),
        ("3458a", "acv", 1, 1, {"frequency": 50, "temperature": 28}, set()),
        ("3458a", "acv", 1, 1, {"frequency": 50, "temperature": 29}, {"outside-spec"}),
        ("3458a", "acv", 1, 1, {"frequency": 50, "conditions": ["acband-1kHz"]}, {"outside-spec"}),
        ("ut61e-plus", "acv", 0.1, 2.2, {"frequency": 1000}, {"unverified-spec"}),
        ("ut61e-plus", "acv", 0.1, 2.2, {"frequency": 2000}, {"unverified-spec", "outside-spec"}),
        ("ut61e-plus", "freq", 50, None, {}, {"unverified-spec", "no-accuracy"}),
        ("5520a", "dcv", 1200, None, {}, {"unverified-spec", "outside-spec"}),
        ("5700a", "dcv", 10, None, {"interval": "24h", "temperature": 27}, {"unverified-spec"}),
        ("5700a", "acv", 0.022, 0.22, {"frequency": 50}, {"unverified-spec"}),
        ("5700a", "fres", 10_000.3, None, {}, {"unverified-spec"}),
        ("5700a", "fres", 5000, None, {}, {"unverified-spec", "outside-spec"}),
        ("5700a", "res", 10_000, None, {}, {"unverified-spec", "outside-spec"}),
    ],
)
def test_warnings(model, function, reading, range_, conditions, expected):
    assert codes(look_up(model, function, reading, range_, **conditions)) == expected


def test_only_a_stated_k_is_used():
    assert {name for name in driver_names() if (sheet := load_driver(name).datasheet) and sheet.k} == {
        "34461a",
        "34465a",
        "fluke-5520a",
    }


@pytest.mark.parametrize(
    ("conditions", "microvolts"),
    [
        ({}, 80.5 + 20),
        ({"null": False}, 80.5 + 20 + 1.5),
        ({"conditions": ["recalibrated"]}, 80.5),
        ({"temperature": 28}, 100.5 + 4 * 5.1),
        ({"temperature": 28, "conditions": ["acal"]}, 100.5),
        ({"temperature": 38, "conditions": ["acal"]}, 100.5 + 10 * 1.6),
        ({"temperature": 28, "conditions": ["option-002"]}, 60.5 + 4 * 5.1),
        ({"temperature": 28, "conditions": ["acal"], "interval": "24h"}, 25.5 + 4 * 1.6),
    ],
)
def test_3458a_at_ten_volts(conditions, microvolts):
    assert look_up("3458a", "dcv", 10, 10, **conditions).total == pytest.approx(microvolts * 1e-6)


def test_3458a_heats_its_divider_by_a_square_law():
    limit = look_up("3458a", "dcv", 500, 1000)
    assert (limit.gain, limit.total) == pytest.approx((500 * 12e-6, 500 * (12e-6 + 12e-6 / 4) + 100e-6))


@pytest.mark.parametrize(
    ("model", "function", "value", "range_", "conditions", "limit"),
    [
        ("5520a", "dcv", -3.299999, None, {}, 3.299999 * 11e-6 + 2e-6),
        ("5520a", "dcv", 3.3, None, {}, 3.3 * 12e-6 + 20e-6),
        ("5520a", "dcv", 1, 33, {}, 12e-6 + 20e-6),
        ("5520a", "dcv", 10, None, {"temperature": 30}, 140e-6 * 1.2),
        ("5520a", "dci", 20, None, {"conditions": ["first-30s"]}, 0.02 + 1500e-6),
        ("5520a", "fres", 100, None, {"conditions": ["zeroed-12h"], "temperature": 30}, 0.0042 * 1.2),
        ("5700a", "fres", 10_000.3, None, {}, 10_000.3 * 14e-6),
        ("5700a", "fres", 0, None, {}, 50e-6),
    ],
)
def test_a_calibrator_takes_its_range_from_the_value(model, function, value, range_, conditions, limit):
    assert look_up(model, function, value, range_, **conditions).total == pytest.approx(limit)


@pytest.mark.parametrize(
    ("keys", "u"),
    [
        ('driver = "Fluke 5520A"', 140e-6 / NormalDist().inv_cdf(0.995)),
        ('driver = "5520a"\nrange = 330', 330e-6 / NormalDist().inv_cdf(0.995)),
        ('driver = "5700a"\ninterval = "180d"', 74e-6 / 3**0.5),
    ],
)
def test_a_calibrators_setting_is_an_input_at_its_stated_confidence(tmp_path, keys, u):
    setup = f'[inputs.U]\nvalue = 10\nfunction = "dcv"\n{keys}\n[outputs.V]\nformula = "U"\n'
    (tmp_path / "source.toml").write_text(setup)
    assert load_setup(tmp_path / "source.toml").evaluate()["V"].u_c == pytest.approx(u, rel=1e-4)


def test_a_document_can_give_a_band_edge_to_the_smaller_limit():
    assert look_up("ut803", "acv", 5, 6, frequency=1000).total == pytest.approx(0.03 + 0.005)
    assert look_up("8808a", "acv", 2, 2, frequency=45).total == pytest.approx(0.004 + 0.001)


def test_33120a_flatness_follows_the_level_into_50_ohms():
    def decibels(load):
        return 20 * math.log10(look_up("33120a", "acv", 3.2, frequency=2e6, load=load).total / 3.2 - 0.01 + 1)

    assert (decibels(50), decibels("high-z")) == pytest.approx((0.2, 0.3))


def test_a_missing_interval_takes_the_next_longer():
    limit = look_up("34401a", "dcv", 5, 10, interval="180d")
    assert limit.total == pytest.approx(225e-6)
    assert codes(limit) == {"assumed"}


def test_a_special_row_holds_at_any_temperature_unless_it_is_in_band():
    limit = look_up("33521a", "freq", 1e6, temperature=50, conditions=["0-55C"])
    assert limit.total == pytest.approx(2)
    assert limit.warnings == []


def test_the_ut61e_is_not_taken_for_the_ut61e_plus():
    assert load_driver("UNI-T UT61E+").model == "UNI-T UT61E+"
    with pytest.raises(InputError):
        load_driver("UT61E")


def test_bad_requests():
    with pytest.raises(InputError, match="has no 2y interval"):
        look_up("34401a", "dcv", 5, 10, interval="2y")
    with pytest.raises(InputError, match="depends on the range"):
        look_up("34401a", "dcv", 5)
    with pytest.raises(InputError, match="Did you mean '34401a'"):
        load_driver("34401")
    with pytest.raises(InputError, match="Did you mean 'acal'"):
        check_conditions(load_driver("34465a"), SourceSettings(function="dcv", conditions=["acall"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[functions.dcv]\nrnages = [1]", r"mine.toml: functions.dcv: unknown key 'rnages'. Did you mean 'ranges'"),
        ('[functions.dcv]\naccuracy = [{ limits = { any = "1%" } }]', r"need a \[datasheet\]"),
        ('[functions.dcv]\naccuracy = [{ limits = { any = "one" } }]', r"accuracy\[1\].limits.any: cannot read"),
        ("[functions.dcv]\nranges = [1]\nloading = [{ ranges = [2] }]", "not in ranges"),
    ],
)
def test_a_users_driver_is_checked(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(f'model = "Mine"\n{text}')
    with pytest.raises(InputError, match=message):
        load_driver("mine.toml")


@pytest.mark.parametrize(("range_", "interval", "reason"), [(6, "2y", "has no 2y interval"), (None, "1y", "the range")])
def test_a_lenient_table_warns_where_it_has_no_figure(range_, interval, reason):
    limit = look_up("sdm3045x", "dcv", 5, range_, interval=interval)
    assert limit.terms == []
    assert [each.code for each in limit.warnings] == ["no-accuracy"]
    assert reason in limit.warnings[0].message
