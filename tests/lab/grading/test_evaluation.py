"""From readings to results: the circuits, the meters' resistances, and a setup that is corrected afterwards."""

import re
from pathlib import Path

import pytest

from daq_uncert import InputError
from daq_uncert.lab.grading.conclusions import conclusions
from daq_uncert.lab.grading.summaries import budget
from daq_uncert.report.lab.folder import write_folder, write_readings
from daq_uncert.report.lab.plots import limit_curve
from daq_uncert.report.lab.working import Working
from tests.helpers import Page
from tests.lab.students import HAND_HELD, on_paper, rows_in, session_options, simulated, watched

BENCH_METERS = '[instruments.voltmeter]\ndriver = "34401a"\n[instruments.ammeter]\ndriver = "34401a"\n'
CORRECT_CURRENT = {"6.2 U 10": ["9"], "6.2 I 0.1": ["0.09"], "6.4 U 10": ["9"], "6.4 I 1": ["0.09"]}


def test_the_check_figures_of_both_circuits():
    setup = '[instruments.voltmeter]\ndriver = "fluke-179"\nresistance = 1e7\n'
    setup += '[instruments.ammeter]\ndriver = "fluke-179"\nresistance = 5\nresistance_limit = 0.3\n'
    series = {
        f"{step} {own}": [text] * 2
        for step in ("6.1", "6.2", "7.1", "7.2")
        for own, text in (("U 60", "10"), ("I 0.4", "0,1"))
    }
    with on_paper(series, setup) as lab_session:
        voltage, current, first, second = outcomes = lab_session.outcomes(6, 7)
    assert [each.main.value for each in outcomes] == pytest.approx([0.99999, 0.95, 100.001, 95])
    assert current.facts == pytest.approx(
        {"uncorrected": 1, "systematic_error": 0.05, "relative_error": 0.05 / 0.95, "correction": -0.05}
    )
    assert first.facts["boundary"] == pytest.approx(5e7**0.5)
    lines = [re.sub(r"<.*?>|\s", "", line) for line in Working(second, lab_session.words).lines()]
    assert "ΔmaxU=0.09%·10.00Vofthereading+2·10mVlastdigit=9.00mV+20.0mV=29.0mV" in lines
    assert "Rn=UnIn−RA" in lines
    assert [tuple(row.texts[:6]) for row in budget(second, lab_session.words).rows[1:4]] == [
        ("U", "10 V", "16.7 mV", "rectangular", "10 Ω/V", "167 mΩ"),
        ("I", "0.1 A", "751 µA", "rectangular", "-1000 Ω/A", "751 mΩ"),
        ("R_A", "5 Ω", "173 mΩ", "rectangular", "-1", "173 mΩ"),
    ]
    assert budget(voltage, lab_session.words).texts_of("value")[3] == "10 MΩ"


def test_an_indirect_result_is_the_mean_of_the_results():
    with on_paper({"6.2 U 60": ["8.80", "9.20"], "6.2 I 0.4": ["0.0880", "0.0920"]}) as lab_session:
        (outcome,) = lab_session.outcomes(6)
    powers = [u * i - i**2 * 2 for u, i in ((8.8, 0.088), (9.2, 0.092))]
    assert outcome.main.value == pytest.approx(sum(powers) / 2, rel=1e-12)
    assert outcome.main.u_a == pytest.approx(1.837 * (powers[1] - powers[0]) / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "ohms", "said"),
    [
        ("resistance = 5.6", (5.6, 0.55), "fits another range, so on ACI 1 A"),  # between 0.1 Ω and 1 V at 1 A
        ("resistance = 0.6", (5.5, 0.6), "fits another range, so on DCI 100 mA"),
        ('resistances = [{ function = "aci", range = 1, ohms = 0.4 }]', (5.5, 0.4), None),
    ],
)
def test_a_resistance_holds_on_its_own_range(keys, ohms, said):
    with on_paper(CORRECT_CURRENT, BENCH_METERS + keys) as lab_session:
        outcomes = lab_session.outcomes(6)
        remarks = [r.message for each in outcomes for r in lab_session.remarks(each) if r.code == "assumed"]
    assert [each.main.value for each in outcomes] == pytest.approx([0.81 - 0.0081 * each for each in ohms])
    assert [said in each for each in remarks] == [True] * bool(said)


