from datetime import UTC, datetime

import pytest

from daq_uncert import InputError
from tests.helpers import codes
from tests.logs.helpers import read


def timed(*stamps, heading="Time", **options):
    return read(f"{heading};U\n" + "".join(f"{stamp};{1 + n % 2},5\n" for n, stamp in enumerate(stamps)), **options)


@pytest.mark.parametrize(
    ("stamps", "start", "step"),
    [
        (["2025-03-30T01:59:00+01:00", "2025-03-30T03:00:00+02:00"], "2025-03-30T01:59:00+01:00", 60),
        (["2025-10-26 02:59:00 CEST", "2025-10-26 02:00:00 CET"], "2025-10-26T02:59:00+02:00", 60),
        (["2025-03-14 09:00:00 -0330", "2025-03-14 12:31:00Z"], "2025-03-14T09:00:00-03:30", 60),
        (["13:40:01:900", "13:40:02:150"], "1900-01-01T13:40:01.900000", 0.25),
        (["13:40:01:5", "13:40:01:255"], "1900-01-01T13:40:01.005000", 0.25),
        (["23:58", "00:03"], "1900-01-01T23:58:00", 300),
        (["04.03.2025 9:00", "05.03.2025 9:00"], "2025-03-04T09:00:00", 86400),
        (["12/03/2025", "13/03/2025"], "2025-03-12T00:00:00", 86400),
        (["3/4/2025 11:59:59 PM", "3/5/2025 12:00:01 AM"], "2025-03-04T23:59:59", 2),
        (["14-Mar-25 10:00", "14-Mar-25 10:05"], "2025-03-14T10:00:00", 300),
        (["Fri Mar 14 10:00:00 2025", "Fri Mar 14 10:00:05 2025"], "2025-03-14T10:00:00", 5),
        (["20250314_091259", "20250314_091300"], "2025-03-14T09:12:59", 1),
        (["20250314091259", "20250314091300"], "2025-03-14T09:12:59", 1),
        (["2025.03.14 09.12.59", "2025.03.14 09.13.00"], "2025-03-14T09:12:59", 1),
        (["45730,5", "45730,5078125"], "2025-03-14T12:00:00", 675),
        (["1741943561000", "1741943561500"], "2025-03-14T09:12:41+00:00", 0.5),
        (["14. März 2025 10:00", "14. März 2025 10:05"], "2025-03-14T10:00:00", 300),
        (["4. 3. 2025 10:00", "5. 3. 2025 10:00"], "2025-03-04T10:00:00", 86400),
        (["2025年3月14日 10:00", "2025年3月14日 10:05"], "2025-03-14T10:00:00", 300),
        (["14/03/2025 11:59 a. m.", "14/03/2025 1:00 p. m."], "2025-03-14T11:59:00", 3660),
        (["30.03.2025 01:59 MEZ", "30.03.2025 03:00 MESZ"], "2025-03-30T01:59:00+01:00", 60),
        (["03.04.2025 23:59", "03.05.2025 00:00"], "2025-03-04T23:59:00", 60),
        (["25.03.14 23:59", "25.03.15 00:00"], "2025-03-14T23:59:00", 60),
        (["01.03.2025 14:00", "01.04.2025 09:00"], "2025-03-01T14:00:00", 31 * 86400 - 5 * 3600),
        (["59:58.5", "00:01.5"], None, 3),
        (["23:00:00", "25:00:00"], None, 7200),
    ],
)
def test_stamps(stamps, start, step):
    log = timed(*stamps)
    assert (log.start and log.start.isoformat()) == start
    assert log.times.tolist() == pytest.approx([0, step])
    assert log.untimed == ""


