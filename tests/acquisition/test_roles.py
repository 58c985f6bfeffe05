"""A supply that also measures, a switch and a meter that streams, none of which the package knows.

They are registered here alone. The expected values follow from Ohm's law and the divider in `rack`.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from daq_uncert import InputError, InstrumentError, load_recording, monitor, sweep
from daq_uncert.instruments.kinds import KINDS
from daq_uncert.instruments.links.calls import in_background
from tests.acquisition.new_kinds import NEW_KINDS
from tests.acquisition.runs import events, final, wait_for_readings
from tests.helpers import ROOT, command, query, wait_for

pytest.importorskip("pty")
from tests.acquisition.rack import running_rack

pytestmark = pytest.mark.slow

SETUP = """
[instruments.psu]
resource = "{psu}"
driver = "supply.toml"
voltage = 4
current_limit = 0.1
timeout = 60

[instruments.mux]
resource = "{mux}"
driver = "relays.toml"

[instruments.hand]
resource = "{hand}"
driver = "hand-held.toml"
timeout = 60

[inputs.U_set]
instrument = "psu"
function = "dcv"
accuracy = "1 %"

[inputs.I]
instrument = "psu"
function = "dci"
accuracy = "1 %"

[inputs.U]
instrument = "hand"
function = "dcv"
accuracy = "1 %"
route = {{ mux = 1 }}

[inputs.U_tap]
instrument = "hand"
function = "dcv"
accuracy = "1 %"
route = {{ mux = 2 }}
"""
SWEEP = '[sweep]\nset = "psu.voltage"\nvalues = [2, 8, 4]\nreadings = 3\n'
ENDLESS_SWEEP = SWEEP.replace("readings = 3", "readings = 100000")
WITH_THE_NEW_KINDS = """
from daq_uncert.cli.app import main
from daq_uncert.instruments.kinds import KINDS
from tests.acquisition.new_kinds import NEW_KINDS

