"""A generator that loses power, its link or its output, in a sweep, a monitor run and the lab."""

import json
import os
import signal
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert import InstrumentError, simulate
from daq_uncert.acquisition.clock import BREAK_SECONDS
from daq_uncert.core.translation import Translator
from daq_uncert.simulator.scpi import ScpiReply
from tests.helpers import query, results, run, spawned, wait_for
from tests.lab.students import TEMPLATE, scripted, simulated
from tests.procedures.sweeps import levels, write_sweep

pytestmark = pytest.mark.slow

POSIX = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal or a signal")
METER = 'function = "dcv"\nrange = 10'
TYPED = '[instruments.hand]\ndriver = "fluke-115"\n[inputs.H]\ninstrument = "hand"\nfunction = "dcv"\nrange = 6\n'


@contextmanager
def served(**link):
    with simulate("generator", fast=True, **link) as bench:
        yield bench, bench.instruments["generator"]


def sweep_on(bench, rest=""):
    """Three points of 1, 2 and 3 V, with 20 readings each."""
    name = write_sweep(rest + levels(1, 2, 3).replace("readings = 3", "readings = 20"), meter=METER, bench=bench)
    text = Path(name).read_text()
    for table, instrument in (("gen", "generator"), ("dmm", "voltmeter")):
        if address := bench.gpib_addresses.get(instrument):
            text = text.replace(f"[instruments.{table}]\n", f"[instruments.{table}]\ngpib_address = {address}\n")
    Path(name).write_text(text)
    return name


def at_reading(bench, volts, count, happen):
    """Once the meter has given so many readings of this level."""
    meter, seen = bench.instruments["voltmeter"], []
    deliver = meter.deliver

    def counting(values):
        seen.extend(value for value in values if round(value) == volts)
        if len(seen) >= count:
            del meter.deliver
            happen()
        return deliver(values)

    meter.deliver = counting


def fall_silent(generator):
    """Without power on a serial line or a bus, where no link is seen to drop."""
    generator.reset()
    generator.respond = lambda _: ScpiReply(None)


def drop_the_link_once(generator):
    def drop(_):
        del generator.respond
        return ScpiReply(None, fault="drop")

    generator.respond = drop


def times_switched_on(generator):
    return list(generator.commands).count("OUTP ON")


def standing_values(where="1"):
    return {
        value for (value,) in query("run.sqlite", f"SELECT round(value) FROM readings WHERE status = 0 AND {where}")
    }


@pytest.mark.parametrize("link", [{}, {"adapter": True}, pytest.param({"serial": True}, marks=POSIX)], ids=str)
def test_a_loss_of_power_in_mid_point_ends_an_unattended_sweep_and_resume_measures_the_point_again(link):
    with served(**link) as (bench, generator):
        arguments = "sweep", sweep_on(bench), "--yes", "--record", "run.sqlite"
        at_reading(bench, 2, 15, generator.power_cycle)
        done = run(*arguments, "--json", status=3)
        assert [json.loads(line)["point"] for line in done.stdout.splitlines()] == [1]
        assert "--record run.sqlite --resume" in done.stderr
        assert times_switched_on(generator) == 2
        assert 0 not in standing_values()
        points = results(*arguments, "--resume")
    assert [point["value"] for point in points] == pytest.approx([1, 2, 3], rel=0.03)


@POSIX
def test_a_generator_that_falls_silent_for_good_leaves_no_spoilt_reading():
    with served(serial=True) as (bench, generator):
        setup = write_sweep(levels(1, 2), 'waveform = "dc"\ntimeout = 0.7', METER, bench)
        at_reading(bench, 2, 4, lambda: fall_silent(generator))
        run("sweep", setup, "--yes", "--record", "run.sqlite", "--give-up", "1s", status=3)
    assert 0 not in standing_values()
    assert query("run.sqlite", "SELECT step FROM takes WHERE outcome = 'done'") == [("1",)]


def test_a_link_that_drops_under_a_live_output_costs_only_the_unchecked_readings():
    with served() as (bench, generator):
        at_reading(bench, 2, 15, lambda: drop_the_link_once(generator))
        points = results("sweep", sweep_on(bench), "--yes", "--record", "run.sqlite")
    assert [point["n"] for point in points] == [20, 20, 20]
    assert "suspect" in {warning["code"] for warning in points[1]["warnings"]}
    assert times_switched_on(generator) == 3


def test_the_point_is_measured_again_once_the_operator_agrees():
    with served() as (bench, generator):
        asked = []

        def agree(prompt):
            asked.append((prompt, generator.channels[0].on))
            generator.power_cycle()  # as one may do while looking for the fault
            return ""

        at_reading(bench, 2, 15, generator.power_cycle)
        points = daq_uncert.sweep(sweep_on(bench), ask=agree)
    ((prompt, was_on),) = asked
    assert "measures this point again" in prompt
    assert not was_on
    assert [point["U"].value for point in points] == pytest.approx([1, 2, 3], rel=0.03)


@pytest.mark.parametrize("answer", ["quit", "no", "2.001"])
def test_no_other_answer_switches_the_output_on(answer):
    with served() as (bench, generator), pytest.raises(InstrumentError, match="Point 2 was not finished"):
        at_reading(bench, 2, 15, generator.power_cycle)
        daq_uncert.sweep(sweep_on(bench), ask=lambda _: answer)
    assert times_switched_on(generator) == 2