@pytest.mark.parametrize(
    ("heading", "stamps"),
    [
        ("Date;Time", ["14/03/2025;18:00:00", "15/03/2025;06:00:00"]),
        ("Time;Date", ["18:00;2025-03-14", "06:00;2025-03-15"]),
        ("Date;Time;Half", ["3/14/2025;6:00:00;PM", "3/15/2025;6:00:00;AM"]),
        ("Year;Month;Day;Hour;Minute;Second", ["2025;3;14;18;0;0", "2025;3;15;6;0;0"]),
        ("Tag;Monat;Jahr;Zeit", ["14;3;25;18:00", "15;3;25;06:00"]),
        ("Date;Hour", ["2025-03-14;18", "2025-03-15;6"]),
        ("Date;Time", ["45730;0,75", "45731;0,25"]),
        ("Date;Time", ["20250314;18:00:00", "20250315;06:00:00"]),
    ],
)
def test_a_time_in_several_columns(heading, stamps):
    log = timed(*stamps, heading=heading)
    assert log.start == datetime(2025, 3, 14, 18)
    assert log.times.tolist() == [0, 43200]


@pytest.mark.parametrize(
    ("heading", "stamps", "step"),
    [
        ("Time;Offset", ["2025-03-30 01:59;+01:00", "2025-03-30 03:00;+02:00"], 60),
        ("Time;Zone", ["2025-03-30 01:59;CET", "2025-03-30 03:00;CEST"], 60),
        ("Time;Millisecond", ["10:00:00;750", "10:00:01;250"], 0.5),
        ("Time;Elapsed [ms]", ["10:00:00;0", "10:00:01;1250"], 1.25),
        ("Time;Fraction", ["10:00:00;0,75", "10:00:01;0,25"], 0.5),
        ("Date (MM/DD/YYYY)", ["03/01/2025", "03/02/2025"], 86400),
        ("t [min:sec]", ["0:30", "1:00"], 30),
        ("Day;Time", ["Mon;23:59", "Tue;00:01"], 120),
    ],
)
def test_what_stands_beside_a_clock_is_honoured(heading, stamps, step):
    assert timed(*stamps, heading=heading).times.tolist() == [0, step]


def test_times_of_day_are_not_enough_where_days_pass():
    log = timed("Mon;10:00", "Tue;10:01", "Wed;10:02", heading="Day;Time")
    assert log.times is None
    assert codes(log) == {"times"}


@pytest.mark.parametrize(
    ("stated", "step"),
    [("Interval: 1 min 30 s", 90), ("Interval: 1h30m", 5400), ("Sample rate: 2 s", 2), ("Sample rate: 1,000 Hz", None)],
)
def test_an_interval_is_read_whole_or_not_at_all(stated, step):
    log = read(f"{stated}\nNo.,U\n1,1.5\n2,1.7\n3,1.6\n")
    assert (log.times is not None and log.times[1], codes(log)) == ((step, set()) if step else (False, {"times"}))


def test_an_interval_may_be_a_scans_or_a_rows_so_it_gives_one_channel_no_times():
    log = read("Interval: 1 s\nCh,U\n" + "1,5.1\n2,3.3\n1,5.0\n2,3.4\n" * 2, where="Ch=2")
    assert log.times is None
    assert codes(log) == {"times"}


def test_an_offset_in_the_heading():
    log = timed("2025-03-14 10:00", "2025-03-14 10:05", heading="Time, GMT+01:00")
    assert log.start == datetime(2025, 3, 14, 9, tzinfo=UTC)


def test_a_zone_gives_true_times_through_the_repeated_hour():
    stamps = [f"2025-10-26 {clock}" for clock in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]
    log = timed(*stamps, timezone="Europe/Warsaw")
    assert log.times.tolist() == [1800 * n for n in range(6)]
    assert log.offsets == [(5400, 3600)]
    assert log.start == datetime(2025, 10, 25, 23, 30, tzinfo=UTC)


def test_times_that_go_backwards_stand_and_are_pointed_out():
    log = timed("2025-10-26 02:50", "2025-10-26 02:00", "2025-10-26 03:10")
    assert log.times.tolist() == [0, -3000, 1200]
    assert log.ordered_times is None
    assert "line 3" in log.warnings[0].message
    assert "--timezone" in log.warnings[0].message


