"""One small file for each kind of layout that can mislead a reader, through the command. The numbers are invented."""

import json
from functools import reduce
from pathlib import Path

import pytest
from typer.testing import CliRunner

from daq_uncert import InputError
from daq_uncert.cli.app import app

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


def analyze(file, *options):
    return CliRunner().invoke(app, ["analyze", str(FOLDER / file), *options])


@pytest.mark.parametrize("case", CASES, ids=[" ".join(case["args"][1:]) for case in CASES])
def test_each_kind_of_layout(case):
    done = analyze(*case["args"][1:], "--json")
    if "refuses" in case:
        assert isinstance(done.exception, InputError)
        assert [name for name in case["names"] if name not in str(done.exception)] == []
        return
    result = json.loads(done.stdout)
    found = {key: reduce(dict.get, key.split("."), result) for key in case["expect"]}
    assert found == {
        key: right if isinstance(right, str) else pytest.approx(right, rel=1e-5, abs=0)
        for key, right in case["expect"].items()
    }
    assert "warns" not in case or case["warns"] in [warning["code"] for warning in result["warnings"]]


def test_explain_gives_every_line_a_place(tmp_path):
    text = "# bench 2\nExercise 1;\nNo.;U [V];Note\n1;230,4\n2;OL\n3;\n4;2x9\n5;229,8\n"
    text += "\nNo.;U [V];Note\n6;230,6\nMean;230,3\n"
    (tmp_path / "log.csv").write_bytes(text.encode("utf-16"))
    shown = [" ".join(line.split()) for line in analyze(tmp_path / "log.csv", "--explain").stdout.splitlines()]
    assert shown[0] == "File: text in utf-16; cells separated by semicolons"
    assert {"Column 1 (No.): a counter", "Column 2 (U [V]): readings, in V <- chosen"} < set(shown)
    assert shown[shown.index("Lines: 12") + 1 :][:9] == [
        "3 readings: 4, 8, 11",
        "1 overloads: 5",
        "1 missing readings: 6",
        "1 unreadable readings: 7",
        "2 headings: 3, 10",
        "1 summaries: 12",
        "1 comments: 1",
        "1 titles, settings and remarks: 2",
        "1 blank: 9",
    ]


def test_explain_keeps_out_of_json():
    done = analyze("counter-as-readings-a.csv", "--explain", "--json")
    assert json.loads(done.stdout)["n"] == 5
    assert "5  readings: 2-6" in done.stderr


def test_explain_shows_a_file_that_is_refused():
    done = analyze("stacked-series-a.csv", "--explain")
    assert isinstance(done.exception, InputError)
    assert "Table 2 (Resistor B): 3 rows in lines 9 to 11" in done.stdout
