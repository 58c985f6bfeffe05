import re
import shlex

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from daq_uncert.cli.app import app
from daq_uncert.cli.help import PURPOSES

COMMANDS = get_command(app).commands


def help_of(*command):
    return CliRunner().invoke(app, [*command, "--help"]).stdout


def test_every_command_stands_under_a_purpose():
    listed = re.findall(r"(?m)^  (\w+)", help_of().partition("Measure:")[2])
    assert sorted(listed) == sorted(COMMANDS) == sorted(name for names in PURPOSES.values() for name in names)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_parses_and_no_list_is_long(name):
    sections = help_of(name).split("\n\n")
    (example,) = (section.splitlines()[1] for section in sections if section.startswith("Example:"))
    COMMANDS[name].make_context(name, shlex.split(example)[2:])
    assert max(section.count("\n  -") for section in sections) <= 14
