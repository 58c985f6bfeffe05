"""A simulated week, run fast and killed twice on the way."""

import json
import threading
from itertools import groupby

import pytest

from daq_uncert import simulate
from tests.acquisition.runs import column, events
from tests.helpers import results, spawned, wait_for

pytestmark = pytest.mark.slow

READINGS, KILLED_AT = 2016, (440, 1300)  # the first is inside the second day's swell


def kind_of(volts):
    return "above" if volts > 253 else "outage" if volts < 11.5 else None


def test_one_recording_holds_the_excursions_that_the_simulator_made():
    with simulate("week", fast=True) as bench:
        meter, made, killed = bench.instruments["voltmeter"], [], threading.Semaphore(0)
        deliver, stalls = meter.deliver, list(KILLED_AT)

        def watched(values):
            """At a kill the meter is busy with a reading, which nobody then gets."""
            if len(made) in stalls:
                stalls.remove(len(made))
                killed.acquire(timeout=60)
            else:
                made.append(bench.truth("voltmeter").value)
            return deliver(values)

        meter.deliver = watched
        command = "monitor", "--resource", bench.resource, "--function", "acv", "--range", 750, "--burst", 1
        command += "--tolerance", "230 V +- 10%", "--judge", "readings", "--require", "95%"
        command += "--count", READINGS, "--record", "run.sqlite", "--resume"
        for count in KILLED_AT:
            with spawned(*command, "--json") as process:
                while json.loads(process.stdout.readline())["n"] < count:
                    pass
                wait_for(lambda: count not in stalls)  # noqa: B023 (it is called here)
            killed.release()
        *_, live = results(*command, "--strict", status=1)

    truth = [(kind, list(run)) for kind, run in groupby(made, kind_of) if kind]
    found = results("analyze", "run.sqlite", "--excursions")
    assert [kind for kind, _ in truth] == ["above"] * 4 + ["outage"] + ["above"] * 3
    assert [(each["kind"], each["n"]) for each in found] == [(kind, len(run)) for kind, run in truth]
    assert [each["extreme"] for each in found] == pytest.approx([max(run) for _, run in truth], abs=0.5)
    assert column("value") == pytest.approx(made, abs=0.5)
    assert live["n"] == READINGS
    assert live["conformity"]["verdict"] == "fail"
    assert len(events("gap")) == 2
    assert live["conformity"]["outside"] == sum(len(run) for _, run in truth)
