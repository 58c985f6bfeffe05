import numpy as np
import pytest

from daq_uncert import InputError
from daq_uncert.simulator.description import BenchDescription, load_bench
from daq_uncert.simulator.world import World

HOUR = 3600


def world(**mains):
    keys = {"circuit": {"source": "autotransformer", "level": 200}, "instruments": {"m": {"model": "34401a"}}}
    return World(BenchDescription.checked(keys | {"mains": {"wander": [], **mains}}), seed=1, fast=True)


def volts(world, *times):
    return world.signal("acv", np.array(times, float), 1e15).tolist()


def test_the_daily_cycle_is_a_sine():
    assert volts(world(daily=0.05), 0, 6 * HOUR, 18 * HOUR, 30 * HOUR) == pytest.approx([200, 210, 190, 210])
    assert volts(world(daily=0.05, pace=HOUR), 6, 18) == pytest.approx([210, 190])


def test_sags_swells_and_outages_keep_their_timetable():
    mains = world(
        sags=[{"at": 10, "lasts": 5, "by": 0.2}],
        swells=[{"at": "2h", "lasts": "1min", "by": 0.1, "every": "1h"}],
        outages=[{"at": "1d", "lasts": "30min"}],
    )
    assert volts(mains, 9.9, 10, 14.9, 15) == pytest.approx([200, 160, 160, 200])
    assert volts(mains, HOUR, 2 * HOUR, 2 * HOUR + 60, 9 * HOUR + 59) == pytest.approx([200, 220, 200, 220])
    assert volts(mains, 24 * HOUR, 24.5 * HOUR) == pytest.approx([0, 200])
    assert mains.signal("freq", np.array([0.0, 24 * HOUR]), 1e6).tolist() == [50, 0]


@pytest.mark.parametrize(
    ("sag", "message"),
    [({"by": 20}, "by"), ({"every": 5}, "shorter than every"), ({"lasts": "a while"}, "cannot read the duration")],
)
def test_a_bad_timetable_is_refused(sag, message):
    with pytest.raises(InputError, match=message):
        world(sags=[{"at": 0, "lasts": 5, "by": 0.2} | sag])


def test_the_demo_is_the_quiet_bench_until_it_sags_within_a_real_minute():
    demo = load_bench("mains")
    times = np.arange(60 * demo.speed)
    quiet, sagging = (World(each, 7, True).signal("acv", times, 1e6) for each in (load_bench("autotransformer"), demo))
    assert (quiet[:200] == sagging[:200]).all()
    assert sagging.min() < 207 < sagging[-1]
