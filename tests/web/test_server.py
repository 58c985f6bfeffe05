import json
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest

from daq_uncert import monitor, sweep
from daq_uncert.cli.view import view
from daq_uncert.core.errors import InputError, InstrumentError
from tests.acquisition.runs import final, stored
from tests.helpers import ROOT, query, spawned, wait_for, write_setup
from tests.watched import require, writing
from tests.web.serving import ask, served

pytestmark = pytest.mark.slow


def record(path="run.sqlite", values=(1, 2, 3), **setup):
    Path(path).parent.mkdir(exist_ok=True, parents=True)
    with writing(path, **setup) as writer:
        writer.add(range(len(values)), values)


def results(server):
    return json.loads(ask(server, "/api/results").text)


def test_the_command_prints_its_url_first_and_gives_what_analyze_does():
    require(module="uvicorn")
    record(every=2, keys={"tolerance": "0..2.5"})
    before = Path("run.sqlite").read_bytes()
    with spawned("view", "run.sqlite", "--port", 0) as process:
        process.url = process.stdout.readline().strip()
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", process.url)
        assert results(process) == [stored()["U"].to_dict()]
        process.terminate()
        assert "Traceback" not in process.stderr.read()
    assert [file.read_bytes() for file in Path().iterdir()] == [before]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    with pytest.raises(InputError, match=r"web extra.*\[web\]"):
        view(Path())


def test_what_cannot_be_served_is_refused_at_once():
    record()
    Path("log.csv").write_text("1\n2\n")
    with served() as server:
        taken = int(server.url.split(":")[2].strip("/"))
        for arguments, said in [
            (("log.csv",), "not a recording"),
            (("nothing",), "cannot read nothing"),
            (("run.sqlite", taken), "cannot listen"),
            (("run.sqlite", 0, ""), "needs an address"),
        ]:
            with pytest.raises(InputError, match=said):
                view(Path(arguments[0]), *arguments[1:])


def test_only_this_computers_names_and_only_get_are_answered():
    record()
    with served() as server:
        assert [ask(server, Host=host).status for host in ("localhost:9", "127.0.0.1")] == [200, 200]
        for host in ("lab.example", "127.0.0.1.example", "localhost@example", ""):
            assert {ask(server, target, Host=host).status for target in ("/", "/api/results", "/report")} == {403}
        assert {ask(server, "/api/results", method).status for method in ("POST", "PUT", "DELETE")} == {405}
        assert [ask(server, f"/?{keys}").status for keys in ("end=nan", "width=x", "length=-1&width=1e99")] == [
            400,
            400,
            200,
        ]


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has only one loopback address")
def test_any_other_address_needs_the_token_everywhere():
    record()
    with served(host="127.0.0.2") as server:
        token = server.url.partition("/?token=")[2]
        assert len(token) >= 22
        for target in ("/", "/api/results", "/report", "/page.js", "/nothing"):
            assert {ask(server, target + end).status for end in ("", "?token=", "?token=%C5%BC")} == {403}
            assert ask(server, target, Host="127.0.0.1").status == 403
        assert ask(server, "/api/results", Authorization=f"Bearer {token}").status == 200
        links = re.findall(r'(?:href|src)="\.([^"]+)"', ask(server, f"/?token={token}").text)
        assert [ask(server, link).status for link in links] == [200] * 3


def test_a_folder_serves_its_recordings_and_nothing_else():
    record("room/b10.sqlite", [10])
    record("room/b9/run.db", [9])
    record("outside.sqlite", [666])
    Path("room/notes.txt").write_text("private")
    Path("room/link.sqlite").symlink_to("../outside.sqlite")
    with served("room") as server:
        assert [(each["bench"], each["value"]) for each in results(server)] == [("b9/run.db", 9), ("b10.sqlite", 10)]
        for name in ("notes.txt", "link.sqlite", "../outside.sqlite", str(Path("outside.sqlite").resolve()), ""):
            targets = f"/{name}", *(f"{path}?run={quote(name)}" for path in ("/", "/report", "/api/results"))
            assert {ask(server, target).status for target in targets if target != "/"} == {404}
        assert ask(server, "/b10.sqlite").status == 404
        record("room/new.sqlite")
        Path("room/b10.sqlite").write_bytes(b"no longer a recording" * 100)
        wait_for(lambda: [each["bench"] for each in results(server)] == ["b9/run.db", "new.sqlite"])
        assert "b10.sqlite: the recording is damaged" in ask(server).text
        assert ask(server, "/api/results?run=b10.sqlite").status == 503


