"""Monitoring after the event: periods, excursions, verdicts and reports from logs and recordings."""

import csv
import json
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats

from daq_uncert import InputError, analyze, monitor
from tests.helpers import Page, command

pytestmark = pytest.mark.slow

MONDAY = datetime(2026, 3, 2)
RMS_SPANS = {
    "2006-12-18": (231.4147, 248.1024),
    "2006-12-25": (229.5785, 251.0545),
    "2007-01-01": (228.8109, 248.4177),
    "2007-01-08": (228.9150, 247.9410),
}
MAINS = ("--accuracy", "0.5%", "--tolerance", "230 V +- 10%")


def lines(*arguments, **options):
    return [json.loads(line) for line in command("analyze", *arguments, "--json", **options).splitlines()]


def write_log(times, values, name="log.csv", start=MONDAY, unit="V", zone=None):
    stamps = (start + timedelta(seconds=float(time)) for time in times)
    rows = (
        f"{(stamp.astimezone(zone) if zone else stamp).isoformat()},{value}\n"
        for stamp, value in zip(stamps, values, strict=True)
    )
    Path(name).write_text(f"time,U [{unit}]\n{''.join(rows)}")
    return name


@pytest.fixture
def week():
    """Three hours above 253 V each day, and half an hour's outage."""
    times = np.arange(0, 7 * 86400, 60)
    values = np.random.default_rng(1).normal(230, 0.4, len(times)) + 28 * (times % 86400 // 10800 == 4)
    values[(times >= 266_400) & (times < 268_200)] = 0.1
    return write_log(times, values.round(2))


def test_the_week_fails_with_seven_excursions_and_an_outage(week):
    *periods, whole = lines(week, *MAINS, "--every", "10min", "--require", "95%", "--strict", status=1)
    inside = 1008 - 7 * 18 - 3
    assert len(periods) == 1008
    assert whole["period"] is None
    assert whole["min"] == 0.1
    judged = whole["conformity"]
    assert judged["verdict"] == "fail"
    assert judged["judged"] == "periods"
    assert judged["share"] == inside / 1008
    assert judged["outside"] == 1290
    assert "outliers" not in {warning["code"] for warning in whole["warnings"]}
    found = lines(week, *MAINS, "--excursions")
    assert [each["kind"] for each in found] == ["above"] * 3 + ["outage"] + ["above"] * 4
    assert [found[3][key] for key in ("start", "end", "n", "extreme")] == [
        "2026-03-05T02:00:00",
        "2026-03-05T02:30:00",
        30,
        0.1,
    ]
    command("analyze", week, *MAINS, "--every", "1h", "--require", "85%", "--strict")


def test_the_plain_answer_says_when_and_asks_for_no_more_readings(week):
    text = command("analyze", week, *MAINS, "--outliers", "remove")
    for part in (
        "for the mean; but 1,290 readings lie outside",
        "Lowest 0.1 V at 2026-03-05 02:00:00",
        "7 above, 1 outage",
        "Hysteresis 2.3",
    ):
        assert part in text
    assert "will help" not in text


def test_the_report_leads_with_the_answer(week):
    command("report", week, *MAINS, "--every", "10min", "--require", "95%")
    text = Page("log.html").text
    order = (
        "FAIL: 207 to 253 V: 87.2 % of 1,008 periods",
        "Lowest 0.1 V",
        "By day",
        "2026-03-08 1,440",
        "outage 2026-03-05 02:00:00",
        "Budget",
    )
    assert [text.index(part) for part in order] == sorted(text.index(part) for part in order)


def test_periods_are_exported(week):
    command("export", week, "--every", "1d", "--from", "2026-03-03", "--to", "2026-03-05")
    with Path("log-periods.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["start"], row["n"], row["complete"]) for row in csv.DictReader(file)]
    assert rows == [("2026-03-03T00:00:00", "1440", "yes"), ("2026-03-04T00:00:00", "1440", "yes")]


def test_a_periods_figures():
    values = np.array([1.0, 2, 4, 7, 11, 16])
    (period, _) = lines(write_log(np.arange(6) * 10, values), "--every", "1min", "--accuracy", "0 V")
    u = np.sqrt((np.diff(values) ** 2).sum() / 60)
    assert period["period"] == {"start": "2026-03-02T00:00:00", "end": "2026-03-02T00:01:00", "complete": True}
    expected = values.mean(), u, 10 / 3, u * stats.t.ppf(0.975, 10 / 3), 1, 16, np.sqrt((values**2).mean())
    assert [period[key] for key in ("value", "u_a", "dof", "U", "min", "max", "rms")] == pytest.approx(
        expected, rel=2e-4
    )


def test_a_period_holds_the_true_mean_of_a_signal_that_changes():
    rng = np.random.default_rng(2)
    slow = signal.lfilter([1], [1, -0.9997], rng.normal(0, 0.011, (1000, 300)), axis=1) + np.linspace(0, 3, 300)
    readings = slow[:, 5::10] + rng.normal(0, 0.05, (1000, 30))
    found = [analyze(row, u=0, type_a="successive", coverage="welch") for row in readings]
    assert (
        np.mean([abs(each.value - truth) <= each.U for each, truth in zip(found, slow.mean(axis=1), strict=True)])
        >= 0.94
    )


def test_a_long_list_of_excursions_has_a_line_each():
    printed = command("analyze", write_log(np.arange(3000) * 60, [260, 230.5] * 1500), *MAINS, "--excursions")
    rows = [line for line in printed.splitlines() if line.startswith("above")]
    assert len(rows) == 1500
    assert rows[0] == "above  2026-03-02 00:00:00  2026-03-02 00:01:00     1 min         1    260 V"


def test_several_logs_in_any_order_and_unit():
    early = write_log([0, 60, 120], [1, 2, 3], "a.csv")
    late = write_log([0, 60, 120], [4000, 5000, 6000], "b.csv", MONDAY + timedelta(minutes=3), "mV")
    assert [each["value"] for each in lines(late, early, "--every", "2min")] == pytest.approx([1.5, 3.5, 5.5, 3.5])
    with pytest.raises(InputError, match="overlap in time"):
        lines(early, early)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (None, ("--every", "1min"), "--every needs the time of each reading"),
        ([0, 0, 0, 1], ("--every", "0.5s"), "0.5 s is shorter than the 1 s between readings"),
        ([0, 60, 120], ("--every", "10s"), "10 s is shorter than the 1 min between readings"),
        ([0, 60, 30, 90], ("--every", "1min"), "go backwards by 30 s at line 4"),
        ([0, 60, 120], ("--from", "2027-01-01"), "holds no reading"),
        ([0, 60, 120], ("--from", "2026-03-02 00:01", "--to", "2026-03-02 00:01"), "is empty"),
        ([0, 60, 120], ("--from", "yesterday"), "cannot read the time"),
        ([0, 60, 120], ("--every", "often"), "cannot read the duration"),
        ([0, 60, 120], ("--excursions",), "needs a tolerance"),
        ([0, 60, 120], ("--strict",), "needs a tolerance"),
        ([0, 60, 120], ("--tolerance", "< 9", "--require", "95%"), "a share of readings or periods"),
        ([0, 60, 120], ("--tolerance", "< 9", "--every", "1h", "--require", "95"), "at most 100 %"),
        ([0, 60, 120], ("--tolerance", "< 9", "--judge", "periods"), "Give --every"),
    ],
)
def test_bad_input_is_named(times, options, message):
    Path("log.csv").write_text("U\n1.1\n2.7\n1.3\n")
    with pytest.raises(InputError, match=message):
        lines(write_log(times, [1.1, 2.7, 1.3, 1.9][: len(times)]) if times else "log.csv", *options)


