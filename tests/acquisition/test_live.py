import math
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from daq_uncert import InputError, load_setup, monitor, simulate
from daq_uncert.acquisition.live import start
from daq_uncert.acquisition.replay import play_back
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.evaluation.stored import stored_setup
from daq_uncert.setup.data_files import open_run
from tests.acquisition.runs import final, stored
from tests.helpers import query, write_bench, write_setup

pytestmark = pytest.mark.slow


def test_two_meters_are_paired_and_the_recording_gives_the_same_results():
    with start(load_setup("power-live"), RunOptions(count=25, record="run.sqlite"), fast=True) as live:
        *_, last = live
        truth = 100 * (10 / (100 + 0.01 + 0.1)) ** 2, 100 * (10 / (100 + 0.01 + 0.3)) ** 2
    assert last["R"].interval[0] < 100 < last["R"].interval[1]
    assert truth[1] - last["P"].U < last["P"].value < truth[0] + last["P"].U
    assert last["P"].n == 25
    assert {name: stored()[name] for name in last} == last


def test_a_replay_ends_with_the_live_result():
    with simulate(fast=True) as bench:
        live = final(write_setup(bench.resource), count=40, record="run.sqlite")
    run = open_run(Path("run.sqlite"))
    with play_back(run, stored_setup(run, "", {}), speed=100) as replayed:
        *_, last = replayed
    assert last == live


@pytest.mark.parametrize("model", ["34401a", "34465a", "keithley-2000"])
def test_count_is_exact_with_bursts(model):
    with simulate(model, fast=True) as bench:
        setup = write_setup(bench.resource, keys='function = "dcv"\nrange = 10\nnplc = 0.02')
        assert final(setup, count=1234, record="run.sqlite")["U"].n == 1234
        assert len(bench.instruments[model].commands) < 100
    assert query("run.sqlite", "SELECT count(*) FROM readings") == [(1234,)]


def test_a_window_smaller_than_the_count():
    with simulate(fast=True) as bench:
        result = final(write_setup(bench.resource), count=50, window=10, record="run.sqlite")["U"]
    values = [value for (value,) in query("run.sqlite", "SELECT value FROM readings")]
    assert len(values) == 50
    assert result.n == 10
    assert result.value == pytest.approx(np.mean(values[-10:]), rel=1e-14)


def test_autorange_records_the_range_of_each_reading():
    bench_file = write_bench('[circuit]\ncalibrator = { dcv = 1.05 }\n[instruments.m]\nmodel = "34401a"\nramp = 0')
    with (
        simulate(bench_file, fast=True) as bench,
        monitor(write_setup(bench.resource, keys='function = "dcv"'), record="run.sqlite") as live,
    ):
        for results in live:
            bench.change(calibrator={"dcv": 50})
            if results["U"].value > 49:
                live.stop()
    assert set(query("run.sqlite", "SELECT round(value), range FROM readings")) >= {(1, 1), (50, 100)}


def test_pacing_keeps_to_its_grid():
    with simulate(fast=True) as bench:
        meter = bench.instruments["34401a"]
        deliver = meter.deliver
        meter.deliver = lambda values: time.sleep(0.06) or deliver(values)
        final(write_setup(bench.resource), count=12, interval=0.25, record="run.sqlite")
    times = np.array(query("run.sqlite", "SELECT time FROM readings")).ravel()
    assert times[-1] - times[0] >= 10 * 0.25
    # Delays that added up would spread the readings evenly over the period.
    assert abs(np.exp(2j * np.pi * times / 0.25).mean()) > 0.6


def test_a_clock_change_does_not_reorder_readings(monkeypatch):
    clock = iter(np.linspace(2e9, 1e9, 10**6))
    monkeypatch.setattr("time.time", lambda: next(clock))
    with simulate(fast=True) as bench:
        final(write_setup(bench.resource), count=50, record="run.sqlite")
    times = query("run.sqlite", "SELECT time FROM readings ORDER BY rowid")
    assert times == sorted(times)
    assert datetime.fromisoformat(open_run(Path("run.sqlite")).definition.started).tzinfo == UTC


def test_until_u_stops_at_the_target_or_says_that_it_cannot():
    with simulate(write_bench('[instruments.m]\nmodel = "34401a"\nnoise = 500'), fast=True) as bench:
        result = final(write_setup(bench.resource), until_U=3e-4, record="run.sqlite")["U"]
        assert result.U <= 3e-4
        assert query("run.sqlite", "SELECT count(*) FROM readings") == [(result.n,)]
    # On a quiet meter, since Type B follows the mean of however few readings the first evaluation sees.
    with simulate("34401a", fast=True) as bench:
        with pytest.raises(InputError, match="out of reach: Type B alone gives 214 µV for U"):
            final(write_setup(bench.resource), until_U=1e-4)