KINDS.update(NEW_KINDS)
main()
"""


@pytest.fixture
def rack(monkeypatch):
    for name, kind in NEW_KINDS.items():
        monkeypatch.setitem(KINDS, name, kind)
        driver = f'model = "test {name}"\nkind = "{name}"\n[functions.dcv]\n[functions.dci]\n'
        Path(f"{name}.toml").write_text(driver, encoding="utf-8")
    with running_rack() as running:
        yield running


def setup_on(rack, more="", changes=()):
    text = SETUP.format(**rack.resources) + more
    for old, new in dict(changes).items():
        assert old in text
        text = text.replace(old, new)
    Path("setup.toml").write_text(text, encoding="utf-8")
    return "setup.toml"


def values(results):
    return {name: result.value for name, result in results.items()}


def at(volts):
    return pytest.approx({"U_set": volts, "I": volts / 100, "U": volts, "U_tap": volts / 4})


def wait_until_measuring(rack):
    """The supply is on for a series, and not only for a trial of its limits."""
    wait_for(lambda: rack.on and rack.current_readings, 60)


def get_stuck(rack, meter):
    """For a minute, so an output that goes off sooner did not wait for the reading."""
    if meter == "supply":
        rack.supply_is_stuck = True
        wait_for(lambda: rack.unanswered)
    elif meter == "hand-held":
        rack.meter_is_silent = True


@contextmanager
def spawned_with_the_new_kinds(*arguments):
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    with subprocess.Popen(
        [sys.executable, "-c", WITH_THE_NEW_KINDS, *arguments],
        env=os.environ | {"PYTHONPATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_monitor_reads_every_role_and_switches_off_at_the_count(rack):
    assert values(final(setup_on(rack), count=5)) == at(4)
    assert rack.times_switched_on == 1
    assert not rack.on
    assert rack.sent_to_the_meter() == b""


def test_a_run_of_a_given_duration_checks_its_last_readings(rack):
    with monitor(setup_on(rack), duration=1, record="run.sqlite") as live:
        list(live)
    assert events("unchecked") == []
    assert not rack.on


def test_a_recording_is_evaluated_without_the_driver_files(rack):
    final(setup_on(rack), count=3, record="run.sqlite")
    for name in NEW_KINDS:
        Path(f"{name}.toml").unlink()
    assert values(load_recording("run.sqlite").results) == at(4)


def test_a_recording_is_resumed_only_with_the_same_settings(rack):
    final(setup_on(rack), count=2, record="run.sqlite")
    assert final("setup.toml", count=4, record="run.sqlite", resume=True)["U"].n == 4
    with pytest.raises(InputError, match=r"current_limit was 0\.1, and is now 0\.2"):
        final(setup_on(rack, changes={"0.1": "0.2"}), count=6, record="run.sqlite", resume=True)


def test_a_sweep_sets_the_voltage_and_switches_off_at_its_end(rack):
    points = sweep(setup_on(rack, SWEEP), yes=True)
    assert [values(point) for point in points] == [at(2), at(8), at(4)]
    assert not rack.on


def test_a_sweep_sets_the_current_limit(rack):
    limits = '[sweep]\nset = "psu.current_limit"\nvalues = [0.01, 0.03, 0.05]\nreadings = 2\n'
    points = sweep(setup_on(rack, limits), yes=True)
    assert [point["U"].value for point in points] == pytest.approx([1, 3, 4])


@pytest.mark.parametrize("interval", [None, 0.3])
def test_a_stream_gives_no_reading_from_before_the_supply_was_set(rack, interval):
    rack.channel = 1
    setup = Path(setup_on(rack))
    one_input = setup.read_text(encoding="utf-8").partition("route")[0] + "route = { mux = 1 }\n"
    setup.write_text(one_input, encoding="utf-8")
    assert final(setup, count=3, interval=interval)["U"].value == pytest.approx(4)
    setup.write_text(one_input + SWEEP, encoding="utf-8")
    assert [point["U"].value for point in sweep(setup, yes=True)] == pytest.approx([2, 8, 4])


def test_a_scanner_is_its_own_switch(rack):
    text = Path(setup_on(rack, SWEEP)).read_text(encoding="utf-8")
    before, _, rest = text.partition("[instruments.hand]")
    text = before.replace("relays.toml", "scanner.toml") + rest[rest.index("[inputs") :].replace('"hand"', '"mux"')
    Path("setup.toml").write_text(text, encoding="utf-8")
    assert [values(point) for point in sweep("setup.toml", yes=True)] == [at(2), at(8), at(4)]


def test_an_input_with_no_route_is_read_with_every_channel_open(rack):
    results = final(setup_on(rack, changes={"route = { mux = 2 }": ""}), count=3)
    assert results["U"].value == pytest.approx(4)
    assert results["U_tap"].value == 0


@pytest.mark.parametrize("stuck", [None, "supply", "hand-held"])
@pytest.mark.parametrize("interruption", [ZeroDivisionError, KeyboardInterrupt])
def test_the_supply_goes_off_when_the_caller_of_monitor_fails(rack, interruption, stuck):
    with pytest.raises(interruption), monitor(setup_on(rack)):
        wait_until_measuring(rack)
        get_stuck(rack, stuck)
        raised = time.monotonic()
        raise interruption
    assert not rack.on
    assert time.monotonic() - raised < 30


@pytest.mark.parametrize("interruption", [ZeroDivisionError, KeyboardInterrupt])
def test_the_supply_goes_off_when_the_caller_of_sweep_fails(rack, interruption):
    def fail(_):
        assert rack.on
        raise interruption

    with pytest.raises(interruption):
        sweep(setup_on(rack, SWEEP), yes=True, on_point=fail)
    assert not rack.on


def endless(name, rack, **options):
    """The call that runs `monitor` or `sweep` until something ends it."""
    if name == "monitor":
        return lambda: final(setup_on(rack), count=100000, **options)
    return lambda: sweep(setup_on(rack, ENDLESS_SWEEP), yes=True, **options)


@pytest.mark.parametrize("stuck", ["supply", "hand-held"])
@pytest.mark.parametrize("name", ["monitor", "sweep"])
def test_the_supply_goes_off_when_a_meter_fails(rack, name, stuck):
    run = in_background(endless(name, rack, give_up=1))
    wait_until_measuring(rack)
    get_stuck(rack, stuck)
    with pytest.raises(InstrumentError, match="gave up"):
        run.result(50)
    assert not rack.on


@pytest.mark.parametrize("name", ["monitor", "sweep"])
@pytest.mark.parametrize("power_cut", [False, True])
def test_an_output_that_is_found_off_stays_off(rack, name, power_cut):
    run = in_background(endless(name, rack, record="run.sqlite"))
    wait_until_measuring(rack)
    rack.on = False
    if power_cut:
        rack.drop_the_links()
    with pytest.raises(InstrumentError, match="not switched on again"):
        run.result(50)
    assert rack.times_switched_on == 1
    assert query("run.sqlite", "SELECT count(*) FROM readings WHERE status = 0 AND value = 0") == [(0,)]


@pytest.mark.parametrize("name", ["monitor", "sweep"])
@pytest.mark.parametrize(("ending", "stuck"), [("SIGINT", "hand-held"), ("SIGINT", "supply"), ("SIGTERM", "supply")])
def test_the_supply_goes_off_at_a_signal(rack, name, ending, stuck):
    arguments = [setup_on(rack, ENDLESS_SWEEP), "--yes"] if name == "sweep" else [setup_on(rack)]
    with spawned_with_the_new_kinds(name, *arguments, "--json", "--no-record") as process:
        wait_until_measuring(rack)
        get_stuck(rack, stuck)
        process.send_signal(getattr(signal, ending))
        wait_for(lambda: not rack.on, 30)
        process.wait(30)
    assert rack.times_switched_on == 1


def test_a_run_goes_on_after_its_links_dropped(rack):
    with monitor(setup_on(rack), record="run.sqlite") as live:
        wait_until_measuring(rack)
        rack.drop_the_links()
        wait_for(lambda: len(events("restored")) >= 2)
        next(iter(live))  # once every input has a result
        live.stop()
        *_, last = live
    assert values(last) == at(4)
    assert rack.times_switched_on == 1


def test_readings_through_a_switch_that_was_changed_are_withdrawn(rack):
    setup = Path(setup_on(rack))
    setup.write_text(setup.read_text(encoding="utf-8").partition("[inputs.U_tap]")[0], encoding="utf-8")
    with monitor(setup, record="run.sqlite") as live:
        wait_for_readings(live, 5)
        rack.channel = 2
        wait_for(lambda: events("restored"))
        wait_for_readings(live, 5)
        live.stop()
        *_, last = live
    assert last["U"].value == pytest.approx(4)
    assert "channel 1 is not closed" in events("gap")[0][1]


def test_no_output_comes_on_while_the_streaming_meter_measures_something_else(rack):
    rack.dial = "res"
    with pytest.raises(InstrumentError, match="its dial is at res"):
        final(setup_on(rack), count=1)
    assert rack.times_switched_on == 0


def test_no_output_comes_on_for_a_sweep_beyond_the_supply(rack):
    with pytest.raises(InputError, match=r"point 2 \(psu.voltage = 40 V\): the supply cannot give this"):
        sweep(setup_on(rack, SWEEP, {"[2, 8, 4]": "[2, 40]"}), yes=True)
    assert rack.times_switched_on == 0


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("current_limit = 0.1", "", "instruments.psu.current_limit: is missing"),
        ("voltage = 4", "vrms = 4", "unknown key 'vrms'"),
        ("voltage = 4", "max_voltage = 6", "point 2.*voltage is above max_voltage"),
        ('"psu.voltage"', '"psu.offset"', "Of psu, these can: voltage, current_limit"),
        ('"psu.voltage"', '"mux.channel"', "mux has no settings"),
        ('"psu.voltage"', '"voltage"', "voltage would not reach psu. Sweep psu.voltage"),
        ('"psu.voltage"', '"U_set"', "U_set is a setting of psu. Sweep psu.voltage"),
        ("mux = 2", "mux = 3", "route.mux: it has no channel 3"),
        ("mux = 2", "muks = 2", "inputs.U_tap.route: unknown instrument 'muks'"),
        ("mux = 2", "hand = 2", "the test hand-held is no switch"),
        ('"dci"', '"dci"\nroute = { mux = 1 }', "mux is already in use for psu"),
        ("[inputs.U_set]", "[inputs.U_set]\nroute = { mux = 1 }", "only an input that the program reads"),
        ("[sweep]", '[inputs.X]\ninstrument = "hand"\nfunction = "dcv"\nburst = 5\n[sweep]', "bursts are not possible"),
    ],
)
def test_a_setup_that_does_not_suit_its_kinds_is_refused(rack, old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        sweep(setup_on(rack, SWEEP, {old: new}), yes=True)
    assert rack.times_switched_on == 0


@pytest.mark.parametrize(
    ("name", "driver", "found"),
    [("psu", "supply", "output on"), ("mux", "relays", "channel 2 is closed"), ("hand", "hand-held", "1.5 V")],
)
def test_check_asks_each_role_and_changes_nothing(rack, name, driver, found):
    rack.voltage, rack.current_limit, rack.on, rack.channel = 6.0, 1.0, True, 2
    assert found in command("check", rack.resources[name], "--driver", f"{driver}.toml")
    assert rack.volts_at_the_meter == 1.5
