import time
from pathlib import Path

import pytest

from daq_uncert import InputError, monitor, simulate
from daq_uncert.acquisition.replay import play_back
from daq_uncert.core.readings import SUSPECT, Reading, Readings
from daq_uncert.evaluation.rollback import RollbackEvaluator
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.stored import evaluate_run, stored_setup
from daq_uncert.setup.data_files import open_run
from tests.acquisition.runs import final
from tests.helpers import write_bench, write_setup

pytestmark = pytest.mark.slow

RESUMED = {"record": "run.sqlite", "resume": True}
QUICK = 'function = "dcv"\nrange = 10\nnplc = 0.2\ntolerance = "5 V ± 1 %"'


def periods_of(updates):
    return [result for results in updates for result in results.values() if result.period]


def stored_periods():
    found = []
    evaluate_run(open_run(Path("run.sqlite")), "", {}, on_period=lambda period: found.extend(period.chosen()))
    return found


def test_live_replayed_and_stored_periods_are_the_same_to_the_last_bit():
    faults = '[instruments.dmm]\nmodel = "34401a"\nfaults = { at = { drop = [4], panel = [9], overload = [14] } }'
    with simulate(write_bench(faults)) as bench:
        setup = write_setup(bench.resource, keys=QUICK + "\nburst = 5")
        with monitor(setup, every=0.2, duration=3, record="run.sqlite") as live:
            time.sleep(0.7)  # a slow reader
            live.collector.restart()
            seen = periods_of(live)
    run = open_run(Path("run.sqlite"))
    with play_back(run, stored_setup(run, "", {}), speed=1e6) as replayed:
        assert seen == stored_periods() == periods_of(replayed)
    assert len(seen) > 3
    assert {"gap", "suspect", "restart"} <= {event.kind for event in run.events}


def test_a_resumed_run_repeats_only_the_period_that_was_open():
    with simulate() as bench:
        parts = []
        for _ in range(2):
            with monitor(write_setup(bench.resource, keys=QUICK), every=0.2, duration=1.5, **RESUMED) as live:
                parts.append(periods_of(live))
    assert len(parts[0]) > 1
    assert parts[0][-1].period.start == parts[1][0].period.start
    assert parts[0][:-1] + parts[1] == stored_periods()


def test_a_period_is_announced_only_when_its_readings_are_checked():
    with simulate(fast=True) as bench, monitor(write_setup(bench.resource), every=10, count=1) as live:
        rollback = RollbackEvaluator(RunningEvaluator(live.setup, live.channels, 100))
    rollback.add("U", Readings.of([Reading(second, 5.0 if second < 8 else 7.0, 10.0) for second in range(12)]))
    rollback.confirm("U", until=7)
    rollback.restart(since=3)
    assert rollback.closed_periods() == []
    rollback.withdraw("U", 4, SUSPECT)
    rollback.add("U", Readings.of([Reading(12.0, 5.0, 10.0)]))
    rollback.finish(reached_its_end=True)
    first, second = (period.results["U"] for period in rollback.closed_periods())
    assert first.value == 5.0
    assert first.n == 8
    assert first.period.complete is False
    assert second.n == 1
    assert rollback.closed_periods() == []


def test_a_period_shorter_than_the_pacing_is_refused():
    with pytest.raises(InputError, match="a period of 1 s is shorter than the 5 s between readings"):
        final(write_setup("sim:34401a"), every="1s", interval=5, record="run.sqlite")
    assert not Path("run.sqlite").exists()
    with pytest.raises(InputError, match="a period of 0.05 s is shorter than the 0.[1-4]"):
        final(write_setup("sim:autotransformer", keys='function = "acv"'), every=0.05, duration=30)
