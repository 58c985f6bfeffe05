"""`daq-uncert fit`."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from daq_uncert import InputError, fit
from daq_uncert.cli.app import app

TABLE = """n;I (mA);<b>U</b> (mV);uI (µA);uU
1;1,0002;100,03;0,5;0,05
2;2,0001;200,11;0,5;0,05
3;;300,02;0,5;0,05
4;4,0003;400,21;0,5;0,05
5;5,0000;9,9E37;0,5;0,05
6;6,0004;600,22;0,5;0,08
7;6,9997;700,15;0,5;0,08
"""
X, Y = np.array([1.0002, 2.0001, 4.0003, 6.0004, 6.9997]), np.array([100.03, 200.11, 400.21, 600.22, 700.15])


def run(arguments, table=TABLE):
    Path("r.csv").write_text(table, encoding="utf-8")
    return CliRunner().invoke(app, ["fit", *arguments.split()], table, catch_exceptions=False).stdout


def results(arguments, table=TABLE):
    return {each["name"]: each for each in map(json.loads, run(f"{arguments} --json", table).splitlines())}


@pytest.mark.parametrize("file", ["r.csv", "-"])
def test_columns_are_matched_row_by_row(file):
    found = results(f"{file} --x I --y 3 --at 3 --inverse 450 --origin 4")
    assert [(name, each["unit"]) for name, each in found.items()] == [
        ("a0", "mV"),
        ("a1", "mV/mA"),
        ("y", "mV"),
        ("x", "mA"),
    ]
    assert [found["a1"]["value"], found["a0"]["value"]] == pytest.approx(np.polyfit(X - 4, Y, 1), rel=1e-12)
    assert {"gap", "overload"} <= {warning["code"] for warning in found["a1"]["warnings"]}


def test_uncertainties_follow_their_values_into_another_unit():
    slope = results("r.csv --x I --y 3 --ux uI --uy uU --unit V --x-unit A --accuracy 1% --x-accuracy 2%")["a1"]
    uy = [5e-5, 5e-5, 5e-5, 8e-5, 8e-5]
    expected = fit(X / 1000, Y / 1000, ux=5e-7, uy=uy)["a1"]
    assert slope["value"] == pytest.approx(expected.value)
    assert slope["u_a"] == pytest.approx(expected.u_a)
    assert slope["unit"] == "V/A"
    # A gain acts on the readings, which with errors in both variables lie a little off the adjusted points.
    assert slope["u_b"] == pytest.approx(slope["value"] * np.hypot(0.01, 0.02) / np.sqrt(3), rel=1e-4)


def test_an_index_may_be_x():
    assert "column" not in {warning["code"] for warning in results("r.csv --x n --y I")["a1"]["warnings"]}


def test_dates_may_be_x():
    rows = "".join(f"2026-01-0{day} 10:00:00,{volts}\n" for day, volts in ((1, 1.0), (2, 1.25), (3, ""), (5, 1.96)))
    slope = results("r.csv --x when --y U --x-unit h", "when,U (V)\n" + rows)["a1"]
    assert slope["value"] == pytest.approx(np.polyfit([0, 24, 96], [1, 1.25, 1.96], 1)[0])
    assert slope["unit"] == "V/h"


def test_a_decision_rule_gives_the_exit_status():
    Path("r.csv").write_text(TABLE, encoding="utf-8")
    command = "fit r.csv --x I --y 3 --accuracy 1% --tolerance a1=100+-0.5% --strict --decision"
    assert [CliRunner().invoke(app, f"{command} {rule}").exit_code for rule in ("simple", "guard-band")] == [0, 1]


def test_the_page_has_the_plot_and_keeps_users_text_as_text():
    printed = run("r.csv --x I --y 3 --accuracy 0.5% --at 9 --tolerance a1=100+-2% --out page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "PASS" in printed
    assert "PASS" in page
    assert "Residual / µV" in page
    assert "<b>" not in page
    assert page.count("<svg") == page.count("overload:") == page.count("extrapolation:") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("r.csv --x I --y 2", "x and y are both column 2"),
        ("r.csv --x uI --y I", "uI has a single value"),
        ("r.csv --x I --y 3 --uy uI", "--uy uI: .*cannot"),
        ("r.csv --x I --y 3 --tolerance <1 --tolerance a1=<2", "its own result"),
        ("r.csv --x I --y 3 --out r.csv", "must end in .html"),
        ("- --x Q --y 3", "^standard input: .*'Q'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        run(arguments)


def test_repeated_settings_of_x_are_not_several_series():
    table = "x,y\n1,2.01\n2,4.01\n3,6.01\n1,1.99\n2,3.99\n3,5.99\n"
    assert results("r.csv --x x --y y", table)["a1"]["value"] == pytest.approx(2)
