import csv
from pathlib import Path
from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_uncert import InstrumentError, monitor, simulate
from daq_uncert.acquisition.replay import play_back
from daq_uncert.cli.app import app
from daq_uncert.core.readings import SUSPECT, Reading, Readings
from daq_uncert.evaluation.rollback import RollbackEvaluator
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.stored import stored_setup
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import SourceSettings
from daq_uncert.setup.data_files import open_run
from daq_uncert.setup.loading import build_setup
from tests.acquisition.runs import column, events, final, stored, wait_for_readings
from tests.helpers import codes, wait_for, write_bench, write_setup

pytestmark = pytest.mark.slow


def ramp(faults=""):
    """Equal steps, so that only what a test does is a jump."""
    return write_bench(f'[instruments.dmm]\nmodel = "34401a"\nnoise = 0\nramp = 1e-5\nfaults = {{ {faults} }}')


def before_reading(meter, number, action):
    """Somebody at the panel, at an exact moment. Returns the readings that the meter has sent."""
    deliver, sent = meter.deliver, []

    def watched(values):
        sent.extend(values)
        reply = deliver(values)
        if len(sent) == number - 1:
            action()
        return reply

    meter.deliver = watched
    return sent


def test_amperes_selected_at_the_panel_leave_every_result():
    with simulate(ramp(), fast=True) as bench:
        meter = bench.instruments["dmm"]
        sent = before_reading(meter, 11, lambda: meter.converter.select("dci"))
        live = final(write_setup(bench.resource), count=20, record="run.sqlite")["U"]
    # The first two readings were checked. The jump at the eleventh is checked at once, and fails.
    assert column("status") == [0] * 2 + [SUSPECT] * 9 + [0] * 18
    assert column("value") == pytest.approx(sent)
    assert live.n == 20
    assert live.value == pytest.approx(fmean(sent[:2] + sent[11:]), rel=1e-8)
    assert [each.message[-3:] for each in live.warnings if each.code == "suspect"] == [" 9."]
    assert "its function is dci" in events("suspect")[0][1]

    run = open_run(Path("run.sqlite"))
    with play_back(run, stored_setup(run, "", {}), speed=1000) as replayed:
        *_, last = replayed
    app(["export", "run.sqlite"], standalone_mode=False)
    assert stored()["U"] == stored("run.csv")["U"] == last["U"] == live
    rows = list(csv.reader(Path("run.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row[3] for row in rows if row[-1] == "suspect"] == [""] * 9


@pytest.mark.parametrize("ending", [{}, {"duration": 2}, {"count": 30}, {"until_U": 1}], ids=str)
def test_a_change_that_makes_no_jump_is_found_at_every_ending(ending):
    with simulate(ramp(), fast=True) as bench:
        meter = bench.instruments["dmm"]
        before_reading(meter, 6, lambda: setattr(meter, "nplc", 0.2))
        with monitor(write_setup(bench.resource), window="all", interval=0.005, record="run.sqlite", **ending) as live:
            if not ending:
                wait_for_readings(live, 10)
                live.stop()
            *_, last = live
    statuses = column("status")
    assert statuses[:8] == [0, 0] + [SUSPECT] * 6
    assert last["U"].n == statuses.count(0) == ending.get("count", last["U"].n)
    assert last["U"].n >= 20 if ending.keys() - {"duration"} else last["U"].n == 2
    assert "suspect" in codes(last["U"])
    assert stored()["U"].value == last["U"].value


def test_a_reconnection_does_not_hide_a_change():
    with simulate(ramp("at = { drop = [8] }"), fast=True) as bench:
        meter = bench.instruments["dmm"]
        before_reading(meter, 5, lambda: setattr(meter, "nplc", 0.2))
        final(write_setup(bench.resource), count=10, record="run.sqlite")
    assert column("status") == [0, 0] + [SUSPECT] * 5 + [0] * 8


def test_an_overload_from_another_range_is_no_overload():
    with simulate(ramp(), fast=True) as bench:
        meter = bench.instruments["dmm"]
        before_reading(meter, 5, lambda: meter.converter.select("dcv", 0.1))
        result = final(write_setup(bench.resource), count=5, record="run.sqlite")["U"]
    assert column("status") == [0, 0] + [SUSPECT] * 3 + [0] * 3
    assert "overload" not in codes(result)


def test_a_change_during_a_pause_costs_one_reading():
    with simulate(ramp(), fast=True) as bench:
        with monitor(write_setup(bench.resource), interval=0.005, record="run.sqlite") as live:
            wait_for_readings(live, 10)
            live.collector.toggle_pause()
            wait_for(lambda: live.collector._supervisor.meters_rest)
            bench.instruments["dmm"].nplc = 0.2
            live.collector.toggle_pause()
            wait_for_readings(live, 10)
    assert column("status").count(SUSPECT) == 1


def test_a_meter_that_is_always_changed_gives_a_clear_error():
    with simulate(ramp("chance = { panel = 1 }"), fast=True) as bench:
        with pytest.raises(InstrumentError, match="its function is res"):
            final(write_setup(bench.resource), count=5, record="run.sqlite")
    assert set(column("status")) == {SUSPECT}


def test_readings_that_no_check_could_follow_say_so():
    with simulate(ramp("at = { drop = [6] }, outage = 600"), fast=True) as bench:
        with pytest.raises(InstrumentError, match="gave up"):
            final(write_setup(bench.resource), count=9, give_up=0.2, record="run.sqlite")
    assert stored()["U"].n == 5
    assert "unconfirmed" in codes(stored()["U"])


def test_a_follower_learns_which_readings_were_withdrawn_after_it_saw_them():
    with simulate(ramp(), fast=True) as bench:
        with monitor(write_setup(bench.resource), interval=0.005, record="run.sqlite") as live:
            wait_for_readings(live, 10)
            early = open_run(Path("run.sqlite"))
            assert not any(chunk.status.any() for chunk in early.chunks())
            bench.instruments["dmm"].converter.select("dci")
            wait_for(lambda: events("restored"))
    ((name, first, last),) = open_run(Path("run.sqlite")).withdrawals_after(len(early.withdrawals_after(0)))
    assert name == "U"
    assert first == 3
    assert last >= early.size


def driven(bench):
    signal = f'[instruments.gen]\nresource = "{bench.resources["generator"]}"\nfrequency = 1000\nvrms = 2\n'
    return write_setup(bench.resources["voltmeter"], signal, 'function = "acv"\nrange = 10\nac_filter = "fast"')


def test_a_generator_changed_just_before_the_count_is_reached_spoils_no_result():
    with simulate("generator", fast=True) as bench:
        output = bench.instruments["generator"].channels[0]
        before_reading(bench.instruments["voltmeter"], 4, lambda: setattr(output, "vpp", 1.0))
        with pytest.raises(InstrumentError, match="changed at the panel"):
            final(driven(bench), count=5, record="run.sqlite")
    assert column("status")[3:] == [SUSPECT] * 2


def test_readings_from_while_a_generator_restarted_are_withdrawn():
    with simulate("generator", fast=True) as bench, pytest.raises(InstrumentError, match="loss of power"):
        before_reading(bench.instruments["voltmeter"], 4, bench.instruments["generator"].power_cycle)
        final(driven(bench), count=8, record="run.sqlite")
    assert 0 in column("round(value, 1)")
    assert 0 not in column("round(value, 1)", "status = 0")


def paired_evaluator(window, count):
    keys = {
        "instruments": {name: {"resource": name} for name in "UV"},
        "inputs": {name: {"instrument": name, "function": "dcv"} for name in "UV"},
        "simultaneous": [["U", "V"]],
    }
    channel = InputMetadata(driver=load_driver("34401a"), settings=SourceSettings(function="dcv"))
    return RunningEvaluator(build_setup(keys, {}, ""), dict.fromkeys("UV", channel), window, count)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from("UV"), st.sampled_from(["read"] * 6 + ["pass", "fail"])), min_size=30, max_size=60
    ),
    st.sampled_from([3, None]),
    st.sampled_from([5, None]),
)
def test_a_withdrawal_leaves_what_would_have_been_without_those_readings(steps, window, count):
    shown, plain = paired_evaluator(window, count), paired_evaluator(window, count)
    rollback, settled, unchecked = RollbackEvaluator(shown), {"U": [], "V": []}, {"U": [], "V": []}
    for index, (name, step) in enumerate(steps):
        if step == "read":
            unchecked[name].append(Reading(0.03 * index, 5 + index % 7 / 100, 10.0))
            rollback.add(name, Readings.of(unchecked[name][-1:]))
            continue
        if step == "fail":
            rollback.withdraw(name, len(unchecked[name]), SUSPECT)
        rollback.confirm(name, until=0.03 * index)
        settled[name] += [each._replace(status=SUSPECT * (step == "fail")) for each in unchecked[name]]
        unchecked[name] = []
    for name in "UV":
        plain.add(name, Readings.of(settled[name] + unchecked[name]))
    assert shown.evaluate(shown.setup.options).results == plain.evaluate(plain.setup.options).results
