import os
import socket
from contextlib import ExitStack, closing

import pytest

from benchmarks.fault_storm import LINKS, storm
from daq_uncert import InputError, InstrumentError, monitor, simulate
from daq_uncert.instruments.connection import connect
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.links.resources import stable_name
from tests.acquisition import runs
from tests.helpers import address_of, query, write_bench, write_setup

pytestmark = pytest.mark.slow

EVERY_LINK = pytest.mark.parametrize("link", ["socket", "serial", "vxi11", "adapter"])


def setup_for(bench, keys):
    address = f"gpib_address = {bench.gpib_address}" if bench.gpib_address else ""
    return write_setup(bench.resource, f"{address}\n{keys}")


def final(setup, **options):
    return runs.final(setup, **options)["U"]


def events(kind):
    return [message for _, message in runs.events(kind)]


def faulty(faults, model="34401a", more=""):
    return write_bench(f'[instruments.dmm]\nmodel = "{model}"\nnoise = 0\nramp = 1e-3\nfaults = {{ {faults} }}\n{more}')


@EVERY_LINK
def test_a_storm_of_faults_gives_no_false_or_repeated_reading(link, tmp_path):
    found = storm(70, link, tmp_path)
    assert found.false == 0
    assert found.duplicates == 0
    assert found.faults >= 70
    assert found.kinds >= 12
    assert found.readings > 100


@EVERY_LINK
def test_a_late_reading_counts_as_delivered_only_to_its_own_query(link, simulated_bench):
    bench = simulated_bench(faulty("at = { late = [1, 2] }, delay = 0.5"), **LINKS[link])
    with closing(connect(address_of(bench), None)[0]) as session:
        session.write("SYST:REM")
        patient = float(session.query("READ?", 10))
        session.write("READ?")
        stale = float(session.query("READ?", 10))
    delivered = [round(value, 8) for value in bench.instruments["dmm"].faults.delivered]
    assert patient in delivered
    assert stale not in delivered


@pytest.mark.parametrize(
    ("link", "model"), [*((link, "34401a") for link in LINKS), ("socket", "generic"), ("serial", "generic")]
)
@pytest.mark.parametrize("fault", ["late", "split", "silent", "drop", "restart"])
def test_a_spoilt_reply_is_a_gap_and_never_the_next_reading(link, model, fault):
    with simulate(faulty(f"at = {{ {fault} = [3] }}, delay = 0.7", model), fast=True, **LINKS[link]) as bench:
        result = final(setup_for(bench, "timeout = 0.5"), count=5, record="run.sqlite")
    rows = query("run.sqlite", "SELECT value, range FROM readings")
    assert [round(1e3 * (value - rows[0][0])) for value, _ in rows] == [0, 1, 3, 4, 5]
    assert "gap" in {notice.code for notice in result.warnings}
    assert bench.instruments["dmm"].converter.autorange is False
    assert len(events("restored")) == 1


@pytest.mark.parametrize("fault", ["garbled", "binary", "lost-digit", "lost-head", "overload"])
def test_a_bad_reply_is_counted_and_left_out(fault):
    with simulate(faulty(f"at = {{ {fault} = [1, 5] }}"), fast=True) as bench:
        result = final(write_setup(bench.resource), count=6, type_a="independent")
        assert result.value == pytest.approx(sum(bench.instruments["dmm"].faults.delivered) / 6, abs=1e-9)
    assert result.warnings[0].code == ("overload" if fault == "overload" else "garbled")
    assert result.warnings[0].message.endswith(": 2.")


def test_other_instruments_keep_running_through_an_outage(tmp_path):
    bench_file = faulty("at = { drop = [3] }, outage = 1", more='[instruments.other]\nmodel = "34461a"')
    with simulate(bench_file, fast=True) as bench:
        more = (
            f'[instruments.b]\nresource = "{bench.resources["other"]}"\n[inputs.V]\ninstrument = "b"\nfunction = "dcv"'
        )
        final(write_setup(bench.resource, more), count=30, interval=0.02, record="run.sqlite")
    (down,), (up,) = query("run.sqlite", "SELECT time FROM events WHERE kind IN ('gap', 'restored')")
    during = dict(
        query(
            "run.sqlite",
            f"SELECT name, count(*) FROM readings JOIN inputs ON input = id "
            f"WHERE time BETWEEN {down} AND {up} GROUP BY name",
        )
    )
    assert up - down >= 1
    assert list(during) == ["V"]


@EVERY_LINK
def test_another_instrument_on_the_link_is_refused_and_the_data_kept(link):
    with (
        simulate(faulty("at = { swap = [4] }", "34461a"), fast=True, **LINKS[link]) as bench,
        pytest.raises(InstrumentError, match="gave up after 1.5 s .* answers now"),
    ):
        final(setup_for(bench, "timeout = 0.3"), count=10, give_up=1.5, record="run.sqlite")
    assert query("run.sqlite", "SELECT count(*) FROM readings") == [(3,)]


@pytest.mark.parametrize(
    ("name", "keys", "gap"),
    [
        ("local_key", "", "put in local"),
        ("overflow", "nplc = 0.02", "overflowed"),
        ("bridged", "", "no reply to READ?"),
    ],
)
def test_the_run_goes_on(name, keys, gap):
    count = 4500 if name == "overflow" else 5
    with simulate("awkward", fast=True) as bench:
        setup = write_setup(bench.resources[name], "timeout = 0.5", f'function = "dcv"\nrange = 10\n{keys}')
        assert final(setup, count=count, record="run.sqlite").n == count
    assert gap in events("gap")[0]