def test_a_resistance_that_is_carried_to_another_range_is_said_to_be():
    setup = BENCH_METERS.rsplit("driver", 1)[0] + 'driver = "generic-3.5"\naccuracy = "1%"\nresistance = 2'
    with on_paper(
        {**dict(list(CORRECT_CURRENT.items())[::2]), "6.2 I 0.2": ["0.09"], "6.4 I 2": ["0.09"]}, setup
    ) as lab:
        assert ["assumed to hold on" in " ".join(lab.warnings(each)) for each in lab.outcomes(6)] == [False, True]


@pytest.mark.parametrize(
    ("before", "after", "u_b", "said"),
    [
        ("0.5% + 0.05% range + 1 digit", "1% + 2 digits", 0.07, "was 0.5% + 0.05% range + 1 digit, and is now 1% + 2"),
        ('1 digit"', '1 digit"\ncombine = "quadrature"', (0.025**2 + 2 * 0.01**2) ** 0.5, "is now √Σ("),
        ('"generic-3.5"', '"fluke-179"', 0.045, "cannot have given these readings"),
    ],
)
def test_a_corrected_accuracy_applies_and_is_reported(before, after, u_b, said):
    with on_paper({"2.1 U 20": ["5.00", "5.00"]}):
        pass
    with session_options(HAND_HELD.replace(before, after), "2") as lab_session:
        assert lab_session.outcomes(2)[0].main.u_b == pytest.approx(u_b / 3**0.5)
        assert said in Page(write_folder(lab_session, Path("out"))).text.split("Task 2")[0]


def test_a_corrected_resistance_applies_and_is_reported():
    with on_paper(CORRECT_CURRENT, BENCH_METERS):
        pass
    with session_options(BENCH_METERS + "resistance = 5.8\nresistance_limit = 0.1", "6") as lab_session:
        outcome = lab_session.outcomes(6)[0]
        assert outcome.main.value == pytest.approx(0.81 - 0.0081 * 5.8)
        assert "R_A was 5.5 Ω ± 500 mΩ, and is now 5.8 Ω ± 100 mΩ" in " ".join(lab_session.warnings(outcome))


def test_a_gross_error_is_marked_with_its_whole_set():
    volts = ["9.00", "9.01"] * 4 + ["9.30", "9.00"]
    with on_paper({"7.1 U 60": volts, "7.1 I 0.4": ["0.0900"] * 10}) as lab_session:
        write_readings(lab_session, Path("readings.csv"))
        assert "9.30 (gross error)" in Page(write_folder(lab_session, Path("out"))).text
    marked = [(row["input"], row["value"]) for row in rows_in("readings.csv") if row["status"] != "ok"]
    assert marked == [("U", "9.30"), ("I", "0.0900")]


@pytest.mark.parametrize(("repeats", "said"), [(1, "too short to tell"), (5, "The generator is the steadier")])
def test_a_source_is_called_steadier_only_where_the_series_show_it(repeats, said):
    """The variances are as 25 to 1. F at 97.5 % is 647.8 for (1, 1) degrees of freedom, and 4.03 for (9, 9)."""
    step = 1 if repeats == 1 else 3
    with on_paper(
        {f"1.{step} U 6": ["5.000", "5.010"] * repeats, f"3.{step} U 6": ["5.000", "5.002"] * repeats}
    ) as lab:
        assert said in " ".join(conclusions(lab.course[5], lab.shown(lab.course[5]), lab.words))


