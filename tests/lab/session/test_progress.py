import shutil
from pathlib import Path

import pytest

from daq_uncert import InputError
from daq_uncert.core.readings import VALID, WITHDRAWN
from daq_uncert.lab.session.overview import overview_of
from daq_uncert.lab.sheets.entering import enter_sheet
from daq_uncert.recordings.recording import Recording
from daq_uncert.report.lab.folder import write_folder
from tests.helpers import ROOT, Page
from tests.lab.students import HAND_HELD, on_paper, scripted, session_options, typing

FLUKE = '[instruments.handheld]\ndriver = "fluke-179"'


def test_version_1_opens_even_with_a_torn_last_line():
    shutil.copytree(ROOT / "tests/fixtures/lab-1", "out")
    with Path("out/progress.jsonl").open("a") as file:
        file.write('{"kind": "rea')
    before = Path("out/progress.jsonl").read_bytes()
    for _ in range(2):
        with session_options(FLUKE, "2") as lab_session:
            (outcome,) = lab_session.outcomes(2)
    assert outcome.main.value == pytest.approx(5.013)
    assert outcome.amendments == []
    assert (
        outcome.record.time_of(outcome.record.series["U"].readings[1]).isoformat() == "2026-12-20T02:38:16.748000+00:00"
    )
    assert len(lab_session.progress.attempts) == 1
    assert Path("out/progress.jsonl").read_bytes() == before


def test_a_half_done_version_1_goes_on_and_loses_nothing():
    """The release wrote it: 2.1 with a reading taken back, 2.2 skipped, and 2.3 begun twice and left after two."""
    shutil.copytree(ROOT / "tests/fixtures/lab-1-half-done", "out")
    Path("out/report.html").write_text('<!DOCTYPE html>\n<html lang="pl">')
    with session_options(FLUKE, "2") as lab_session:
        assert [lab_session.state(step) for step in lab_session.steps] == ["done", "skipped", "pending", "pending"]
        scripted(lab_session, *typing(*["5.030"] * 8), ("confirm", "enter"))
        first, third = (each.record for each in lab_session.outcomes(2))
        assert first.series["U"].readings.value.tolist() == [5.012, 5.7, 5.014]
        assert first.series["U"].readings.status.tolist() == [VALID, WITHDRAWN, VALID]
        assert third.values("U") == [5.02, 5.021] + [5.03] * 8
        (abandoned,) = [attempt for attempt in lab_session.progress.attempts if attempt.outcome == "abandoned"]
        assert lab_session.progress.readings(abandoned).values("U") == [4.9]
    assert lab_session.words.language == "pl"


def test_version_2_opens():
    shutil.copytree(ROOT / "tests/fixtures/lab-2", "out")
    with session_options(FLUKE, "2") as lab_session:
        record = lab_session.outcomes(2)[0].record
        assert lab_session.progress.being_typed(lab_session.steps[1]).values("U") == [5.02]
    assert record.series["U"].texts[:2] == ["5.010", "5.100"]
    assert record.series["U"].readings.status.tolist()[:2] == [VALID, WITHDRAWN]
    assert record.values("U") == [5.01, 5.016]
    assert record.answers[0].text == "5.013"
    assert record.worked is True


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("progress.jsonl", '{"format": 1, "bench": "a real bench"}\nnonsense\n', "line 2 is damaged"),
        ("progress.sqlite", "nonsense", "progress.sqlite"),
    ],
)
def test_damaged_progress_is_refused_and_can_be_set_aside(name, text, message):
    Path("out").mkdir()
    Path("out", name).write_text(text)
    with pytest.raises(InputError, match=message), session_options(FLUKE, "2"):
        pass
    with session_options(FLUKE, "2", restart=True) as lab_session:
        assert lab_session.outcomes(2) == []
    assert Path("out", name.replace(".", ".1.")).read_text() == text


def test_resuming_keeps_the_language_and_the_folder_says_how_far_it_is():
    setup = 'tasks = [2]\ngroup = "3b"\n' + HAND_HELD
    with on_paper({"2.1 U 20": ["5.00", "5.01"], "2.2 U 20": ["5.00"] * 4}, setup, lang="pl"):
        assert overview_of(Recording(Path("out/progress.sqlite")))[2:4] == ("3b", ["2.1", "2.2", "2.3", "2.4"])
    with session_options(setup + "[series]\nlengths = [2, 5]") as lab_session:
        assert "więc pominięte: 2.2" in Page(write_folder(lab_session, Path("out"))).text
    assert overview_of(Recording(Path("out/progress.sqlite"))).done == ["2.1"]


def test_a_readings_file_of_version_1_takes_its_meters_from_the_progress_beside_it():
    shutil.copytree(ROOT / "tests/fixtures/lab-1", "old")
    rows = (f"2,1,U,2026-12-20T02:38:16.747+00:00,{value},V,6.0\n" for value in (5.012, 5.014))
    Path("old/readings.csv").write_text("task,step,input,time_utc,value,unit,range\n" + "".join(rows))
    with session_options("", on_paper=True) as lab_session:
        assert enter_sheet(Path("old/readings.csv"), lab_session) == []
        assert lab_session.outcomes(2)[0].main.u_b == pytest.approx((0.05013 + 0.003) / 3**0.5)  # a Fluke 179's
