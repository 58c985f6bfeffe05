"""Every row of every reference table, worked out from its cells and compared with the look-up."""

import csv
import math
import re

import pytest

from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.driver import Row
from daq_uncert.instruments.meter_settings import SourceSettings, check_conditions

TABLES = {
    "keysight_34401a": "34401a",
    "keysight_34410a": "34410a",
    "keysight_34461a": "34461a",
    "keysight_34465a": "34465a",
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
    "agilent_33120a": "33120a",
    "fluke_287_289": "fluke-289",
    "fluke_5520a": "5520a",
    "fluke_5700a": "5700a",
    "fluke_8808a": "8808a",
    "fluke_8845a_8846a_adders": "8845a,8846a",
    "keithley_2000_rev_g": "keithley-2000",
    "keithley_dmm6500_derived": "dmm6500",
    "keysight_3458a": "HP 3458A",
    "keysight_edu34450a": "edu34450a",
    "siglent_sdg2000x": "sdg2122x",
    "siglent_sdm3045x": "sdm3045x",
    "siglent_sdm3065x": "sdm3065x",
    "unit_ut61e_plus": "ut61e-plus",
    "unit_ut803": "ut803",
}
SUPERSEDED = {"keithley_2000"}
FUNCTIONS = {"AMPL": "acv", "FLAT": "acv", "OFFSET": "dcv", "DC": "dcv"}
# How a reference row's condition is asked for.
SETTINGS = {
    r"^NPLC ([\d.]+)": lambda m: {"nplc": float(m[1])},
    "^autozero off": lambda m: {"autozero": False},
    "^(2-wire|without REL|without MATH NULL)": lambda m: {"null": False},
    "(?i)^(med|fast)": lambda m: {"ac_filter": {"med": "medium"}.get(m[1].lower(), "fast")},
    r"crest factor ([\d.]+)-([\d.]+)": lambda m: {"crest_factor": (float(m[1]) + float(m[2])) / 2},
    r"^(\d).5 digits": lambda m: {"gate": {"5": 0.1, "4": 0.01}[m[1]]},
    r"^gate ([\d.]+) s": lambda m: {"gate": float(m[1])},
    "^rear": lambda m: {"temperature": 29},
    "^square wave": lambda m: {"waveform": "square"},
    "^aging, 10 years": lambda m: {"interval": "2y"},
}
FLAGS = {
    "^2x4": "2x4-wire",
    "^rear": "rear-inputs",
    "^ACAL": "acal",
    "^standard, 0-55": "0-55C",
    "^option 010": "option-010",
    "^option 002": "option-002",
    "SETACV SYNC": "sync",
    "ACBAND low 1-10": "acband-1kHz",
    "ACBAND low >10": "acband-10kHz",
    "fixed <4 min": "range-under-4min",
    "ohms zero within 12 h": "zeroed-12h",
    "^initial, 25 C": "25C",
}
# Where a row's note reports a wider figure in another edition, that one is expected.
WIDER = r"CONFLICT: (?:a later edition is reported as|the calibration manual has) ([\d.]+) %(?: \+ (\d+) counts)?"


def table_paths(reference):
    return {path.stem: path for path in (reference / "instruments").glob("*accuracy/*.csv")}


def test_every_reference_table_is_carried_over(reference):
    assert set(table_paths(reference)) == set(TABLES) | SUPERSEDED


@pytest.mark.parametrize(("table", "model"), [(table, model) for table in TABLES for model in TABLES[table].split(",")])
def test_every_reference_row_is_reproduced(reference, table, model):
    lines = table_paths(reference)[table].read_text().splitlines()
    driver = load_driver(model)
    assert f"# status: {driver.datasheet.status}" in lines
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        name = FUNCTIONS.get(row["function"], row["function"].lower())
        name = "fres" if (model, name) == ("dmm6500", "res") else name
        ends = [float(end) for end in row["range"].split("..") if end]
        tabled = driver if driver.datasheet_for(name) else with_a_row(driver, name)
        ranges = [each for each in tabled.function(name).ranges if not ends or ends[0] <= each <= ends[-1]]
        if not ends and row["f_hi_hz"]:
            ranges = [each for each in ranges if reaches(tabled.function(name), each, float(row["f_lo_hz"] or 0))]
        assert ranges or not (ends or tabled.function(name).ranges), row
        for range_ in ranges or [None]:
            check_row(tabled, name, row, range_)


