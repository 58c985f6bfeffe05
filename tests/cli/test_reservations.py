"""A pass is withheld while the program has reason to doubt it. The rules are those of docs/limits.md."""

import re
from pathlib import Path

import numpy as np
import pytest

import daq_uncert
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.warning_codes import RESERVATIONS, WARNING_CODES
from tests.cli.test_weeks import MAINS, write_log
from tests.helpers import ROOT, Page, results, run
from tests.procedures.sweeps import levels, write_sweep

pytestmark = pytest.mark.slow

ONE_VOLT = "volt.txt", "--unit", "V", "--tolerance", "1 +- 0.1%"
ON_A_34401A = "--driver", "34401a", "--function"


@pytest.fixture(autouse=True)
def _one_volt():
    Path("volt.txt").write_text("1.0001\n1.0002\n1.0001\n1.0003\n")


def conformity(*arguments, **options):
    return results(*arguments, **options)[-1]["conformity"]


def said(*arguments, **options):
    done = run(*arguments, **options)
    return " ".join((done.stdout + done.stderr).split())


def test_a_sound_pass_has_no_reservation():
    judged = conformity("analyze", *ONE_VOLT, *ON_A_34401A, "dcv", "--range", "1", "--strict")
    assert judged["verdict"] == "pass"
    assert judged["reservations"] == judged["accepted"] == []


@pytest.mark.parametrize(
    ("options", "reservations"),
    [
        ((), ["no-accuracy"]),
        (("--decision", "guard-band"), ["no-accuracy"]),
        (("--decision", "non-binary"), ["no-accuracy"]),
        (("--judge", "readings"), ["no-accuracy"]),
        (("--coverage", "monte-carlo", "--trials", "2000"), ["no-accuracy"]),
        ((*ON_A_34401A, "acv", "--range", "1", "--frequency", "1e6"), ["no-accuracy", "outside-spec"]),
        ((*ON_A_34401A, "dcv", "--range", "1", "--temperature", "90"), ["outside-spec"]),
        ((*ON_A_34401A, "dcv", "--range", "0.1"), ["outside-spec"]),
        ((*ON_A_34401A, "dcv", "--range", "0.1", "--accuracy", "50 ppm + 35 ppm range"), ["outside-spec"]),
        (("--range", "0.1", "--accuracy", "50 ppm + 35 ppm range"), ["outside-spec"]),
    ],
)
def test_a_reservation_withholds_the_pass_until_it_is_accepted(options, reservations):
    withheld = conformity("analyze", *ONE_VOLT, *options, "--strict", status=1)
    assert withheld["verdict"] == "undecided"
    assert withheld["reservations"] == reservations
    assert withheld["tur"] is None
    assert withheld["probability"] is None
    accepting = [word for code in reservations for word in ("--accept", code)]
    accepted = conformity("analyze", *ONE_VOLT, *options, *accepting, "--strict")
    assert accepted["verdict"] == "pass"
    assert accepted["accepted"] == reservations


def test_accepting_one_reservation_leaves_the_other():
    options = *ON_A_34401A, "acv", "--range", "1", "--frequency", "1e6", "--accept", "no-accuracy"
    assert conformity("analyze", *ONE_VOLT, *options)["verdict"] == "undecided"


def test_a_fail_stays_a_fail():
    assert conformity("analyze", "volt.txt", "--unit", "V", "--tolerance", "2 +- 1%")["verdict"] == "fail"


@pytest.mark.parametrize("judged", [(), ("--judge", "readings"), ("--every", "10min")])
def test_a_ups_log_gets_to_its_verdict_in_one_step(judged):
    log = write_log(np.arange(60) * 60, [228.4, 228.5, 228.6] * 20), "--tolerance", "230 V +- 10%", *judged
    text = said("analyze", *log, "--strict", status=1)
    assert "It would pass if the meter's limit of error is below 21 V" in text  # 228.4 V is 21.4 V above 207 V
    for way_out in ("--accuracy", "--accept no-accuracy", "--decision simple"):
        assert way_out in text
    for way_out in (("--accuracy", "21 V"), ("--accept", "no-accuracy"), ("--decision", "simple")):
        assert conformity("analyze", *log, *way_out, "--strict")["verdict"] == "pass"


