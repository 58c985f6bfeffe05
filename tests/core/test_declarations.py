"""A new option takes one declaration and its logic."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import pytest
from typer.main import get_command

from daq_uncert.cli.app import app
from daq_uncert.core.declarations import Flag, declarations, flagged
from daq_uncert.metrology.options import Options
from tests.helpers import ROOT
from tools.options import GROUPS, generated
from tools.translations import modules

pytestmark = pytest.mark.slow

# For each new option, its declaration and its logic: the file, a line that is there, and the line to put before it.
CHANGES = [
    # An option of the method, which chooses the coverage probability by a word.
    (
        "metrology/options.py",
        "    def __post_init__(",
        '    caution: Annotated[str, Choices("usual", "high"), Flag("LEVEL", "How careful.", Topic.METHOD)] = "usual"',
    ),
    (
        "metrology/options.py",
        "        if not 0.5 <= self.probability",
        '        if self.caution == "high": object.__setattr__(self, "probability", 0.99)',
    ),
    # An option of a run, which counts the readings in dozens.
    (
        "acquisition/run_options.py",
        "    record: Annotated[",
        '    dozens: Annotated[Count | None, Flag("N", "Stop after N dozen.", Topic.PACING), NotFor("sweep")] = None',
    ),
    (
        "acquisition/run_options.py",
        "        if self.resume and not self.record:",
        '        if self.dozens: object.__setattr__(self, "count", 12 * self.dozens)',
    ),
    # An option of an input, which is taken off every reading.
    (
        "setup/schema.py",
        "    correction: Number = 0.0\n    resolution_digits",
        '    tare: Annotated[Number, Flag("X", "Take X off.", Topic.ACCURACY, "--take-off")] = 0.0',
    ),
    (
        "setup/schema.py",
        "        origins = [key for key in ORIGINS",
        '        if self.tare: object.__setattr__(self, "correction", -self.tare)',
    ),
]


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python on a copy of the program that has the three new options."""
    copy = tmp_path_factory.mktemp("program")
    for folder in ("daq_uncert", "configs", "drivers", "sim", "tools"):
        shutil.copytree(ROOT / folder, copy / folder)
    for name, line, addition in CHANGES:
        path = copy / "daq_uncert" / name
        text = path.read_text(encoding="utf-8")
        assert text.count(line) == 1, f"{name} has changed, so choose another line for this test"
        path.write_text(text.replace(line, f"{addition}\n{line}"), encoding="utf-8")

    def run(*arguments, status=0):
        environment = os.environ | {"PYTHONPATH": str(copy), "PYTHONUTF8": "1"}
        command = [sys.executable, "-P", *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=120)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr if status else done.stdout

    run("-m", "tools.options")
    return run


def last_result(python, *arguments):
    return json.loads(python("-m", "daq_uncert", *arguments, "--json").splitlines()[-1])


def help_under(python, command, topic):
    section = python("-m", "daq_uncert", command, "--help").partition(f"\n{topic}:\n")[2].partition("\n\n")[0]
    return " ".join(section.split())


def test_new_options_are_in_the_help_under_their_topics(python):
    assert "--caution LEVEL How careful." in help_under(python, "budget", "The method")
    assert "--dozens N Stop after N dozen." in help_under(python, "monitor", "Pacing and ending")
    assert "--take-off X Take X off." in help_under(python, "analyze", "Its accuracy")
    assert "--dozens" not in python("-m", "daq_uncert", "sweep", "--help")


def test_new_options_are_flags(python):
    meter = "--resource", "sim:34401a", "--function", "dcv", "--fast", "--no-record"
    live = last_result(python, "monitor", *meter, "--dozens", "2", "--caution", "high")
    assert live["n"] == 24
    assert live["probability"] == 0.99
    Path("log.txt").write_text("4.9\n5.0\n5.1\n")
    assert last_result(python, "analyze", "log.txt", "--take-off", "2")["value"] == pytest.approx(3)


def test_new_options_are_setup_keys(python):
    Path("setup.toml").write_text('caution = "high"\n[inputs.U]\nreadings = [4.9, 5.0, 5.1]\ntare = 2\n')
    result = last_result(python, "budget", "setup.toml")
    assert result["probability"] == 0.99
    assert result["value"] == pytest.approx(3)


KEYWORDS = """
import json, daq_uncert
from daq_uncert.setup import generated_keywords as keywords
result = daq_uncert.analyze([4.9, 5.0, 5.1], caution="high", tare=2)
intercept = daq_uncert.fit([1, 2, 3, 4], [1, 2, 3, 4], tare=2)["a0"]
with daq_uncert.monitor("power-live", dozens=1) as live:
    count = list(live)[-1]["P"].n
types = keywords.AnalyzeKeywords.__annotations__ | keywords.MonitorKeywords.__annotations__
shown = {key: str(types[key]) for key in ("caution", "dozens", "tare")}
print(json.dumps([result.probability, result.value, intercept.value, count, shown]))
"""


def test_new_options_are_python_keywords_with_types(python):
    probability, value, intercept, count, types = json.loads(python("-c", KEYWORDS))
    assert probability == 0.99
    assert value == pytest.approx(3)
    assert intercept == pytest.approx(-2)
    assert count == 12
    assert types == {"caution": "str | None", "dozens": "int | None", "tare": "float | None"}


def test_new_options_are_checked_and_named_by_their_flags(python):
    assert "Did you mean 'high'?" in python("-m", "daq_uncert", "budget", "power", "--caution", "hihg", status=2)
    refusal = python("-m", "daq_uncert", "monitor", "power-live", "--take-off", "2", status=2)
    assert "--take-off does not go with a setup file" in refusal


def test_the_generated_files_are_current():
    stale = [path.name for path, text in generated().items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "Run `make options`."


def test_every_declared_flag_belongs_to_a_command():
    offered = {parameter.name for command in get_command(app).commands.values() for parameter in command.params}
    declared = {field.key for tables in GROUPS.values() for table in tables for field in flagged(table)}
    assert declared - offered == set()


def test_every_class_that_declares_a_flag_is_in_a_group():
    classes = [node for tree in modules().values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    annotations = [
        (node.name, line.annotation) for node in classes for line in node.body if isinstance(line, ast.AnnAssign)
    ]
    declaring = {name for name, annotation in annotations if "Flag(" in ast.unparse(annotation)}
    assert declaring == {table.__name__ for tables in GROUPS.values() for table in tables}


def test_a_flag_is_found_inside_an_optional_type():
    class Table:
        gain: Annotated[float, Flag("X", "The gain.")] | None

    assert [field.key for field in flagged(Table)] == ["gain"]


def test_the_help_of_an_option_names_every_choice():
    for table in (table for tables in GROUPS.values() for table in tables):
        for field in flagged(table):
            assert [word for word in field.choices if word not in field.flag.help] == [], field.key


def test_the_help_of_the_method_names_the_true_defaults():
    for field in declarations(Options):
        default = getattr(Options(), field.key)
        if default and "default" in field.flag.help:
            assert f"{default} (default)" in field.flag.help or f"[default: {default}]" in field.flag.help


def test_a_flag_cannot_be_lost_by_a_wrong_place_in_the_help():
    class Table:
        first: Annotated[int, Flag("N", "The first.")]
        second: Annotated[int, Flag("N", "The second.", after="frist")]

    with pytest.raises(ValueError, match="second"):
        flagged(Table)
