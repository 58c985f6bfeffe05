import csv
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from daq_uncert import InputError, monitor, simulate
from daq_uncert.evaluation.stored import evaluate_run
from daq_uncert.report.exports import write_xlsx
from daq_uncert.setup.data_files import open_run
from tests.helpers import ROOT, Page, query, results, run, write_bench

HOSTILE = "=1+1<script>[/b]$x$"


@pytest.fixture
def live_result():
    bench_file = write_bench('[instruments.m]\nmodel = "34401a"\nfaults = { at = { overload = [4], drop = [9] } }')
    with simulate(bench_file, fast=True) as bench:
        Path("setup.toml").write_text(
            f'title = "{HOSTILE}"\n[instruments.m]\nresource = "{bench.resource}"\n'
            f'[inputs."{HOSTILE}"]\ninstrument = "m"\nfunction = "dcv"\ntolerance = "< 6"'
        )
        with monitor("setup.toml", count=60, record="run.sqlite") as live:
            *_, last = live
    return last[HOSTILE].to_dict()


def test_the_report_is_one_page_in_which_text_stays_text(live_result):
    run("report", "run.sqlite", "--out", "r.html")
    page = Page("r.html")
    assert page.links == []
    assert page.tags.count("svg") == 4
    assert "script" not in page.tags
    for text in (
        HOSTILE,
        live_result["statement"],
        "UNDECIDED: at most 6 V for the mean; overloads were left out",
        "Overloads left out: 1",
        "34401-90004",
        "autorange",
        "Allan",
    ):
        assert text in page.text


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_exports_read_back_to_the_same_result(live_result, name):
    run("export", "run.sqlite", "--out", name)
    (result,) = results("analyze", name)
    assert {key: result[key] for key in ("value", "n", "U", "budget", "warnings", "conformity")} == {
        key: live_result[key] for key in ("value", "n", "U", "budget", "warnings", "conformity")
    }
    if name.endswith("csv"):
        with Path(name).open(encoding="utf-8-sig") as file:
            assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    else:
        cells = [cell for row in openpyxl.load_workbook(name).active for cell in row]
        assert {cell.data_type for cell in cells if cell.value == HOSTILE} == {"s"}


def test_an_export_saved_again_by_a_polish_spreadsheet(live_result):
    run("export", "run.sqlite")
    rows = list(csv.reader(Path("run.csv").read_text(encoding="utf-8-sig").splitlines()))
    with Path("run.csv").open("w", encoding="cp1250", errors="replace", newline="") as file:
        csv.writer(file, delimiter=";").writerows(
            [re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", c) for c in row] + [""] * (7 - len(row)) for row in rows
        )
    assert results("analyze", "run.csv")[0]["U"] == live_result["U"]
    assert "exists" in run("export", "run.sqlite", status=2).stderr


def test_a_worksheet_is_never_cut_short():
    with pytest.raises(InputError, match="as CSV"):
        write_xlsx(Path("big.xlsx"), [], 2_000_000)


@pytest.mark.parametrize("name", ["recording-1.sqlite", "export-1.csv", "export-1.xlsx"])
def test_format_1_still_opens(name):
    shutil.copy(ROOT / "tests/fixtures" / name, name)
    result = evaluate_run(open_run(Path(name)), name, {})[1].results["U"]
    assert result.n == 3
    assert result.value == pytest.approx(230.1)
    assert result.u_b == pytest.approx((2.301 + 0.3) / 3**0.5)


def test_files_that_are_no_usable_recording():
    query("other.db", "CREATE TABLE t (x)")
    shutil.copy(ROOT / "tests/fixtures/recording-1.sqlite", "newer.db")
    query("newer.db", "PRAGMA user_version = 99")
    Path("cut.db").write_bytes((ROOT / "tests/fixtures/recording-1.sqlite").read_bytes()[:5000])
    for name, message in (("other.db", "not a daq-uncert recording"), ("newer.db", "Upgrade"), ("cut.db", "damaged")):
        with pytest.raises(InputError, match=message):
            open_run(Path(name))
