from pathlib import Path

import pytest

import daq_uncert
from daq_uncert.core.readings import OVERLOAD, Reading
from tests.helpers import ROOT, Page, run
from tests.watched import NOON, writing


def test_arrays_hold_the_valid_readings_of_each_input():
    with writing(names=("U", "I"), outputs={"sum": {"formula": "U + I"}}) as writer:
        writer.add([0, 1, 2, 11], [1, 2, 3, 50])
        writer.add([0.5, 10.5], [4, 6], "I")
        writer.suspect(1)
        writer.append({"U": [Reading(12, None, 10, OVERLOAD), Reading(13, 6, 10)]}, [])
    loaded = daq_uncert.load_recording("run.sqlite", every="10s", k=3)
    assert {name: each.tolist() for name, each in loaded.times.items()} == {"U": [0, 1, 2, 13], "I": [0.5, 10.5]}
    assert {name: each.tolist() for name, each in loaded.values.items()} == {"U": [1, 2, 3, 6], "I": [4, 6]}
    assert loaded.started == NOON
    assert loaded.units == {"U": "V", "I": "V"}
    assert [(name, each.value, each.k) for name, each in loaded.results.items()] == [
        ("sum", 8, 3),
        ("U", 3, 3),
        ("I", 5, 3),
    ]
    assert [period["sum"].value for period in loaded.periods] == [6, 12]
    assert "U: 4 readings in V" in repr(loaded)


@pytest.mark.parametrize("name", ["recording-1.sqlite", "recording-2.sqlite", "export-1.xlsx", "export-2.csv"])
def test_every_stored_format_loads(name):
    loaded = daq_uncert.load_recording(ROOT / "tests/fixtures" / name)
    assert loaded.values
    for key, values in loaded.values.items():
        assert len(values) == len(loaded.times[key]) >= loaded.results[key].n


def test_a_log_is_sent_to_analyze():
    Path("log.csv").write_text("1\n2\n")
    with pytest.raises(daq_uncert.InputError, match="plain log"):
        daq_uncert.load_recording("log.csv")


def test_a_result_prints_as_its_statement_and_displays_its_budget():
    result = daq_uncert.analyze([1.0, 2.0, 3.0], name="<b>x</b>", unit="<i>", limit=0.3, tolerance="< 9")
    assert str(result) == f"{result}" == result.statement
    assert repr(result).startswith("Result(name=")
    Path("cell.html").write_text(result._repr_html_(), encoding="utf-8")
    page = Page("cell.html")
    assert f"<b>x</b> = {result.statement}" in page.text
    assert "PASS" in page.text
    assert "rectangular" in page.text
    assert page.tags.count("tr") == len(result.budget) + 2
    assert not {"b", "i"} & set(page.tags)


def test_a_window_takes_the_last_readings():
    run("demo", "--fast", "--count", "8", "--record", "run.sqlite")
    loaded = daq_uncert.load_recording("run.sqlite", window=3)
    assert loaded.results["U"].value == pytest.approx(loaded.values["U"][-3:].mean(), rel=1e-12)


def test_a_keyword_that_changes_nothing_is_named():
    with pytest.warns(UserWarning, match="window has no effect on the recording of a sweep"):
        daq_uncert.load_recording(ROOT / "tests/fixtures/sweep-2.sqlite", window=3)
