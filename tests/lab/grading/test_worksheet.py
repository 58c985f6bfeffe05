"""The figures are worked by hand: four readings on the 20 V range of a meter of 0.5 % + 0.05 % range + 1 digit.

Mean 5.025 V, s = 20.82 mV, u_A = 1.197·s/2 = 12.46 mV, limit 45.125 mV, u_B = 26.05 mV, u_c = 28.88 mV.
"""

from pathlib import Path

import pytest

from daq_uncert.lab.grading.worksheet import Worksheet
from daq_uncert.lab.session.unattended import announce
from daq_uncert.report.lab.folder import write_folder
from tests.helpers import Page
from tests.lab.students import HAND_HELD, on_paper, scripted, session_options, tasks_in

FOUR = {"2.2 U 20": ["5.00", "5.02", "5.03", "5.05"]}
CASES = {
    "mean": {"5.025": "", "5,03": "", "5025 mV": "", "5": "coarse", "20.1": "sum", "6.7": "count", "5.035": "wrong"},
    "s": {"0.0208": "", "21 mV": "", "0.018": "n", "0.000433": "no-root", "0.0104": "of-the-mean", "x": "unreadable"},
    "u_A": {"0.0125": "", "0.012": "", "0.013": "", "0.0104": "no-t", "0.0331": "t-95", "0.0249": "no-root-n"},
    "u_B": {
        "0.026": "",
        "0.0261": "",
        "0.027": "",
        "0.045": "no-root-3",
        "0.0693": "range-for-reading",
        "0.0217": "reading-for-range",
        "0.0203": "term",
        "26": "power-of-ten",
        "0.03": "coarse",
        "0.015": "three",
    },
    "u_c": {"0.029": "", "0.0385": "added", "0.026": "one-part", "0.0475": "expanded", "0": "wrong"},
    "result": {
        "5.02 ± 0.03": "",
        "U = (5,03 +- 0,03) V": "",
        "5020 +/- 30 mV": "",
        "5.025 +- 0.029": "rounding-lab",
        "5.025 +- 0.03": "places",
        "5.02 +- 0.030": "places",
        "5.02 +- 0.05": "expanded",
        "5.04 +- 0.03": "value",
        "5.02": "unreadable",
    },
}


@pytest.mark.parametrize("line", CASES)
def test_right_answers_and_the_common_mistakes(line):
    with on_paper(FOUR) as lab_session:
        sheet = Worksheet(lab_session.outcomes(2)[0], lab_session.words)
    assert {text: sheet.check(line, text).mistake for text in CASES[line]} == CASES[line]


def test_a_long_series_still_shows_n_for_n_minus_1_and_takes_no_t():
    with on_paper({"2.4 U 20": ["5.00", "5.02"] * 15}) as lab_session:  # s = 10.171 mV
        sheet = Worksheet(lab_session.outcomes(2)[0], lab_session.words)
    assert [sheet.check("s", text).mistake for text in ("0.0102", "0.0100", "0.010")] == ["", "n", ""]
    assert [sheet.check("u_A", text).mistake for text in ("0.00186", "0.00189")] == ["", "t-needless"]


def test_a_line_may_follow_from_the_students_own_rounded_figures():
    with on_paper(FOUR) as lab_session:
        sheet = Worksheet(lab_session.outcomes(2)[0], lab_session.words)
    rounded = [sheet.check("u_A", "0.013"), sheet.check("u_B", "0.027")]
    assert [sheet.check("u_c", "0.02997", earlier).mistake for earlier in (rounded, [])] == ["", "wrong"]


def test_an_indirect_result():
    # R = U/I − 2 Ω gives 100 Ω and 102 Ω. Limits: 29.27 mV and 1.2 mA, and 0.2 Ω for R_A.
    with on_paper({"7.2 U 60": ["9.18", "9.36"], "7.2 I 0.4": ["0.0900"] * 2}) as lab_session:
        sheet = Worksheet(lab_session.outcomes(7)[0], lab_session.words)
    tries = {("mean", "101"): "", ("mean", "103"): "uncorrected", ("s", "1.41"): "", ("u_A", "1.84"): ""}
    tries |= {("u_B", "0.82"): "", ("u_B", "1.42"): "no-root-3", ("result", "101.0 +- 2.0"): ""}
    assert {each: sheet.check(*each).mistake for each in tries} == tries


def test_nothing_is_shown_until_the_student_has_worked_it_out():
    with on_paper(FOUR, worksheet=True) as lab_session:
        text = Page(write_folder(lab_session, Path("out"))).text
    assert tasks_in()["2"]["results"] == []
    assert "5.025" not in text
    assert "not yet worked out" in text
    with session_options(HAND_HELD, "2,5", on_paper=True) as lab_session:
        answers = "type 5.025", "type 0.018", "type 0.021", "cancel", "type 0.026", "type 0.029", "type 5.02 +- 0.03"
        script = *(("worksheet", each) for each in answers), ("result", "enter")
        pages = scripted(lab_session, *script, ("summary", "type Type B <wins>."), ("summary", "type "))
        text = Page(write_folder(lab_session, Path("out"))).text
    assert pages[2].complaint[:40] == "s: The sum of squares was divided by N. "
    assert pages[4].complaint == "u_A: It is 12.5 mV."
    assert all(each in text for each in ("0.018 20.8 mV The sum of squares", "Not solved", "Type B <wins>."))
    assert tasks_in()["5"]["student_conclusions"] == ["Type B <wins>."]


def test_a_worksheet_on_paper_names_its_first_wrong_line():
    given = {"mean": "5,025", "s": "0,018", "u_A": "0,0108", "u_B": "0,026", "u_c": "0,0282", "result": "5,02 ± 0,03"}
    with on_paper(FOUR | {f"2.2 {line}": [text] for line, text in given.items()}, worksheet=True) as lab_session:
        (outcome,) = lab_session.outcomes(2)
        assert list(announce(lab_session, outcome.step))[-1].strip().startswith("s: The sum of squares")
    assert [each.mistake for each in outcome.record.answers] == ["", "n", "follows", "", "follows", ""]