def test_excursions_and_verdicts_are_logged():
    keys = 'function = "acv"\nrange = 750\ntolerance = "230 V ± 10 %"'
    with (
        simulate("autotransformer", fast=True) as bench,
        monitor(write_setup(bench.resource, keys=keys), window=5, record="run.sqlite") as live,
    ):
        levels = {"pass": [260, None], "fail": [230] * 10**6}
        seen = []
        for results in live:
            verdict = results["U"].conformity.verdict
            if verdict in levels and seen[-1:] != [verdict]:
                seen.append(verdict)
                bench.change(level=levels[verdict][0])
            if len(seen) == 3:
                live.stop()
    logged = [message for (message,) in query("run.sqlite", "SELECT message FROM events WHERE kind = 'crossing'")]
    assert "above the upper limit began" in logged[0]
    assert "above the upper limit ended after" in logged[1]
    assert len(query("run.sqlite", "SELECT * FROM events WHERE kind = 'verdict'")) >= 3


def test_a_generators_setting_is_an_input_with_its_own_type_b():
    with start(load_setup("generator"), RunOptions(count=3), fast=True) as live:
        *_, last = live
    (setting,) = (row for row in last["ratio"].budget if row.name == "U_set")
    assert setting.value == 5
    assert setting.u == pytest.approx((0.05 + 0.001 / math.sqrt(8)) / math.sqrt(3))
    assert last["ratio"].value == pytest.approx(1, abs=0.011)


@pytest.mark.parametrize("output", ["true", "false"])
def test_the_setting_of_an_output_that_is_off_says_so_live_and_stored(output):
    setup = write_setup("sim:33220a", f"frequency = 1000\nvrms = 2\noutput = {output}", 'function = "acv"')
    meter = '\n[instruments.other]\nresource = "sim:34401a"\n[inputs.V]\ninstrument = "other"\nfunction = "dcv"\n'
    Path(setup).write_text(Path(setup).read_text() + meter + '[outputs.ratio]\nformula = "V / U"\n')
    last = final(setup, count=3, record="run.sqlite")
    said = [each.code for each in last["ratio"].warnings if "output = false" in each.message]
    assert said == ["assumed"] * (output == "false")
    assert stored()["ratio"] == last["ratio"]


def test_typed_readings_can_be_refused_and_corrected():
    setup = write_setup("manual", 'driver = "fluke-179"', 'function = "acv"\nrange = 600\nfrequency = 50')
    with monitor(setup, count=3, record="run.sqlite") as live:
        for text, message in (("23o", "not a reading"), ("2304", "beyond the range"), ("230.41", "finer than")):
            with pytest.raises(InputError, match=message):
                live.enter("U", text)
        for text in ("230,4", "203.1", "undo", "230.1 V", "0.2298 kV"):
            live.enter("U", text)
        *_, last = live
    assert (last["U"].value, last["U"].u_b) == pytest.approx((230.1, (2.301 + 0.3) / math.sqrt(3)))
    assert stored() == last


def test_a_recording_can_be_read_while_it_is_written():
    with (
        simulate(fast=True) as bench,
        monitor(write_setup(bench.resource), window="all", interval=0.005, record="run.sqlite") as live,
    ):
        for results in live:
            assert stored()["U"].n >= results["U"].n
            if results["U"].n > 100:
                live.stop()
    assert sorted(path.name for path in Path().glob("run*")) == ["run.sqlite"]


def test_a_recording_needs_no_other_file():
    Path("mine.toml").write_text(
        'model = "Mine"\n[datasheet]\ndocument = "d"\n[functions.dcv]\naccuracy = [{ limits = { any = "3%" } }]'
    )
    Path("gain.csv").write_text("2.0\n2.2\n")
    more = 'function = "dcv"\n[inputs.g]\nfile = "gain.csv"\n[outputs.y]\nformula = "g * U"'
    with simulate("generic", fast=True) as bench:
        live = final(write_setup(bench.resource, 'driver = "mine.toml"', more), count=5, record="run.sqlite")["y"]
    for name in ("mine.toml", "gain.csv", "setup.toml"):
        Path(name).unlink()
    again = stored()["y"]
    assert again.budget == live.budget
    assert again.U == live.U
    assert live.budget[1].u == pytest.approx(0.15 / math.sqrt(3), rel=1e-4)


def test_what_cannot_work_fails_before_anything_is_recorded():
    with pytest.raises(InputError, match="needs the resolution"):
        final(write_setup("sim:generic", keys='function = "dcv"\naccuracy = "1% + 2 digits"'), record="run.sqlite")
    assert not Path("run.sqlite").exists()
    with pytest.raises(InputError, match="daq_uncert.monitor"):
        load_setup("power-live").evaluate()


def test_a_record_of_the_noise_gives_type_a_and_is_stored():
    noise = np.random.default_rng(0).normal(5, 0.01, 2000)
    with simulate(fast=True) as bench:
        live = final(write_setup(bench.resource), count=4, noise=noise, record="run.sqlite")
    assert live["U"].u_a == pytest.approx(0.01 / math.sqrt(4), rel=0.1)
    assert stored() == live