def recording(name, started, rows):
    """A real recording of U and I, with these readings in place of its own."""
    with monitor("power-live", count=1, record=name) as live:
        list(live)
    with closing(sqlite3.connect(name)) as database, database:
        database.execute(
            "UPDATE definition SET json = json_remove(json_set(json, '$.started', ?), '$.count')", [started]
        )
        (ranges,) = database.execute("SELECT min(range), max(range) FROM readings")
        database.execute("DELETE FROM readings")
        for time, volts, amperes in rows:
            for index, value in ((1, volts), (2, amperes)):
                row = index, time + 0.08 * (index - 1), value, ranges[2 - index]
                database.execute("INSERT INTO readings (input, time, value, range, status) VALUES (?, ?, ?, ?, 0)", row)
    return name


def test_an_output_whose_inputs_are_not_simultaneous():
    name = recording("run.sqlite", "2026-03-02T00:00:00+00:00", [(t, 4 + (t == 5), 0.05) for t in range(20)])
    with closing(sqlite3.connect(name)) as database, database:
        limits = "'$.setup.inputs.U.tolerance', '< 4.5', '$.setup.outputs.P.tolerance', '< 1'"
        database.execute(f"UPDATE definition SET json = json_remove(json_set(json, {limits}), '$.setup.simultaneous')")
    for column in ((), ("--column", "U")):
        assert [(each["name"], each["extreme"]) for each in lines(name, "--excursions", *column)] == [("U", 5)]
    assert lines(name, "--excursions", "--column", "P") == []  # its pairs stay under 0.25 W
    with pytest.raises(InputError, match="no readings of its own"):
        lines(name, "--every", "10s", "--judge", "rms")
    with pytest.raises(InputError, match="needs a tolerance on R"):
        lines(name, "--excursions", "--column", "R")


