"""Against Debian's influxdb."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.influx import Influx
from daq_uncert import InputError, load_recording, sweep
from daq_uncert.cli.publish import publish
from daq_uncert.publishing.endpoint import StoreError
from tests.helpers import spawned, wait_for
from tests.watched import NOON_NS, require, writing

pytestmark = pytest.mark.slow

PASSWORD = "s3cret-word"
SECOND = 10**9


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    require("influxd")
    with Influx(tmp_path_factory.mktemp("influx"), ("admin", PASSWORD)) as server:
        yield server


@pytest.fixture
def store(influx, request, monkeypatch):
    monkeypatch.setenv("DAQ_UNCERT_TOKEN", f"admin:{PASSWORD}")
    name = re.sub(r"\W", "_", request.node.name)

    class Database:
        url = influx.database(name)

        def rows(self, measurement="reading"):
            return influx.rows(f"SELECT * FROM {measurement}", name)

        def values(self, measurement="reading"):
            return [row["value"] for row in self.rows(measurement)]

    return Database()


def test_readings_and_periods_arrive_once_however_often_they_are_sent(store):
    values = np.random.default_rng(1).normal(5, 0.01, 12_000)
    with writing(keys={"tolerance": "4..6"}) as writer:
        writer.add(np.arange(12_000) / 100, values)
    for _ in range(2):
        publish(Path("run.sqlite"), store.url, every="1min")
    readings, results = store.rows(), store.rows("result")
    assert [row["value"] for row in readings] == values.tolist()
    assert [row["time"] for row in readings] == list(range(NOON_NS, NOON_NS + 120 * SECOND, SECOND // 100))
    assert {(row["bench"], row["name"], row["unit"]) for row in readings + results} == {("run", "U", "V")}
    assert [row["time"] for row in results] == [NOON_NS, NOON_NS + 60 * SECOND]
    for row, part in zip(results, values.reshape(2, -1), strict=True):
        assert row["n"] == 6000
        assert row["complete"] is True
        assert row["verdict"] == "pass"
        assert row["duration"] == 60
        assert row["value"] == pytest.approx(part.mean(), rel=1e-12)
        assert row["U"] == pytest.approx(0.95 * 0.05, rel=0.01)  # the rectangle of 1 % dominates


def test_readings_with_one_time_are_all_kept(store):
    with writing(names=("U", "I")) as writer:
        writer.add([1] * 5300, range(5300))
        writer.add([1] * 2, [1, 2], "I")
    publish(Path("run.sqlite"), store.url)
    assert [row["value"] for row in store.rows() if row["name"] == "U"] == list(range(5300))
    assert [row["time"] - NOON_NS - SECOND for row in store.rows() if row["name"] == "I"] == [0, 1]


@pytest.mark.parametrize(
    ("bench", "kept"),
    [
        ("a b,c=d \"e\" 'f' żółć\\g", None),
        ("x value=1 1\nreading,bench=y", "x value=1 1 reading,bench=y"),
        ("a\\, b\\", "a⧵, b⧵"),
        ("'; DROP MEASUREMENT reading; --", None),
    ],
    ids=range(4),
)
def test_names_stay_names_also_in_a_withdrawal(store, bench, kept):
    with writing() as writer:
        writer.add([0, 1], [1, 2])
        publish(Path("run.sqlite"), store.url, bench=bench)
        writer.suspect(1)
    publish(Path("run.sqlite"), store.url, bench=bench)
    assert [(row["bench"], row["value"]) for row in store.rows()] == [(kept or bench, 1)]


def test_withdrawn_readings_leave_the_store_and_its_periods(store):
    with writing(every=10) as writer:
        writer.add(range(25), [1] * 8 + [9] * 17)
        publish(Path("run.sqlite"), store.url)
        publish(Path("run.sqlite"), store.url, bench="other")
        assert store.values("result") == pytest.approx([2.6, 2.6, 9, 9, 9, 9])
        writer.suspect(17)
        writer.add([26], [2])
    publish(Path("run.sqlite"), store.url)
    own = [[row["value"] for row in store.rows(each) if row["bench"] == "run"] for each in ("reading", "result")]
    assert own == [[1] * 8 + [2], [1, 2]]
    assert len(store.rows()) == 9 + 25


def test_a_user_who_may_only_write_marks_them(store, influx, monkeypatch, capsys):
    influx.rows("CREATE USER writer WITH PASSWORD 'pencil'")
    influx.rows(f"GRANT WRITE ON {store.url.partition('db=')[2]} TO writer")
    monkeypatch.setenv("DAQ_UNCERT_TOKEN", "writer:pencil")
    with writing() as writer:
        writer.add([0, 1], [1, 9])
        publish(Path("run.sqlite"), store.url)
        writer.suspect(1)
    publish(Path("run.sqlite"), store.url)
    assert [row["status"] for row in store.rows()] == ["ok", "suspect"]
    assert "marked by their status" in capsys.readouterr().err


def test_another_runs_points_under_the_same_names_are_not_deleted(store):
    with writing("other.sqlite") as writer:
        writer.add([1.5], [7])
    publish(Path("other.sqlite"), store.url, bench="run")
    with writing() as writer:
        writer.add([0, 1, 2], [1, 9, 9])
        writer.suspect(2)
    publish(Path("run.sqlite"), store.url)
    assert [row["value"] for row in store.rows() if row["status"] == "ok"] == [1, 7]


def test_it_stops_with_the_stores_own_message(store, monkeypatch):
    with writing() as writer:
        writer.add([0], [1])
    with pytest.raises(StoreError, match='HTTP 404: database not found: "nothing"'):
        publish(Path("run.sqlite"), store.url.partition("db=")[0] + "db=nothing")
    monkeypatch.setenv("DAQ_UNCERT_TOKEN", "admin:wrong")
    with pytest.raises(StoreError, match="HTTP 401: authorization failed. Check DAQ_UNCERT_TOKEN"):
        publish(Path("run.sqlite"), store.url)


def test_following_outlasts_an_outage_and_its_own_death(store, influx):
    command = "publish", "run.sqlite", "--to", store.url, "--follow"
    with writing(every=10) as writer:
        with spawned(*command) as first:
            writer.add(range(12), range(12))
            wait_for(lambda: len(store.rows()) == 12 and store.rows("result"))
            influx.kill()
            try:
                writer.add(range(12, 22), range(12, 22))
                wait_for(lambda: "cannot be reached" in first.stderr.readline())
            finally:
                influx.start()
            wait_for(lambda: "answers again" in first.stderr.readline())
            wait_for(lambda: len(store.rows("result")) == 2)
            wait_for(lambda: any('"position": 22' in file.read_text() for file in Path().glob("run*.published")))
        writer.suspect(4)
        writer.add(range(22, 33), range(22, 33))
    with spawned(*command) as second:
        wait_for(lambda: "all of it is sent" in second.stderr.readline())
        second.terminate()
        assert "Sent 11 readings" in second.stderr.read()
        assert second.wait() == 0 or os.name == "nt"
    assert store.values() == [*range(18), *range(22, 33)] == load_recording("run.sqlite").values["U"].tolist()
    assert store.values("result") == [4.5, 13.5, 25.5, 31]
    assert not any(PASSWORD.encode() in file.read_bytes() for file in Path().iterdir())


def test_a_sweep_sends_each_points_result_and_its_fit(store):
    sweep("resistance-fit", yes=True, fast=True, record="run.sqlite")
    publish(Path("run.sqlite"), store.url)
    assert len(store.rows()) == sum(map(len, load_recording("run.sqlite").values.values()))
    sweep("resistance-fit", yes=True, fast=True, record="run.sqlite", resume=True, repeat=[2])
    publish(Path("run.sqlite"), store.url)
    loaded, rows = load_recording("run.sqlite"), store.rows("result")
    expected = [*loaded.results.values(), *(result for point in loaded.points for result in point.values())]
    assert loaded.results
    assert len(loaded.points) > 2
    assert {(row["name"], row["point"]): (row["value"], row["U"]) for row in rows} == {
        (result.name, result.point): (result.value, result.U) for result in expected
    }
    assert len(rows) == len(expected)
    with pytest.raises(InputError, match="this is a sweep"):
        publish(Path("run.sqlite"), store.url, every="1min")
