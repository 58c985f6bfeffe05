"""What a lab's folder holds once the session is over."""

import shutil
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert.cli.app import app
from tests.helpers import ROOT
from tests.lab.students import on_paper, scripted, session_options, typing


@pytest.mark.parametrize("command", ["analyze", "report"])
def test_a_command_for_recordings_says_what_to_do_with_a_labs_progress(command):
    shutil.copytree(ROOT / "tests/fixtures/lab-2", "out")
    with pytest.raises(daq_uncert.InputError, match="is a lab's saved progress.*report.html.*daq-uncert lab"):
        app([command, "out/progress.sqlite"], standalone_mode=False)


def test_a_gross_error_takes_its_own_set_with_it():
    volts, amperes = ["5.000", "5.001"] * 5, ["0.0500"] * 10
    volts[3] = "5.200"
    with on_paper({"7.1 U 6": volts, "7.1 I 0.4": amperes}) as lab_session:
        (outcome,) = lab_session.outcomes(7)
    expected = ["ok"] * 3 + ["gross-error"] + ["ok"] * 6
    assert outcome.statuses("U", marks_gross_errors=True) == expected
    assert outcome.statuses("I", marks_gross_errors=True) == expected
    assert outcome.statuses("U", marks_gross_errors=False) == ["ok"] * 10


def test_a_step_still_opens_after_its_meters_driver_file_has_gone():
    shutil.copy(ROOT / "drivers/fluke-179.toml", "own.toml")
    with session_options('[instruments.handheld]\ndriver = "own.toml"', "2") as lab_session:
        scripted(lab_session, *typing("5.010", "5.020"), ("confirm", "enter"))
    Path("own.toml").unlink()
    with session_options("", on_paper=True) as lab_session:
        assert lab_session.outcomes(2)[0].main.value == pytest.approx(5.015)