def test_the_room_holds_where_u_comes_from_a_fixed_factor():
    options = {"unit": "V", "tolerance": "230 +- 10%", "decision": "guard-band", "k": 2}
    room = daq_uncert.analyze([228.4, 228.5, 228.6], **options).conformity.room
    assert daq_uncert.analyze([228.4, 228.5, 228.6], limit=room, **options).conformity.verdict == "pass"


def test_each_period_shows_the_reservation_too():
    *periods, whole = results(
        "analyze", write_log(np.arange(30) * 60, [230, 231] * 15), *MAINS[-2:], "--every", "10min"
    )
    assert [period["conformity"]["verdict"] for period in periods] == ["undecided"] * 3
    assert whole["conformity"]["share"] == 1


def test_a_report_counts_the_periods_inside_as_its_verdict_does():
    run("report", write_log(np.arange(30) * 60, [230, 231] * 15), *MAINS[-2:], "--every", "10min")
    text = Page("log.html").text
    assert "100 % of 3 periods inside" in text
    assert "3 of 3" in text


def test_a_reservation_of_one_period_withholds_the_pass_of_the_whole():
    """The 34401A's AC figures start at 1 % of the range, so 2 V on the 750 V range is outside its table."""
    log = write_log(np.arange(100) * 60, [2.0, 2.01] * 5 + [230.0, 230.1] * 45)
    options = *ON_A_34401A, "acv", "--range", "750", "--tolerance", "< 253", "--every", "10min"
    assert conformity("analyze", log, *options)["reservations"] == ["outside-spec"]
    assert conformity("analyze", log, *options, "--require", "90%")["verdict"] == "pass"


@pytest.mark.parametrize(("absent", "verdict"), [(4, "pass"), (8, "undecided")])
@pytest.mark.parametrize("judged", [("--judge", "readings"), ("--every", "20min")])
def test_a_gap_of_over_five_per_cent(judged, absent, verdict):
    times = np.delete(np.arange(101) * 60, range(25, 25 + absent))
    assert conformity("analyze", write_log(times, 230 + times % 7 / 10), *MAINS, *judged)["verdict"] == verdict


def test_blank_rows_at_the_end_of_a_log_are_a_gap():
    log = write_log(np.arange(100) * 60, [230.0, 230.1] * 25 + [""] * 50)
    assert conformity("analyze", log, *MAINS, "--judge", "readings")["reservations"] == ["gap"]
    assert conformity("analyze", log, *MAINS, "--judge", "readings", "--to", "49min")["reservations"] == []


def test_a_span_that_lies_mostly_in_a_gap():
    times = np.r_[0:3600:60, 36_000:39_600:60]
    log = write_log(times, 230 + times % 7 / 10), *MAINS, "--judge", "readings"
    assert conformity("analyze", *log, "--from", "30min", "--to", "5h")["reservations"] == ["gap"]
    assert conformity("analyze", *log, "--from", "10min", "--to", "50min")["verdict"] == "pass"


def test_blank_rows_with_no_times_are_a_gap():
    Path("rows.csv").write_text("n,U [V]\n" + "".join(f"{n},{'' if 3 < n < 9 else 230 + n % 3}\n" for n in range(20)))
    assert conformity("analyze", "rows.csv", *MAINS, "--judge", "readings")["reservations"] == ["gap"]


def test_a_fit_that_is_judged_beyond_its_points():
    Path("drift.csv").write_text("T (°C),R (Ω)\n15,999.9044\n25,1000.0237\n35,1000.1441\n45,1000.2645\n65,1000.5042\n")
    fit = "fit", "drift.csv", "--x", "T", "--y", "R", "--accuracy", "0.01%", "--strict", "--tolerance"
    assert conformity(*fit, "y=1000.2 +- 1", "--at", "40")["verdict"] == "pass"
    assert "--accept extrapolation" in said(*fit, "y=1003 +- 1", "--at", "300", status=1)
    accepted = conformity(*fit, "y=1003 +- 1", "--at", "300", "--accept", "extrapolation")
    assert accepted["accepted"] == ["extrapolation"]


