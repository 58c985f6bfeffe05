"""A number that is typed where no reading is asked for."""

import os
import subprocess
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert import InputError
from tests.helpers import results, run, spawned

pytestmark = pytest.mark.slow

BY_HAND = (
    '[instruments.hand]\ndriver = "fluke-115"\n[inputs.U]\ninstrument = "hand"\nfunction = "dcv"\n'
    '[sweep]\nset = "U"\nvalues = [1, 2]\nreadings = 1\n'
)


@pytest.fixture
def setup():
    Path("hand.toml").write_text(BY_HAND)
    return "hand.toml"


def values(setup, lines, *more):
    return [point["value"] for point in results("sweep", setup, "--no-record", *more, stdin="\n".join(lines) + "\n")]


@pytest.mark.parametrize("stray", ["1.002", "U=1,002", "OL"])
def test_one_reading_too_many_neither_skips_the_next_prompt_nor_enters_the_next_point(setup, stray):
    lines = ["", "1.001", stray, "", "", "2.002", ""]
    assert values(setup, lines) == [1.001, 2.002]
    assert "Set U to 2 V" in run("sweep", setup, "--no-record", stdin="\n".join(lines)).stderr


def test_piped_readings_need_no_other_lines_with_yes(setup):
    assert values(setup, ["1.001", "2.002"], "--yes") == [1.001, 2.002]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_person_is_asked_again_at_every_prompt(setup):
    keyboard, terminal = os.openpty()
    with spawned("sweep", setup, "--no-record", stdin=terminal) as process:
        os.write(keyboard, b"0.999\n\n1.001\n1.002\n\n1.003\n\n2.002\n\n")
        _, said = process.communicate(timeout=60)
    os.close(keyboard)
    os.close(terminal)
    assert said.count("was not used") == 3
    assert "U = (2.002" in said


def test_a_function_that_never_gives_enter_is_told_so(setup):
    with pytest.raises(InputError, match="needs Enter, but only readings came"):
        daq_uncert.sweep(setup, ask=lambda _: "1.001")


@pytest.mark.parametrize("lines", [["1.001", "2.002"], ["1.001", "", "2.002", ""], ["", "1.001", "", "2.002"]])
def test_a_script_may_leave_out_enter(setup, lines):
    assert values(setup, lines) == [1.001, 2.002]


def test_a_person_at_the_end_of_a_pipe_is_no_list_of_readings(setup):
    with spawned("sweep", setup, "--no-record", stdin=subprocess.PIPE) as process:
        process.stdin.write("\n1.001\n1.002\n")
        process.stdin.flush()
        assert any("was not used" in line for line in process.stderr)
        process.stdin.write("\n\n2.002\n\n")
        process.stdin.flush()
        assert process.wait(60) == 0
        assert "U = (2.002" in process.stderr.read()
