"""Files that earlier versions wrote open whole, and give the figures that those versions gave.

Each folder's figures.json was written by the version that wrote its files. Never write either again.
"""

import json
import shutil
from pathlib import Path

import pytest

import daq_uncert
from tests.helpers import results
from tests.promises.samples import FIXTURES

FOLDERS = ["release-5ce94ff", "format-3"]
FIGURES = {
    f"{folder}/{name}": figures
    for folder in FOLDERS
    for name, figures in json.loads((FIXTURES / folder / "figures.json").read_text(encoding="utf-8")).items()
}
WRONG_ANSWER = "0.0166"  # the student's s in step 2.2, divided by n


def continue_lab(folder):
    """Step 2.2 is stored. Adding step 2.1 gives the results of both."""
    shutil.copytree(folder, "lab")
    sheet = "task,step,input,value,unit,range,meter\n2,1,U,5.01,V,60,fluke-115\n2,1,U,5.02,V,60,\n"
    Path("more.csv").write_text(sheet, encoding="utf-8")
    return results("lab", "--readings", "more.csv", "--tasks", "2", "--out", "lab")


@pytest.mark.parametrize("name", FIGURES)
def test_a_stored_file_opens_whole(name):
    recording = daq_uncert.load_recording(shutil.copy(FIXTURES / name, "."))
    expected = FIGURES[name]
    assert {key: values.tolist() for key, values in recording.values.items()} == expected["readings"]
    assert len(recording.events) == expected["events"]
    assert len(recording.periods) == expected["periods"]
    assert len(recording.points) == expected["points"]


@pytest.mark.parametrize("name", FIGURES)
def test_a_stored_file_gives_the_figures_that_it_gave(name):
    path = FIXTURES / name
    found = continue_lab(path.parent) if path.name == "progress.sqlite" else results("analyze", shutil.copy(path, "."))
    for result, expected in zip(found, FIGURES[name]["results"], strict=True):
        result["verdict"] = (result["conformity"] or {}).get("verdict")
        for key, value in expected.items():
            assert result[key] == (pytest.approx(value, rel=1e-6) if isinstance(value, float) else value), key


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_lab_keeps_the_answers_of_its_worksheet(folder):
    continue_lab(FIXTURES / folder / "lab")
    assert WRONG_ANSWER in Path("lab/report.html").read_text(encoding="utf-8")