@pytest.mark.parametrize("restarts", [False, True])
def test_an_output_that_goes_off_between_two_points_stays_off(restarts):
    with served() as (bench, generator), pytest.raises(InstrumentError, match="output is off"):
        happen = generator.power_cycle if restarts else lambda: generator.respond("OUTP OFF")
        daq_uncert.sweep(sweep_on(bench), yes=True, on_point=lambda _: happen())
    assert times_switched_on(generator) == 1


def test_a_generator_that_restarts_while_it_is_being_set_stays_off():
    with served() as (bench, generator):
        respond = generator.respond

        def restart_at_the_second_level(line):
            if line == "VOLT:OFFS 2" and times_switched_on(generator):
                del generator.respond
                generator.power_cycle()
            return respond(line)

        generator.respond = restart_at_the_second_level
        assert "while it was being set" in run("sweep", sweep_on(bench), "--yes", "--no-record", status=3).stderr
    assert times_switched_on(generator) == 1


def test_a_typed_reading_that_is_withdrawn_moves_no_later_reading_into_its_place():
    with served() as (bench, generator), pytest.raises(InstrumentError, match="typed reading was withdrawn"):

        def type_a_reading(_):
            drop_the_link_once(generator)
            return "1.000"

        setup = write_sweep(TYPED + levels(1, 2), meter=METER, bench=bench)
        daq_uncert.sweep(setup, yes=True, ask=type_a_reading, record="run.sqlite")
    assert query("run.sqlite", "SELECT outcome FROM takes") == [("abandoned",)]


@POSIX
def test_ctrl_c_before_the_loss_is_noticed_still_withdraws_the_readings():
    with served(serial=True) as (bench, generator):
        setup = write_sweep("", 'waveform = "dc"\noffset = 2\ntimeout = 60', METER, bench)
        with spawned("monitor", setup, "--interval", "0.02", "--record", "run.sqlite") as process:
            at_reading(bench, 2, 5, lambda: fall_silent(generator))
            wait_for(lambda: "respond" in vars(generator) and 0 in standing_values())
            respond = type(generator).respond

            def wake_up_when_switched_off(line):
                if line.strip() == "OUTP OFF":
                    del generator.respond
                    return respond(generator, line)
                return ScpiReply(None)

            generator.respond = wake_up_when_switched_off
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
    assert 0 not in standing_values()


def test_an_unattended_lab_ends_at_a_loss_of_power():
    with served() as (bench, generator):
        resources = bench.resources
        Path("lab.toml").write_text(
            f'[instruments.voltmeter]\nresource = "{resources["voltmeter"]}"\n'
            f'[instruments.generator]\nresource = "{resources["generator"]}"\n[series]\nlengths = [10, 2]\n'
        )
        at_reading(bench, 5, 8, generator.power_cycle)
        done = run("lab", "lab.toml", "--tasks", "3", "--yes", "--out", "out", "--lang", "en", status=3)
    assert "run the same command again" in done.stderr
    assert times_switched_on(generator) == 1


def test_a_student_confirms_before_the_step_is_measured_again():
    with simulated("3", TEMPLATE.replace("[2, 4, 10, 30]", "[10]")) as lab_session:
        bench, (step,) = lab_session.simulated_bench, lab_session.steps
        bench.wire(step)
        at_reading(bench.simulation, 5, 8, bench.simulation.instruments["generator"].power_cycle)
        fault, *_ = scripted(lab_session, ("fault", "enter"), ("connect", "enter"), ("result", "quit"))
        assert lab_session.outcomes(3)[0].main.value == pytest.approx(5, rel=0.03)
    assert Translator("pl").knows(fault.error)


@POSIX
def test_an_output_that_went_off_while_the_computer_slept_stays_off():
    with served() as (bench, generator):
        setup = write_sweep("", 'waveform = "dc"\noffset = 2', METER, bench)
        with spawned("monitor", setup, "--interval", "0.05", "--record", "run.sqlite") as process:
            wait_for(lambda: bench.instruments["voltmeter"].faults.delivered)
            process.send_signal(signal.SIGSTOP)
            generator.power_cycle()
            time.sleep(BREAK_SECONDS + 0.5)
            process.send_signal(signal.SIGCONT)
            process.communicate(timeout=60)
    assert process.returncode == 3
    assert times_switched_on(generator) == 1
    assert 0 not in standing_values()


def test_lines_that_were_piped_in_beforehand_switch_nothing_on():
    with served() as (bench, generator):
        at_reading(bench, 2, 15, generator.power_cycle)
        run("sweep", sweep_on(bench), "--no-record", stdin="\n" * 5, status=3)
    assert times_switched_on(generator) == 2


@POSIX
def test_only_an_enter_that_follows_the_question_switches_the_output_on():
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"\n")
    with served() as (bench, generator):
        at_reading(bench, 2, 15, generator.power_cycle)
        with spawned("sweep", sweep_on(bench), "--no-record", stdin=terminal) as process:
            assert any("measures this point again" in line for line in process.stderr)
            os.write(keyboard, b"quit\n")
            assert process.wait(60) == 3
    os.close(keyboard)
    os.close(terminal)
    assert times_switched_on(generator) == 2
