import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert.presentation.budget import brief_budget, full_budget
from daq_uncert.presentation.results import headline_of
from tests.helpers import run

POWER = """
[inputs.U]
value = 10
unit = "V"
u = 0.03

[inputs.I]
value = 2
unit = "A"
u = 0.008

[outputs.P]
formula = "U * I"
unit = "W"
"""


@pytest.fixture
def power():
    """The contributions are 2 A · 0.03 V = 60 mW and 10 V · 0.008 A = 80 mW, so u_c is 100 mW."""
    Path("power.toml").write_text(POWER, encoding="utf-8")
    return daq_uncert.load_setup("power.toml").evaluate()["P"]


def test_the_full_budget_has_each_term_and_then_the_result(power):
    table = full_budget(power)
    assert table.texts_of("name") == ["U", "I", "P"]
    assert table.texts_of("sensitivity") == ["2 W/V", "10 W/A", ""]
    assert table.texts_of("contribution") == ["60.0 mW", "80.0 mW", "100 mW"]
    assert table.texts_of("share") == ["36.0 %", "64.0 %", ""]
    assert [row.is_total for row in table.rows] == [False, False, True]


@pytest.mark.parametrize(
    ("width", "headings"),
    [
        (69, "Input Term Type u c |c|·u Share"),
        (70, "Input Term Type u ν c |c|·u Share"),
        (100, "Input Term Type Shape u ν c |c|·u Share"),
        (120, "Input Term Type Shape Value u ν c |c|·u Share"),
        (140, "Input Term Type Shape Value u ν c |c|·u u/|x| c·x/y Share"),
    ],
)
def test_a_wider_terminal_gets_more_columns(power, width, headings):
    assert brief_budget(power, width).headings == headings.split()


def test_a_short_screen_gets_the_largest_terms(power):
    assert brief_budget(power, 80, most=1).texts_of("name") == ["I"]


def test_a_report_and_a_notebook_have_the_same_budget(power):
    run("report", "power.toml", "--out", "power.html")
    table = full_budget(power)
    for page in (Path("power.html").read_text(encoding="utf-8"), power._repr_html_()):
        for text in (*table.headings, *table.rows[0].texts, *table.rows[1].texts):
            assert f">{text}<" in page


@pytest.mark.parametrize(("tolerance", "tone"), [(None, ""), ("4..6", "good"), ("5..6", "doubtful"), ("5.5..6", "bad")])
def test_the_headline_s_tone_follows_the_verdict(tolerance, tone):
    result = daq_uncert.analyze([5.00, 5.01] * 5, unit="V", accuracy="1%", tolerance=tolerance)
    assert headline_of(result).tone == tone


def test_a_notebook_displays_a_result_that_it_has_only_unpickled(power):
    Path("power.pickle").write_bytes(pickle.dumps(power))
    cell = (
        f"import pickle, sys; sys.path.insert(0, {str(Path(daq_uncert.__file__).parents[1])!r});"
        "assert '<strong>P = ' in pickle.load(open('power.pickle', 'rb'))._repr_html_()"
    )
    subprocess.run([sys.executable, "-c", cell], check=True)