@pytest.mark.parametrize(
    ("stamps", "options", "reason"),
    [
        (["0,5", "1,0", "1,5"], {}, "no unit"),
        (["10:00:00", "10:0x:01", "10:00:02"], {}, "line 3"),
        (["0:00", "0:30", "1:00"], {}, "hours or minutes"),
        (["10h00", "10h05"], {}, "not understood"),
        (["0:00:00:59", "0:00:01:00"], {}, "not understood"),
        (["25.03.10", "25.03.11"], {}, "--date-order dmy or ymd"),
        (["2503141050", "2503141100"], {}, "run together"),
        (["10:00", "10:00"], {}, "all the same"),
        (["13/03/2025", "03/14/2025"], {}, "do not all fit"),
        (["01/03/2025", "02/03/2025"], {}, "--date-order dmy or mdy"),
        (["2025-03-30 01:59", "2025-03-30 02:00"], {"timezone": "Europe/Warsaw"}, "does not exist"),
    ],
)
def test_the_absence_of_times_is_said(stamps, options, reason):
    log = timed(*stamps, **options)
    assert log.times is None
    assert log.start is None
    assert codes(log) == {"times"}
    assert reason in log.untimed


def test_the_order_of_day_and_month_is_asked_for_where_it_matters():
    drifting = "".join(f"01/{month:02}/2025,{10 + month / 100 + month % 2 / 1e4:.4f}\n" for month in range(1, 13))
    log = read(drifting)
    assert len(log.values) == 12
    assert log.times is None
    assert codes(log) == {"times"}
    assert "--date-order dmy or mdy" in log.warnings[0].message
    assert [read(drifting, date_order=order).times[1] / 86400 for order in ("dmy", "mdy")] == [31, 1]


def test_one_unclear_date_leaves_only_the_start_open():
    log = timed("03/04/2025 10:00", "03/04/2025 10:01")
    assert log.times.tolist() == [0, 60]
    assert log.start is None
    assert codes(log) == set()
    assert "--date-order" in log.untimed


@pytest.mark.parametrize("stated", ["Sample interval:,0.200000", "# Interval = 200 ms", "Sample rate [Hz],5"])
def test_a_stated_interval_follows_the_counter(stated):
    log = read(f"Start date:,03/14/2025,Start time:,09:12:41\n{stated}\nNo.,U\n1,1.5\n2,1.7\n5,1.6\n")
    assert log.times.tolist() == pytest.approx([0, 0.2, 0.8])
    assert log.start == datetime(2025, 3, 14, 9, 12, 41)


def test_lost_readings_keep_their_times_and_a_row_cut_short_needs_none():
    log = read("t,U\n10:00:00,OL\n10:00:01,1.5\n10:00:02,\n10:00:03,1.7\n10:0")
    assert log.times.tolist() == [1, 3]
    assert log.lost.tolist() == [0, 2]
    assert log.lines.tolist() == [3, 5]


def test_an_unknown_zone_is_refused():
    with pytest.raises(InputError, match="unknown time zone 'Mars'"):
        timed("10:00", "10:01", timezone="Mars")


def test_a_log_that_begins_with_its_newest_reading_is_turned_round():
    log = read("Time,U\n2025-03-15 00:10,3\n2025-03-15 00:00,OL\n2025-03-14 23:50,2.5\n2025-03-14 23:30,1\n")
    assert log.values.tolist() == [1, 2.5, 3]
    assert log.times.tolist() == [0, 1200, 2400]
    assert log.lost.tolist() == [1800]
    assert log.start.isoformat() == "2025-03-14T23:30:00"
    assert log.lines.tolist() == [5, 4, 2]
    assert codes(log) == {"overload"}


def test_a_log_that_writes_on_a_change_is_warned_of():
    """Three times, 230 V holds for 96 s and then four readings of 250 V for 1 s each: (288·230 + 11·250)/299."""
    cycle = [(0, 230), (96, 250), (97, 250), (98, 250), (99, 250)]
    log = read("t [s],U\n" + "".join(f"{100 * n + t},{u}\n" for n in range(3) for t, u in cycle))
    assert any("over time of 230.736, not 246" in each.message for each in log.warnings)
    assert not read("t [s],U\n" + "".join(f"{n + 500 * (n > 20)},{230 + n // 9}\n" for n in range(40))).warnings