def test_a_change_at_the_panel_never_reaches_the_mean():
    with simulate("awkward", fast=True) as bench:
        result = final(write_setup(bench.resources["panel"], keys='function = "dcv"'), count=8, record="run.sqlite")
    assert result.value == pytest.approx(5, abs=1e-3)
    assert "its function is res" in events("gap")[0]


def test_a_wrong_dialect_is_switched_and_a_wrong_language_named():
    with simulate("awkward", fast=True) as bench:
        assert final(write_setup(bench.resources["wrong_dialect"], keys='function = "acv"'), count=1).n == 1
        with pytest.raises(InstrumentError, match="command set is TSP"):
            final(write_setup(bench.resources["tsp"]), count=1)


def test_an_error_queue_full_of_old_errors_is_no_obstacle():
    with simulate(fast=True) as bench:
        bench.instruments["34401a"].errors += [(-113, "Undefined header")] * 20
        assert final(write_setup(bench.resource), count=2).n == 2


def test_constant_overload_ends_a_counted_run():
    with pytest.raises(InstrumentError, match="overloaded. Choose a higher range"):
        final(write_setup("sim:34401a", keys='function = "dcv"\nrange = 1\nnplc = 1'), count=3, give_up=0.3)


def test_the_timeout_follows_the_integration_time():
    assert final(write_setup("sim:34401a", keys='function = "dcv"\nrange = 10\nnplc = 100'), count=1).n == 1


def test_serial_settings_are_found_or_named():
    with simulate(write_bench('[instruments.a]\nmodel = "xdm1041"\nbaud = 115200'), serial=True) as bench:
        session, driver = connect(Address(resource=bench.resource, timeout=0.2), None)
        session.close()
        assert driver.model == "Owon XDM1041"
        assert session.link.description.split(" at ")[1] == "115200 baud, 8N1"
    with simulate("awkward", serial=True) as bench:
        with pytest.raises(InstrumentError, match="baud rate or the framing"):
            connect(Address(resource=bench.resources["odd_baud"], timeout=0.2), None)
        connect(Address(resource=bench.resources["odd_baud"], baud=1200), None)[0].close()


def test_a_port_in_use_says_so():
    with simulate(serial=True) as bench:
        session, _ = connect(Address(resource=bench.resource), None)
        with pytest.raises(InstrumentError, match="another program"):
            connect(Address(resource=bench.resource), None)
        session.close()


def test_silence_and_refusal_name_their_causes():
    master, slave = os.openpty()
    with pytest.raises(InstrumentError, match="null-modem"):
        connect(Address(resource=os.ttyname(slave), timeout=0.05), None)
    os.close(master)
    os.close(slave)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        resource = f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
        with pytest.raises(InstrumentError, match=r"no reply to \*IDN\? .* switched on"):
            connect(Address(resource=resource, timeout=0.1), None)
    with pytest.raises(InstrumentError, match="refused. Check the address"):
        connect(Address(resource=resource), None)
    with pytest.raises(InputError, match="is not a resource"):
        connect(Address(resource="TCPIP::127.0.0.1::port::SOCKET"), None)


def test_an_adapter_is_reopened_by_its_lasting_name(tmp_path):
    (tmp_path / "by-id").mkdir()
    (tmp_path / "ttyUSB0").touch()
    (tmp_path / "by-id/usb-adapter").symlink_to(tmp_path / "ttyUSB0")
    assert stable_name(str(tmp_path / "ttyUSB0"), tmp_path / "by-id") == str(tmp_path / "by-id/usb-adapter")


def generator_setup(bench):
    signal = f'[instruments.gen]\nresource = "{bench.resources["generator"]}"\nfrequency = 1000\nvrms = 2\n'
    return write_setup(bench.resources["voltmeter"], signal, 'function = "acv"\nrange = 10\nfrequency = 1000')


def test_a_generator_changed_at_its_panel_ends_the_run_and_stays_off():
    with simulate("generator") as bench, pytest.raises(InstrumentError, match="changed at the panel"):
        with monitor(generator_setup(bench)) as live:
            bench.instruments["generator"].channels[0].on = False
            list(live)
    assert not bench.instruments["generator"].channels[0].on


def test_a_generator_that_restarts_ends_the_run_and_stays_off():
    with simulate("generator") as bench:
        generator = bench.instruments["generator"]
        with pytest.raises(InstrumentError, match="not switched on again"), monitor(generator_setup(bench)) as live:
            generator.power_cycle()
            list(live)
    assert list(generator.commands).count("OUTP ON") == 1


def test_a_generator_that_cannot_be_reached_at_the_end_is_reported():
    with ExitStack() as serving:
        setup = generator_setup(serving.enter_context(simulate("generator")))
        with pytest.raises(InstrumentError, match="may STILL BE ON"), monitor(setup):
            serving.close()


def test_a_meter_with_an_undocumented_number_of_digits_loses_no_reading():
    with simulate(faulty(""), fast=True) as bench:
        bench.instruments["dmm"].style = "+.5E"
        result = final(write_setup(bench.resource), count=4)
    assert result.value == pytest.approx(sum(bench.instruments["dmm"].faults.delivered) / 4)
    assert result.warnings == ()


def test_a_meter_that_never_reads_ends_even_an_open_run():
    with simulate(faulty("chance = { silent = 1 }"), fast=True) as bench:
        with pytest.raises(InstrumentError, match=r"no reply to READ\? .* daq-uncert check"):
            final(write_setup(bench.resource, "timeout = 0.3"))


def test_a_timed_run_that_ends_with_the_link_down_is_a_fault():
    with simulate(faulty("at = { drop = [3] }, outage = 600"), fast=True) as bench:
        with pytest.raises(InstrumentError, match="still lost"):
            final(write_setup(bench.resource), duration=1.5)