def test_the_page_says_what_keeps_readings_from_coming():
    with writing() as writer, served() as server:
        assert results(server) == []
        assert ask(server, "/report").status == 409
        assert "U has no result yet" in ask(server).text
        writer.add([0, 1], [1, 2])
        writer.event(2, "gap", "the cable is out.")
        wait_for(lambda: re.search("Readings are missing.*the cable is out", ask(server).text))
        writer.event(3, "restored")
        writer.suspect(1)
        wait_for(lambda: "Live." in (page := ask(server).text) and "Readings withdrawn" in page)
        assert results(server)[0]["value"] == 1


def test_the_page_says_what_ended_a_run_until_it_is_resumed():
    setup = write_setup("sim:34401a", keys='function = "dcv"\nrange = 1\nnplc = 1')  # on 5 V
    with pytest.raises(InstrumentError, match="overloaded"):
        final(setup, count=3, give_up=1, record="run.sqlite")
    with served() as server:
        wait_for(lambda: re.search("Stopped by a fault.*the meter is overloaded", ask(server).text))
        with monitor(setup, count=3, give_up=600, record="run.sqlite", resume=True):
            wait_for(lambda: "Stopped" not in ask(server).text)
        wait_for(lambda: "The run has ended" in ask(server).text)


def test_a_zoom_reads_the_detail_that_the_whole_run_has_lost():
    values = np.full(40_000, 5.0)
    values[20_001] = 6
    record(values=values)

    def heights(keys):
        path = re.search(r'class="readings" d="([^"]*)"', ask(server, f"/?{keys}").text)[1]
        return [float(high) for high in re.findall(r"V([\d.]+)", path)]

    with served() as server:
        assert len(set(heights("width=300"))) == 2  # the spike is never lost
        near = heights("length=10&end=20005")
    assert len(near) == 11
    assert near.index(min(near)) == 6


def test_a_sweep_shows_its_progress_point_by_point():
    seen = []

    def look(_):
        seen.append(len(seen) + 1)
        if seen[-1] <= 2:
            wait_for(lambda: f"{seen[-1]} of " in ask(server, "/?run=run.sqlite").text)

    with served(".") as server:
        *points, fits = sweep("resistance-fit", yes=True, fast=True, record="run.sqlite", on_point=look)
        wait_for(lambda: "Stopped." in ask(server).text)
        page = ask(server, "/?run=run.sqlite").text
        assert f"{len(points)} of {len(points)} points done" in page
        assert "Fits" in page
        expected = [result.to_dict() for each in (*points, fits) for result in each.values()]
        assert results(server) == [each | {"bench": "run.sqlite"} for each in expected]
        assert ask(server, "/report?run=run.sqlite").status == 200


def test_a_lab_shows_its_steps_and_no_result():
    shutil.copy(ROOT / "tests/fixtures/lab-2/progress.sqlite", "run.sqlite")
    done = query("run.sqlite", "SELECT DISTINCT step FROM takes WHERE outcome = 'done'")
    with served() as server:
        page = ask(server).text
        assert done
        assert f">{len(done)} of " in page
        assert page.count("<td>done</td>") == len(done)
        assert results(server) == []
        assert ask(server, "/report").status == 409


def test_a_new_server_reads_many_benches_with_units_at_once():
    require(module="uvicorn")
    for number in range(6):
        record(f"room/{number}.sqlite", outputs={"P": {"formula": "U**2", "unit": "mV*V"}})
    with spawned("view", "room", "--port", 0) as process:
        process.url = process.stdout.readline().strip()
        assert [each["value"] for each in results(process)] == pytest.approx([4000] * 6)