def test_conclusions_where_nothing_changes():
    series = {"3.1 U 6": ["5.000"] * 2, "3.2 U 6": ["5.000"] * 4, "1.1 U 6": ["5.000"]}
    series |= {f"8.{n} {own}": [text] for n in (1, 2) for own, text in (("U 60", "40.00"), ("I 0.4", "0.1000"))}
    with on_paper(series) as lab_session:
        said = {
            n: " ".join(conclusions(lab_session.course[n], lab_session.shown(lab_session.course[n]), lab_session.words))
            for n in (5, 8)
        }
    assert all(text in said[5] for text in ("stays at about 30.6 mV", "one reading shows no scatter", "never changed"))
    assert "stays near 400 Ω" in said[8]


def test_the_generators_limit_is_drawn_as_it_is_between_the_points():
    with on_paper({"9.2 U 6": ["-4.000"], "9.4 U 6": ["4.000"]}, HAND_HELD + 'driver = "33220a"') as lab_session:
        levels, limits = limit_curve(lab_session.outcomes(9))
    assert (levels[limits.argmin()], limits.min(), limits.max()) == pytest.approx((0, 0.002, 0.082))  # 2 % + 2 mV


TASK = """
title = { en = "Current in a shunt", pl = "Prąd w boczniku" }
source = "supply"
level = [2, 4]
readings = 3
connect = "Connect the <shunt> to the supply."
[inputs.U]
instrument = "voltmeter"
function = "voltage"
[inputs.R_s]
value = 100
unit = "Ω"
limit = 0.1
[outputs.I]
formula = "U / R_s"
unit = "mA"
"""


def test_a_teacher_leaves_tasks_out_and_adds_one():
    Path("shunt.toml").write_text(TASK, encoding="utf-8")
    with simulated(
        None, 'tasks = [5, 8, "shunt.toml"]\nlang = "pl"\n[instruments.voltmeter]\nresource = "COM1"'
    ) as lab_session:
        watched(lab_session)
        assert [each.main.value for each in lab_session.outcomes(10)] == pytest.approx([20, 40], rel=1e-3)
        assert lab_session.outcomes(10)[0].main.u_b == pytest.approx(0.02 / 3**0.5, rel=0.01)
        assert re.findall(r"Zadanie (\d+)\.", Page(write_folder(lab_session, Path("out"))).text) == ["5", "8", "10"]


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ('"voltmeter"', '"voltmetre"', "inputs.U: unknown instrument 'voltmetre'. Did you mean"),
        ("U / R_s", "U / R_x", "R_x"),
        ("level = [2, 4]", "", "give the supply's level"),
        ("level = [2, 4]", 'level = "lamp.level"', "Did you mean 'lamp.levels'"),
        ("limit = 0.1", "limt = 0.1", "Did you mean 'limit'"),
        ('unit = "mA"', 'unit = "W"', "outputs.I"),
    ],
)
def test_a_faulty_task_is_refused_before_anything_is_measured(before, after, message):
    Path("shunt.toml").write_text(TASK.replace(before, after), encoding="utf-8")
    with pytest.raises(InputError, match=f"shunt.toml.*{message}"), session_options('tasks = ["shunt.toml"]'):
        pass


@pytest.mark.parametrize("reading", ["9.50", "10.50", "11.50"])
def test_a_limit_halfway_between_two_roundings_is_written_one_way(reading):
    """0.09 % of these, and 20 mV, are 28.55, 29.45 and 30.35 mV."""
    setup = '[instruments.voltmeter]\ndriver = "fluke-179"\nresistance = 1e7\n'
    setup += '[instruments.ammeter]\ndriver = "fluke-179"\nresistance = 5\n'
    with on_paper({"7.2 U 60": [reading] * 2, "7.2 I 0.4": ["0.1"] * 2}, setup) as lab_session:
        (outcome,) = lab_session.outcomes(7)
    lines = [re.sub(r"<.*?>|\s", "", line) for line in Working(outcome, lab_session.words).lines()]
    limit = next(line for line in lines if line.startswith("ΔmaxU=")).rpartition("=")[2]
    assert any(line.startswith(f"uB(U)=ΔmaxU3={limit}3=") for line in lines)
