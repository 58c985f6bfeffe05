"""At the bench: safety, faults, questions, and what the student chooses."""

import tomllib
from itertools import count
from pathlib import Path

import pytest

from benchmarks.lab_coverage import measure
from daq_uncert.lab.curriculum.settings import LabFile
from daq_uncert.lab.curriculum.steps import load_course
from daq_uncert.lab.grading.plausibility import plausibility_warnings
from daq_uncert.lab.session.lab_runner import LabRunner
from daq_uncert.recordings.recording import Recording
from daq_uncert.report.lab.folder import write_folder, write_readings
from daq_uncert.tui.lab_pages import content
from tests.helpers import Page
from tests.lab.students import (
    HAND_HELD,
    TEMPLATE,
    Watcher,
    rows_in,
    scripted,
    session_options,
    simulated,
    typing,
    watched,
)

pytestmark = pytest.mark.slow


def steps_of(file):
    return {step.id: step for task in load_course(file).values() for step in task.steps}


def test_corrected_intervals_hold_the_truth_and_uncorrected_ones_fail(tmp_path):
    held = measure(200, tmp_path, coverage="exact")
    assert len(held) == 6
    assert min(each.corrected for each in held.values()) >= 0.92
    assert held["6.2"].uncorrected == held["7.2"].uncorrected == 0


def test_corrections_undo_the_simulators_true_loading():
    # With a megohm resistor the voltmeter's current matters, as the ammeter's drop does with 100 Ω.
    setup = '[instruments.voltmeter]\nresource = "COM1"\n[instruments.ammeter]\nresource = "COM2"\n'
    setup += 'driver = "fluke-8846a"\n[resistor]\nohms = 1e6\ndc_level = 100\nreadings = 4'
    with simulated("7", setup, options={"coverage": "exact", "probability": 0.9973}) as lab_session:
        watched(lab_session)
        voltage, current = lab_session.outcomes(7)
    assert voltage.facts["uncorrected"] == pytest.approx(1e6 / 1.1, rel=3e-3)
    assert voltage.facts["suitable_circuit"] == "correct-current"
    for outcome in (voltage, current):
        assert outcome.main.value == pytest.approx(1e6, abs=outcome.main.U)


@pytest.mark.parametrize(
    ("step", "name", "values", "codes"),
    [
        ("3.1", "U", [10.01, 10.02], ["doubled"]),
        ("3.1", "U", [2.5], ["halved"]),
        ("1.1", "U", [0.001], ["no-voltage"]),
        ("1.1", "U", [10.0], ["far"]),
        ("9.1", "U", [8.0], ["far"]),
        ("6.1", "I", [1e-6], ["no-current"]),
        ("6.1", "I", [-0.09], ["far"]),
        ("1.1", "U", [5.01, 5.03], []),
    ],
)
def test_plausibility_warnings(step, name, values, codes):
    assert [warning.code for warning in plausibility_warnings(steps_of(LabFile())[step], {name: values})] == codes


def test_an_overload_is_questioned_and_leaves_the_step_open():
    with simulated("7") as lab_session:
        lab_session.simulated_bench.simulation.change(resistor=1)
        assert ["overloaded" in line for line in watched(lab_session).said] == [True, True]
        assert lab_session.task_state(lab_session.tasks[0]) == "pending"


def test_each_rewiring_warns_of_whatever_may_be_live():
    short = TEMPLATE.replace("[40, 70, 100, 140, 180, 230]", "[230]").replace("[-8, -4, 1, 4, 8]", "[1]")
    with simulated("7-9", short.replace("[40, 150, 1000, 5000, 15000, 40000, 80000, 100000]", "[50]")) as lab_session:
        wirings = {page.step.id: page for page in watched(lab_session).pages[1:] if page.phase == "connect"}
    assert {step: page.hazards for step, page in wirings.items()} == {
        "7.1": ("autotransformer", "supply"),  # as somebody may have left them
        "7.2": ("supply",),
        "8.1": ("autotransformer", "supply"),
        "9.1": ("autotransformer", "generator"),
    }
    for language, words in (("en", "down to zero and unplug"), ("pl", "autotransformator na zero i odłącz")):
        with simulated("9", lang=language) as lab_session:
            assert words in str(content(wirings["9.1"], lab_session, wide=False).body[0])


