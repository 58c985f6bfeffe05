import json
import subprocess
import sys
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert import simulate
from tests.helpers import results, run

pytestmark = pytest.mark.slow

CONTRACT = "name unit value n s s_mean lag1 u_a u_b u_c dof probability coverage k U interval statement budget warnings"


def test_a_result_has_the_contracts_keys():
    (result,) = results(
        "analyze", "-", "--unit", "V", "--accuracy", "0.5% + 3 digits", "--resolution", 0.1, stdin="230,4\n230,1\n"
    )
    assert set(CONTRACT.split()) <= set(result)
    assert {"name", "type", "distribution", "value", "u", "dof", "sensitivity", "contribution", "share"} <= set(
        result["budget"][0]
    )
    assert [row["dof"] for row in result["budget"]] == [1, None]
    same = daq_uncert.analyze([230.4, 230.1], unit="V", accuracy="0.5% + 3 digits", resolution=0.1)
    assert json.loads(same.to_json()) == result


def test_analyze_with_a_driver_converts_the_files_unit():
    Path("log.csv").write_text("n;U [mV]\n1;5000,0\n2;5000,2\n")
    done = run("analyze", "log.csv", "--driver", "34401A", "--function", "dcv", "--range", 10, "--allan")
    assert "column 2 (U [mV])" in done.stderr
    assert "u_B 130 µV" in done.stdout


def test_budget_compares_every_method():
    rows = results("budget", "cantilever", "--compare")
    assert [row["coverage"] for row in rows] == [
        "exact",
        "welch",
        "fixed",
        "dominant",
        "geometric",
        "arithmetic",
        "technical",
        "monte-carlo",
    ]
    assert rows[2]["error_against_exact"] == pytest.approx(2 / 1.930 - 1, abs=3e-4)
    text = run("budget", "published/jcgm101-9.2.4", "--coverage", "monte-carlo", "--compare").stdout
    assert "does not hold" in text
    assert "Error against exact" in text


def test_spec_shows_terms_and_source():
    asked = ["spec", "34401a", "--function", "acv", "--range", 750, "--reading", 230, "--frequency", 50]
    (found,) = results(*asked)
    assert (found["limit"], found["u_b"]) == pytest.approx((0.363, 0.2096), abs=5e-5)
    assert "34401-90004" in run(*asked).stdout
    assert results("spec", "dm3058", "--function", "dcv", "--range", 2, "--reading", 1)[0]["limit"] is None


def test_init_writes_a_setup_that_runs():
    run("init")
    assert results("budget", "setup.toml", "--count", 2)[0]["value"] == pytest.approx(49.99, abs=0.01)
    run("init", status=2)


def test_listing_commands():
    assert "not on hardware" in run("drivers").stdout
    assert "100 mV, 1 V, 10 V" in run("drivers", "34401a").stdout
    assert "only with --discover" in run("ports").stdout
    assert "0 failed" in run("verify").stdout
    assert run("--version").stdout == f"daq-uncert {daq_uncert.__version__}\n"


def test_check_walks_through_and_stops_where_it_fails():
    with simulate("keithley-2000", serial=True) as bench:
        assert [line.split()[:2] for line in run("check", bench.resource).stdout.splitlines()] == [
            [step, "ok"] for step in ("open", "identify", "configure", "read")
        ]
    assert "output off" in run("check", "sim:sdg1000x").stdout
    with simulate("awkward", serial=True) as bench:
        done = run("check", bench.resources["odd_baud"], "--timeout", 0.2, status=3)
    assert done.stdout.splitlines()[-1].split() == ["identify", "FAILED"]
    assert "baud rate" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("monitor", 2, "daq-uncert demo"),
        ("monitor --resource nowhere --function dcv", 2, "is not a resource"),
        ("monitor --resource /dev/no-such-port --function dcv", 3, "no such port"),
        ("monitor --resource sim:34401a --function volts", 2, "unknown function 'volts'"),
        ("monitor --resource sim:33220a --function dcv", 2, "is a generator"),
        ("monitor power-live --range 10", 2, "--range does not go with a setup"),
        ("demo --cuont 3", 2, "--count"),
        ("demo --count 0", 2, "count"),
        ("demo --window many", 2, "--window takes"),
        ("demo --record no/folder.db", 2, "no folder"),
        ("analyze empty.csv", 2, "empty.csv: the file is empty"),
        ("analyze missing.csv", 2, "cannot read missing.csv"),
        ("analyze . --rounding nearest", 2, "unknown rounding"),
        ("report empty.csv", 2, "empty"),
        ("spec 34401a --function dcv --range 3 --reading 1", 2, "It has: 0.1, 1, 10"),
        ("lab --yes", 2, "no lab.toml"),
        ("lab --simulate --yes --tasks 0-3", 2, "from 1 to 9"),
    ],
)
def test_bad_input(arguments, status, message):
    Path("empty.csv").touch()
    done = run(*arguments.split(), status=status)
    assert message in done.stderr
    assert done.stdout == ""
    assert list(Path().glob("*.sqlite")) == []


def test_help_loads_nothing_heavy():
    code = "import sys, daq_uncert.cli.app; print({'numpy', 'pydantic', 'textual', 'pyvisa'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
