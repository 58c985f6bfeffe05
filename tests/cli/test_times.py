"""The clock of a stored run: summer time, spans, and what is missing."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.cli.test_weeks import MAINS, lines, write_log
from tests.helpers import command


def test_a_gap_marks_its_periods_and_is_never_filled():
    times = [t for t in range(30, 600, 10) if t != 130 and not 240 <= t < 360]
    values = ["" if t == 420 else 5 + t % 7 for t in times]
    *periods, whole = lines(write_log(times, values), "--every", "60", "--tolerance", "< 100")
    found = [(each["period"]["start"][14:16], each["n"], each["period"]["complete"]) for each in periods]
    assert found == [
        ("00", 3, False),
        ("01", 6, True),
        ("02", 5, False),
        ("03", 6, True),
        ("06", 6, True),
        ("07", 5, False),
        ("08", 6, True),
        ("09", 6, True),
    ]
    assert any("verdict leaves out: 2" in warning["message"] for warning in whole["warnings"])


@pytest.mark.parametrize(
    ("day", "hours"), [(datetime(2026, 3, 27, 23, tzinfo=UTC), 23), (datetime(2026, 10, 23, 22, tzinfo=UTC), 25)]
)
@pytest.mark.parametrize("told", [(), ("--timezone", "Europe/Warsaw")])
def test_days_follow_the_wall_across_summer_time(day, hours, told):
    times = np.arange(48 + hours) * 3600
    name = write_log(times, times % 7, start=day, zone=UTC if told else ZoneInfo("Europe/Warsaw"))
    *periods, _ = lines(name, "--every", "1d", *told)
    assert [(each["n"], each["period"]["start"][11:19], each["period"]["complete"]) for each in periods] == [
        (n, "00:00:00", True) for n in (24, hours, 24)
    ]
    assert len(lines(name, "--every", "1h", *told)) == len(times) + 1


@pytest.mark.parametrize("day", [datetime(2026, 3, 28, 22, tzinfo=UTC), datetime(2026, 10, 24, 22, tzinfo=UTC)])
@pytest.mark.parametrize("every", ["45min", "70min", "2h", "150min"])
def test_periods_of_any_length_abut_across_summer_time(day, every):
    times = np.arange(36) * 600
    *periods, _ = lines(write_log(times, times % 7, start=day, zone=ZoneInfo("Europe/Warsaw")), "--every", every)
    spans = [[datetime.fromisoformat(each["period"][key]) for key in ("start", "end")] for each in periods]
    assert [end for _, end in spans[:-1]] == [start for start, _ in spans[1:]]
    moments = [day + timedelta(seconds=int(time)) for time in times]
    assert [each["n"] for each in periods] == [sum(start <= each < end for each in moments) for start, end in spans]


@pytest.mark.parametrize(
    ("hours", "options", "span"),
    [
        (6, ("--from", "8:00", "--to", "16:00"), (12, 15)),
        (30, ("--from", "8:00", "--to", "16:00"), (32, 39)),
        (30, ("--from", "11:30", "--to", "14:00"), (12, 13)),
        (30, ("--to", "11:30"), (12, 35)),
        (30, ("--from", "22:00", "--to", "24:00"), (22, 23)),
        (30, ("--from", "13:00", "--to", "13:00"), (13, 36)),
        (30, ("--from", "2026-03-03 9:00", "--to", "2026-03-03 24:00"), (33, 41)),
    ],
)
def test_times_of_day_in_a_run_begun_at_noon(hours, options, span):
    times = np.arange(12, 12 + hours)
    (whole,) = lines(write_log(times * 3600, times + 0.0), "--column", "U", *options)
    assert (whole["min"], whole["max"]) == span


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        (("--judge", "readings", "--require", "88%"), "pass"),
        (("--judge", "readings", "--require", "89%"), "undecided"),
        (("--every", "10min", "--require", "75%"), "pass"),
        (("--every", "10min", "--require", "85%"), "undecided"),
    ],
)
def test_overloads_do_not_count_as_inside(options, verdict):
    values = ["9.9E37" if 20 <= minute < 32 else 230 + minute % 3 / 10 for minute in range(100)]
    name = write_log(np.arange(100) * 60, values)
    assert lines(name, *MAINS, *options)[-1]["conformity"]["verdict"] == verdict
    said = "overloads are left out, and cannot change" if verdict == "pass" else "overloads were left out (overload)"
    assert f"required; {said}" in command("analyze", name, *MAINS, *options)


@pytest.mark.parametrize("options", [(), ("--judge", "readings"), ("--every", "10min")])
def test_a_verdict_tells_of_a_long_gap(options):
    times = np.r_[0:3600:60, 86_400:90_000:60]
    printed = command("analyze", write_log(times, 230 + times % 7 / 10), *MAINS, *options)
    (verdict,) = (line for line in printed.splitlines() if "207 to 253 V" in line)
    if options:
        assert verdict.startswith("UNDECIDED")
        assert "over 5 % of the time has no readings (gap)" in verdict
    else:
        assert verdict.startswith("PASS")
        assert verdict.endswith("; readings are missing")
    assert ("leaves out: 138" if "--every" in options else "nothing of 22 h 59 min of the 1 d 1 h") in printed


def test_times_that_only_count_seconds():
    Path("log.csv").write_text("time [s],U [V]\n" + "".join(f"{t},{t % 3}\n" for t in range(40)))
    first, *_ = lines("log.csv", "--every", "10s", "--from", "20")
    assert first["period"] == {"start": "PT20S", "end": "PT30S", "complete": True}