def test_a_generator_set_by_hand_is_never_said_to_be_off():
    with session_options(HAND_HELD + "[series]\nlengths = [1]", "3,4") as lab_session:
        *_, wiring = scripted(
            lab_session, *typing("5.000"), ("confirm", "enter"), ("result", "enter"), ("connect", "quit")
        )
    assert wiring.hazards == ("generator-by-hand",)


def test_a_fault_switches_the_generator_off_before_it_is_shown():
    with simulated("3", TEMPLATE.replace("[2, 4, 10, 30]", "[2]")) as lab_session:
        instruments, heard, shown = lab_session.simulated_bench.simulation.instruments, [], []
        output = instruments["generator"].channels[0]
        instruments["voltmeter"].deliver = lambda _: heard.append(output.on) or "junk"
        watcher = Watcher(lab_session)
        watcher._say = lambda _: shown.append(output.on)
        LabRunner(lab_session, watcher).run()
    assert heard[0] is True
    assert shown == [False]


def test_a_reading_after_a_change_at_the_panel_is_withdrawn_and_taken_again():
    setup = TEMPLATE.replace("readings = 10", "readings = 100")
    with simulated("7", setup) as lab_session:
        faults = lab_session.simulated_bench.simulation.instruments["voltmeter"].faults
        draw, replies = faults.draw, count(1)

        # The voltmeter gives any number of readings while the ammeter settles, and none of those is withdrawn. So the
        # change comes at every 60th reading, which no series of 100 escapes, until one has struck the series.
        def meddle():
            if next(replies) % 60:
                return draw()
            events = Recording(Path("out/progress.sqlite")).events
            return draw() if any(event.kind == "suspect" for event in events) else "panel"

        faults.draw = meddle
        watched(lab_session)
    with simulated("7", setup) as lab_session:
        outcome = lab_session.outcomes(7)[0]
        write_readings(lab_session, Path("readings.csv"))
    assert outcome["U"].n == 100
    assert outcome["U"].s < 0.01
    assert outcome["U"].warnings[0].code == "suspect"
    assert "suspect" in {row["status"] for row in rows_in("readings.csv")}


def test_a_change_at_the_panel_while_the_signal_settles_spoils_no_reading():
    with simulated("7") as lab_session:
        faults = lab_session.simulated_bench.simulation.instruments["voltmeter"].faults
        faults._at[2] = "panel"  # settling takes three readings at least
        watched(lab_session)
        outcome = lab_session.outcomes(7)[0]
    assert faults.struck == {"panel": 1}
    assert outcome["U"].n == 10
    assert outcome["U"].s < 0.01
    assert "suspect" not in outcome.statuses("U", marks_gross_errors=False)


def test_a_generator_changed_during_a_series_is_a_fault_and_spoils_no_result():
    with simulated("3") as lab_session:
        instruments, watcher = lab_session.simulated_bench.simulation.instruments, Watcher(lab_session)
        voltmeter, act = instruments["voltmeter"], watcher.act

        def meddle(readings):
            del voltmeter.deliver
            instruments["generator"].channels[0].vpp = 5.05 * 8**0.5
            return voltmeter.deliver(readings)

        # The meter's first reading of step 3.2 is the cue: a signal can settle before any page shows it settling.
        def lie_in_wait(page, wait):
            if (page.phase, page.step and page.step.id) == ("result", "3.1"):
                voltmeter.deliver = meddle
            return act(page, wait)

        watcher.act = lie_in_wait
        LabRunner(lab_session, watcher).run()
    assert [lab_session.state(step) for step in lab_session.steps] == ["done", "pending", "done", "done"]
    assert "its amplitude is" in str(watcher.failures[0])


def test_a_bench_left_in_one_circuit_is_questioned_and_both_results_say_so():
    with simulated("7") as lab_session:
        simulation = lab_session.simulated_bench.simulation
        change = simulation.change
        simulation.change = lambda **keys: change(**keys | {"wiring": "correct-voltage"})
        (question,) = {page.complaint for page in watched(lab_session).pages if page.warning}
        assert question.startswith("R = (94.5 ± 0.3) Ω here, but (100.0")
        assert [lab_session.result(each).warnings[0].code for each in lab_session.outcomes(7)] == ["disagreement"] * 2
        assert "At least one is wrong" in Page(write_folder(lab_session, Path("out"))).text