def test_a_dmm6500_has_its_four_wire_table_for_two_wires_but_for_1_ohm():
    two, four = map(load_driver("dmm6500").function, ("res", "fres"))
    assert two.ranges == four.ranges[1:]
    assert two.accuracy == four.accuracy[1:]


def reaches(function, range_, frequency):
    """An adder for all ranges means those whose own bands go that high."""
    return any(
        range_ in (row.ranges or [range_]) and (not row.band or row.band[1] > frequency) for row in function.accuracy
    )


def with_a_row(driver, name):
    """Some adders are known without the table that they add to."""
    table = {"accuracy": [Row(limits={"any": "1%"})], "ranges": [] if name == "freq" else [1.0]}
    return driver.model_copy(update={"functions": {name: driver.function(name).model_copy(update=table)}})


def check_row(driver, name, row, range_):
    if wider := re.search(WIDER, row["notes"]):
        row = row | {"pct_reading": wider[1], "counts": wider[2] or row["counts"]}
    number = {key: float(text) if re.fullmatch(r"\d+\.?\d*", text) else 0.0 for key, text in row.items()}
    level, frequency = signal_for(row, number, name, range_)
    given = conditions_for(driver, name, row, range_, frequency)
    limit = limit_of_error(driver, given, level, range_)
    expected = expected_limit(row, number, level, range_)
    if row["kind"] == "accuracy" and row["function"] != "FLAT":
        assert sum(size for text, size in limit.terms if not re.search(":|°C", text)) == pytest.approx(
            expected, rel=1e-9, abs=0
        ), row
    elif expected:
        marker = "°C ×" if row["kind"] == "tempco" else ":"
        assert pytest.approx(expected, rel=1e-9, abs=0) in [size for text, size in limit.terms if marker in text], row
    if re.search("TYPICAL|AMBIGUOUS|CONFLICT", row["notes"]):
        assert "unverified-spec" in {warning.code for warning in limit.warnings}, row


def signal_for(row, number, name, range_):
    low, high, condition = number["f_lo_hz"], number["f_hi_hz"], row["condition"]
    frequency = (low + high) / 2 if high else low * 1.5 or 60.0
    if re.search("1-5 %|below 5 %", condition):
        return 0.03 * range_, low + 70
    if name == "freq" and not range_:
        return frequency, frequency
    if ">=3 Vrms" in condition:
        return 3.0, frequency
    return (range_ or 4) * (0.9 if row["kind"] == "adder" else 0.25), frequency


def conditions_for(driver, name, row, range_, frequency):
    given = {"frequency": frequency, "interval": row["interval"] or "1y", "peak_to_peak": 2, "range": range_}
    given["conditions"] = [flag for pattern, flag in FLAGS.items() if re.search(pattern, row["condition"])]
    for pattern, settings in SETTINGS.items():
        given |= settings(match) if (match := re.search(pattern, row["condition"])) else {}
    if row["kind"] == "tempco":
        function = driver.function(name)
        band = function.temperature_acal if "acal" in given["conditions"] else None
        given["temperature"] = (band or function.temperature or driver.datasheet.temperature)[1] + 1
    conditions = SourceSettings(function=name, **given)
    check_conditions(driver, conditions)
    return conditions


def expected_limit(row, number, level, range_):
    limit = (
        (number["pct_reading"] * level + number["pct_range"] * (range_ or 0) + number["pct_amplitude"] * 2) / 100
        + number["counts"] * number["resolution"]
        + number["absolute"] / (math.sqrt(8) if row["unit"] == "Vpp" else 1)
        + (10 ** (number["db"] / 20) - 1) * level
    )
    if match := re.match(r"per volt above (\d+)", row["condition"]):
        return limit * (level - float(match[1]))
    return limit * level if row["condition"].startswith("per amp") else limit