def test_an_output_of_two_recordings():
    times = np.arange(0.96, 120)  # so that a pair straddles each minute
    volts, amperes = 4 + np.sin(times), 0.05 + 0.01 * np.sin(times)
    rows = list(zip(times, volts, amperes, strict=True))
    files = (
        recording("b.sqlite", "2026-03-02T00:05:00+00:00", rows),
        recording("a.sqlite", "2026-03-02T00:00:00+00:00", rows),
    )
    *periods, whole = lines(
        *files, "--column", "P", "--every", "1min", "--averaging", "results", "--timezone", "+01:00"
    )
    power = (volts * amperes - volts**2 / 10e6)[:60]
    assert [each["period"]["start"][11:] for each in periods] == [f"01:0{minute}:00+01:00" for minute in (0, 1, 5, 6)]
    expected = power.mean(), np.sqrt((np.diff(power) ** 2).sum() / (120 * 59)), power.min(), power.max()
    assert [periods[2][key] for key in ("value", "u_a", "min", "max")] == pytest.approx(expected)
    # The last pair waits for a nearer reading
    assert whole["name"] == "P"
    assert whole["n"] == 239
    assert lines(*files, "--from", "2026-03-02T00:05:30Z", "--column", "U")[0]["value"] == pytest.approx(
        volts[30:-1].mean()
    )


def test_a_month_of_real_mains(reference):
    log = reference / "weeks/household.csv"
    *periods, _ = lines(log, "--column", "Voltage", "--unit", "V", "--every", "10min", "--coverage", "welch")
    with (reference / "weeks/expected-10min.csv").open() as file:
        expected = list(csv.DictReader(file))
    assert [each["period"]["end"].replace("T", " ") for each in periods] == [row["interval_end"] for row in expected]
    ours = [[each[key] for key in ("n", "rms", "value", "min", "max")] for each in periods]
    np.testing.assert_allclose(
        ours, [[float(row[key]) for key in ("n", "rms", "mean", "min", "max")] for row in expected], atol=1e-6
    )
    assert [each["period"]["complete"] for each in periods] == [row["n"] == "10" for row in expected]


@pytest.mark.parametrize(
    ("start", "keys", "verdict", "inside"),
    [
        ("2006-12-18", ("--tolerance", "220 V +- 10%", "--decision", "simple"), "fail", 533),
        ("2006-12-25", ("--tolerance", "220 V +- 10%", "--decision", "simple"), "fail", 518),
        ("2007-01-01", ("--tolerance", "220 V +- 10%", "--decision", "simple"), "fail", 619),
        ("2007-01-08", ("--tolerance", "220 V +- 10%", "--decision", "simple"), "fail", 670),
        ("2007-01-08", ("--tolerance", "230 V +- 10%"), "undecided", 1008),  # the meter's accuracy is not known
        ("2007-01-08", ("--tolerance", "230 V +- 10%", "--accept", "no-accuracy"), "pass", 1008),
    ],
)
def test_its_weeks(reference, start, keys, verdict, inside):
    span = "--judge", "rms", "--from", start, "--to", (datetime.fromisoformat(start) + timedelta(7)).isoformat()
    *periods, whole = lines(
        reference / "weeks/household.csv", "--column", "Voltage", "--unit", "V", "--every", "10min", *span, *keys
    )
    judged = whole["conformity"]
    assert judged["verdict"] == verdict
    assert judged["count"] == 1008
    assert round(judged["share"] * 1008) == inside
    assert (min(each["rms"] for each in periods), max(each["rms"] for each in periods)) == pytest.approx(
        RMS_SPANS[start], abs=5e-5
    )


def test_a_coarse_meter_leaves_a_week_undecided(reference):
    keys = "--column", "Voltage", "--unit", "V", "--accuracy", "1% + 0.3 V", "--tolerance", "230 V +- 10%"
    *periods, whole = lines(
        reference / "weeks/household.csv", *keys, "--every", "10min", "--from", "2006-12-25", "--to", "2007-01-01"
    )
    assert sum(each["rms"] + each["u_b"] * 3**0.5 > 253 for each in periods) == 4
    assert whole["conformity"]["verdict"] == "undecided"