def test_repeating_asks_before_typed_readings_go():
    with session_options(HAND_HELD, "2") as lab_session:
        script = [*typing("5.00"), ("series", "repeat"), ("discard", "enter"), ("series", "repeat"), ("discard", "yes")]
        script += [*typing("5.10", "5.20"), ("confirm", "undo"), *typing("5.10"), ("confirm", "enter")]
        pages = scripted(lab_session, *script, ("result", "repeat"), ("discard", "enter"), ("result", "quit"))
        assert pages[3].view.texts == {"U": ["5.00"]}
        assert pages[5].view.taken == {"U": []}
        write_readings(lab_session, Path("readings.csv"))
        assert "5.20 (taken back)" in Page(write_folder(lab_session, Path("out"))).text
    assert [(row["value"], row["status"]) for row in rows_in("readings.csv")] == [
        ("5.10", "ok"),
        ("5.20", "withdrawn"),
        ("5.10", "ok"),
    ]


def test_an_overridden_warning_is_marked_and_its_level_goes_on_to_the_generator():
    with session_options(HAND_HELD + "[series]\nlengths = [1, 1]", "1,3") as lab_session:
        done = ("confirm", "enter"), ("result", "enter")
        script = [*typing("3.120"), ("question", "keep"), ("result", "enter"), *typing("3.110"), *done]
        assert scripted(lab_session, *script, ("adjust", "quit"))[-1].step.level == 3.11
        write_readings(lab_session, Path("readings.csv"))
        assert "Kept in spite of a doubt: U is far" in Page(write_folder(lab_session, Path("out"))).text
    assert [row["overridden"] for row in rows_in("readings.csv")] == ["far", ""]


def test_the_student_gives_the_range_and_level_before_during_or_after_a_series():
    with session_options(HAND_HELD + "[series]\nlengths = [2, 2]", "1") as lab_session:
        script = [("adjust", "level"), ("level", "type 4"), *typing("4.01"), ("series", "range"), ("range", "type 50")]
        script += [("range", "type 600"), ("range", "type 60 V"), *typing("4.01"), ("confirm", "enter")]
        pages = scripted(lab_session, *script, ("result", "enter"), ("adjust", "quit"))
        assert "It has: 600 mV; 6 V; 60 V" in pages[5].complaint
        assert "more digits" in pages[6].complaint
        assert pages[-1].step.level == 4
        assert pages[-1].view.typed["U"].settings.range == 60
        assert lab_session.outcomes(1)[0].main.u_b == pytest.approx((0.0401 + 0.03) / 3**0.5)  # 1 % + 3 digits
        scripted(lab_session, ("connect", "go 1.1"), ("result", "range"), ("range", "type 6"), ("result", "quit"))
        (outcome,) = lab_session.outcomes(1)
        assert outcome.main.u_b == pytest.approx((0.0401 + 0.003) / 3**0.5)
        assert "decimals of the 60 V range" in lab_session.warnings(outcome)[0]


def test_a_hand_set_generators_level_is_what_the_student_says():
    with session_options(HAND_HELD + "[setting_error]\nreadings = 1\ndc_levels = [4]", "9") as lab_session:
        scripted(lab_session, *typing("4.210"), ("confirm", "enter"), ("result", "level"), ("level", "type 4,2"))
        assert lab_session.outcomes(9)[0].main.value == pytest.approx(-0.01)


def test_an_analog_meters_range_is_asked_for():
    with session_options('[instruments.handheld]\ndriver = "analog"\naccuracy = "class 1.5"', "2") as lab_session:
        scripted(lab_session, ("range", "type 7.5"), *typing("5.05", "5.1"), ("confirm", "enter"))
        assert lab_session.outcomes(2)[0].main.u_b == pytest.approx(0.015 * 7.5 / 3**0.5)


def test_task_5_comes_after_task_4():
    with session_options(HAND_HELD + "[series]\nlengths = [1]", "4-6") as lab_session:
        script = *typing("5.00"), ("confirm", "enter"), ("result", "enter"), ("summary", "enter"), ("connect", "quit")
        *_, summary, following = scripted(lab_session, *script)
    assert summary.task.number == 5
    assert following.step.id == "6.1"


def test_the_bundled_setup_states_the_defaults():
    stated, default = (steps_of(each).values() for each in (LabFile.checked(tomllib.loads(TEMPLATE)), LabFile()))
    assert [(step.signature, step.current) for step in stated] == [(step.signature, step.current) for step in default]