def test_a_verification_against_a_reference_of_unknown_accuracy():
    text = (ROOT / "configs/handheld-verification.toml").read_text(encoding="utf-8")
    Path("check.toml").write_text(text.replace('/voltmeter"', '/voltmeter"\ndriver = "generic"'), encoding="utf-8")
    points = results("sweep", "check.toml", "--yes", "--fast", "--record", "run.sqlite", "--strict", status=1)
    assert "pass" not in {point["conformity"]["verdict"] for point in points}
    assert {point["conformity"]["tur"] for point in points} == {None}
    text = said("analyze", "run.sqlite")
    assert "e is undecided, because an accuracy is not known" in text
    assert "state the accuracy (accuracy or driver in the setup)" in text
    run("report", "run.sqlite", "--accept", "no-accuracy")
    assert "e is accepted although an accuracy is not known (no-accuracy)" in Page("run.html").text


def test_a_fit_of_a_sweep_that_was_left_half_done():
    fit = '[fits.line]\nx = "gen.offset"\ny = "U"\ntolerance = { a1 = "1 +- 5%" }\n'
    setup = write_sweep(levels(1, 2, 3, 4, 5, more='prompt = "Look."') + fit)
    answers = iter(["", "", "", "", "quit"])
    with pytest.warns(UserWarning, match="incomplete"):
        *_, fitted = daq_uncert.sweep(setup, fast=True, ask=lambda prompt: next(answers))
    assert fitted["line.a1"].conformity.verdict == "undecided"
    assert "cut-short" in fitted["line.a1"].conformity.reservations


@pytest.mark.parametrize("place", ["top", "input", "keyword"])
def test_a_setup_accepts_a_reservation(place):
    top, own = ('accept = ["no-accuracy"]\n' if place == where else "" for where in ("top", "input"))
    Path("s.toml").write_text(f'{top}[inputs.U]\nreadings = [5.0, 5.1]\ntolerance = "< 9"\n{own}')
    keywords = {"accept": "no-accuracy"} if place == "keyword" else {}
    assert daq_uncert.load_setup("s.toml").evaluate(**keywords)["U"].conformity.verdict == "pass"


def test_a_report_prints_what_was_withheld_and_what_was_accepted():
    run("report", *ONE_VOLT, "--out", "withheld.html")
    assert "UNDECIDED: 0.999 to 1.001 V for the mean; an accuracy is not known" in Page("withheld.html").text
    assert 'class="result keep doubtful"' in Path("withheld.html").read_text(encoding="utf-8")
    run("report", *ONE_VOLT, "--accept", "no-accuracy", "--out", "accepted.html")
    assert "accepted although an accuracy is not known (no-accuracy)" in Page("accepted.html").text


@pytest.mark.parametrize(("code", "message"), [("no-acuracy", "Did you mean 'no-accuracy'"), ("drift", "never withh")])
def test_only_a_reservation_can_be_accepted(code, message):
    assert message in run("analyze", *ONE_VOLT, "--accept", code, status=2).stderr


def test_a_code_has_to_be_declared():
    with pytest.raises(ValueError, match="not declared"):
        ResultWarning("brand-new", "Nobody has said whether this withholds a pass.")


def test_the_manual_lists_every_code_and_every_reservation():
    def listed(page, heading):
        section = (ROOT / "docs" / page).read_text(encoding="utf-8").partition(f"## {heading}")[2].partition("\n## ")[0]
        return {code for row in re.findall(r"(?m)^\| (`.*?) \|", section) for code in re.findall("`(.*?)`", row)}

    assert listed("methods.md", "Warning codes") == WARNING_CODES.keys()
    assert listed("limits.md", "Reservations") == RESERVATIONS.keys()


def test_accepting_with_no_tolerance_is_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="accept has no effect without a tolerance"):
        daq_uncert.load_setup("power").evaluate(accept="gap")
    with pytest.warns(UserWarning, match="accept has no effect without a tolerance"):
        daq_uncert.load_recording(ROOT / "tests/fixtures/release-5ce94ff/typed.sqlite", accept="gap")
