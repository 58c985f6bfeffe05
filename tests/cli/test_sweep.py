import csv
import json
import shutil
from pathlib import Path

import pytest

from daq_uncert import InputError, analyze
from tests.helpers import ROOT, Page, command, results
from tests.procedures.sweeps import levels, write_sweep

pytestmark = pytest.mark.slow

VERIFIED = """[inputs.U_set]
instrument = "gen"
function = "dcv"
[outputs.e]
formula = "U_set - U"
tolerance_of = "U_set"
"""


def stored(*arguments):
    return [json.loads(line) for line in command("analyze", *arguments, "--json").splitlines()]


def test_a_recording_and_its_exports_give_the_results_of_the_run():
    setup = write_sweep(VERIFIED + levels(1, 2, 4, more='[fits.line]\nx = "U_set"\ny = "U"'))
    live = results("sweep", setup, "--fast", "--record", "run.sqlite")
    assert [(each["name"], each["point"]) for each in live] == [
        *[("e", 1), ("e", 2), ("e", 3)],
        *[("line.a0", None), ("line.a1", None)],
    ]
    # 2 % + 2 mV
    assert live[1]["set"] == {"gen.offset": 2}
    assert live[1]["conformity"]["upper"] == pytest.approx(0.042)
    command("export", "run.sqlite")
    command("export", "run.sqlite", "--out", "run.xlsx")
    assert stored("run.sqlite") == stored("run.csv") == live
    assert [each["value"] for each in stored("run.xlsx")] == pytest.approx([each["value"] for each in live])
    assert stored("run.sqlite", "--decision", "simple")[0]["conformity"]["decision"] == "simple"

    command("export", "run.sqlite", "--results")
    rows = list(csv.DictReader(Path("run-results.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row["U"]) for row in rows] == [each["U"] for each in live]

    command("report", "run.sqlite", "--strict")
    text = Page("run.html").text
    for words in (
        "not a calibration certificate",
        "Reference",
        "TUR",
        "±42.0 mV",
        "Decision rule probability",
        "33220A",
    ):
        assert words in text
    with pytest.raises(InputError, match="--every does not apply"):
        command("analyze", "run.sqlite", "--every", "1min")


def test_the_table_has_the_fitted_inputs_and_one_prefix_for_its_errors():
    setup = write_sweep(VERIFIED + levels(0.01, 2, 4, more='[fits.line]\nx = "U_set"\ny = "U"'))
    command("sweep", setup, "--fast", "--record", "run.sqlite")
    text = command("analyze", "run.sqlite")
    assert "U_set ± U" in text
    judged = [line for line in text.splitlines() if line.rstrip().endswith(" pass")]
    assert [line.split("±")[1].split()[1] for line in judged] == ["mV"] * 3
    assert "±2.20 mV" in judged[0]  # 2 % + 2 mV


def test_the_stored_format_of_a_sweep_opens():
    shutil.copy(ROOT / "tests/fixtures/sweep-2.sqlite", "old.sqlite")
    found = stored("old.sqlite")
    assert [(each["point"], each["n"]) for each in found] == [(1, 3), (2, 3)]
    assert [each["value"] for each in found] == pytest.approx([1.01, 2.03])  # typed: 1.00 1.01 1.02, 2.02 2.03 2.04


def test_a_sweep_is_no_record_of_noise():
    shutil.copy(ROOT / "tests/fixtures/sweep-2.sqlite", "old.sqlite")
    with pytest.raises(InputError, match="the recording is of a sweep"):
        analyze([1.0, 1.1], noise="old.sqlite")


def test_an_overloaded_point_keeps_its_line():
    setup = write_sweep(VERIFIED + levels(0.5, 5, 0.7), meter='function = "dcv"\nrange = 1')
    first, lost, last = live = results("sweep", setup, "--fast", "--record", "run.sqlite")
    assert list(lost) == list(first)
    assert last["point"] == 3
    assert lost["point"] == 2
    assert lost["set"] == {"gen.offset": 5}
    assert lost["value"] is None
    assert lost["conformity"] is None
    assert [warning["code"] for warning in lost["warnings"]] == ["overload"]
    assert stored("run.sqlite") == live
