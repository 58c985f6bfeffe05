import csv
import math
import re

import pytest

from daq_uncert import InputError
from daq_uncert.instruments.catalogue import driver_names, load_driver
from daq_uncert.instruments.conditions import SourceConditions, check_conditions
from daq_uncert.instruments.datasheet import limit_of_error

TABLES = {
    "keysight_34401a": "34401a",
    "keysight_34410a": "34410a",
    "keysight_34461a": "34461a",
    "keysight_34465a": "34465a",
    "keithley_2000": "keithley-2000",
    "keithley_dmm6500": "dmm6500",
    "fluke_8845a": "8845a",
    "fluke_8846a": "8846a",
    "fluke_115_117": "fluke-117",
    "fluke_175": "fluke-175",
    "fluke_177_179": "fluke-177",
    "fluke_87v": "Fluke 87V",
    "owon_xdm1041": "owon-xdm1041",
    "siglent_sdm3055": "SDM3055",
    "keysight_33220a": "33220a",
    "agilent_33521a_33522a": "33522a",
    "rigol_dg1022": "dg1022",
    "rigol_dg1022z": "dg1022z",
    "siglent_sdg1032x": "sdg1032x",
}
# How a reference row's condition is asked for.
CONDITIONS = {
    r"NPLC ([\d.]+)": lambda m: {"nplc": float(m[1])},
    "autozero off": lambda m: {"autozero": False},
    "2-wire|without REL": lambda m: {"null": False},
    "2x4": lambda m: {"conditions": ["2x4-wire"]},
    "(?i:(med|fast))": lambda m: {"ac_filter": {"med": "medium"}.get(m[1].lower(), "fast")},
    r"crest factor (\d)": lambda m: {"crest_factor": int(m[1]) + 0.5},
    r"(\d).5 digits": lambda m: {"gate": {"5": 0.1, "4": 0.01}[m[1]]},
    "rear": lambda m: {"conditions": ["rear-inputs"], "temperature": 29},
    "ACAL": lambda m: {"conditions": ["acal"]},
    "standard, 0-55": lambda m: {"conditions": ["0-55C"]},
    "option 010": lambda m: {"conditions": ["option-010"]},
}


def look_up(model, function, reading, range_=None, **conditions):
    return limit_of_error(load_driver(model), SourceConditions(function=function, **conditions), reading, range_)


def codes(limit):
    return {notice.code for notice in limit.warnings}


def test_every_reference_table_is_carried_over(reference):
    assert {path.stem for path in (reference / "instruments/accuracy").glob("*.csv")} == set(TABLES)


@pytest.mark.parametrize("table", TABLES)
def test_every_reference_row_is_reproduced(reference, table):
    lines = (reference / f"instruments/accuracy/{table}.csv").read_text().splitlines()
    driver = load_driver(TABLES[table])
    assert f"# status: {driver.datasheet.status}" in lines
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        name = {"AMPL": "acv", "FLAT": "acv", "OFFSET": "dcv", "DC": "dcv"}.get(row["function"])
        name = name or row["function"].lower()
        ends = [float(end) for end in row["range"].split("..") if end]
        ranges = [each for each in driver.function(name).ranges if not ends or ends[0] <= each <= ends[-1]]
        assert ranges or not ends, row
        for range_ in ranges or [None]:
            check_row(driver, name, row, range_)


def check_row(driver, name, row, range_):
    number = {key: float(text) if re.fullmatch(r"\d+\.?\d*", text) else 0.0 for key, text in row.items()}
    low, high = number["f_lo_hz"], number["f_hi_hz"]
    frequency = (low + high) / 2 if high else low * 1.5 or 60.0
    level = frequency if name == "freq" and not range_ else (range_ or 4) * (0.9 if row["kind"] == "adder" else 0.25)
    if "1-5 %" in row["condition"]:
        level, frequency = 0.03 * range_, low + 70
    given = {"frequency": frequency, "interval": row["interval"] or "1y", "peak_to_peak": 2}
    for pattern, settings in CONDITIONS.items():
        given |= settings(match) if (match := re.match(pattern, row["condition"])) else {}
    if row["kind"] == "tempco":
        given["temperature"] = (driver.function(name).temperature or driver.datasheet.temperature)[1] + 1
    expected = (
        (number["pct_reading"] * level + number["pct_range"] * (range_ or 0) + number["pct_amplitude"] * 2) / 100
        + number["counts"] * number["resolution"]
        + number["absolute"] / (math.sqrt(8) if row["unit"] == "Vpp" else 1)
        + (10 ** (number["db"] / 20) - 1) * level
    )
    if match := re.match(r"per volt above (\d+)", row["condition"]):
        expected *= level - float(match[1])
    elif row["condition"].startswith("per amp"):
        expected *= level
    terms = limit_of_error(driver, SourceConditions(function=name, **given), level, range_).terms
    if row["kind"] == "accuracy" and row["function"] != "FLAT":
        assert sum(limit for text, limit in terms if not re.search(":|°C", text)) == pytest.approx(expected), row
    elif expected:
        marker = "°C ×" if row["kind"] == "tempco" else ":"
        assert pytest.approx(expected) in [limit for text, limit in terms if marker in text], row


@pytest.mark.parametrize(("ac_filter", "limit"), [(None, 0.363), ("slow", 0.363), ("medium", 0.501)])
def test_34401a_on_mains(ac_filter, limit):
    found = look_up("34401A", "acv", 230, 750, frequency=50, ac_filter=ac_filter)
    assert (found.total, found.warnings) == (pytest.approx(limit), [])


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
    ],
)
def test_warnings(model, function, reading, range_, conditions, expected):
    assert codes(look_up(model, function, reading, range_, **conditions)) == expected


def test_only_a_stated_k_is_used():
    assert {name for name in driver_names() if (sheet := load_driver(name).datasheet) and sheet.k} == {
        "34461a",
        "34465a",
    }


def test_bad_requests():
    with pytest.raises(InputError, match="has no 2y interval"):
        look_up("34401a", "dcv", 5, 10, interval="2y")
    with pytest.raises(InputError, match="depends on the range"):
        look_up("34401a", "dcv", 5)
    with pytest.raises(InputError, match="Did you mean '34401a'"):
        load_driver("34401")
    with pytest.raises(InputError, match="Did you mean 'acal'"):
        check_conditions(load_driver("34465a"), SourceConditions(function="dcv", conditions=["acall"]))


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
