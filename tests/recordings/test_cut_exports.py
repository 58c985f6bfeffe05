"""An export that has lost its end is never taken for the whole."""

from pathlib import Path

import pytest

from daq_uncert.core.errors import InputError
from tests.helpers import ROOT, command, results, run

pytestmark = pytest.mark.slow


def exported(*recording):
    run(*recording, "--fast", "--record", "r.sqlite")
    run("export", "r.sqlite")
    return Path("r.csv").read_bytes()


@pytest.fixture
def export():
    return exported("monitor", "--resource", "sim:34401a", "--function", "res", "--range", "1000", "--count", 20)


@pytest.fixture
def sweep_export():
    return exported("sweep", "rc-filter", "--yes")


def codes_of(data):
    Path("changed.csv").write_bytes(data)
    (result,) = results("analyze", "changed.csv")
    return {warning["code"] for warning in result["warnings"]}


def assert_refused_at_every_byte_of_the_last_row(data):
    whole = data.rstrip()
    for end in range(whole.rindex(b"\n") + 2, len(whole)):
        Path("cut.csv").write_bytes(data[:end])
        with pytest.raises(InputError, match="cut off in the middle of its last row"):
            command("analyze", "cut.csv")


def test_a_cut_inside_a_row_is_refused(export):
    assert_refused_at_every_byte_of_the_last_row(export)


def test_a_cut_inside_a_row_of_a_sweep_is_refused(sweep_export):
    assert int(sweep_export.split(b",")[-1]) > 9, "the take's number must have a digit to lose"
    assert_refused_at_every_byte_of_the_last_row(sweep_export)


def test_a_cut_inside_a_row_of_an_old_export_is_refused():
    assert_refused_at_every_byte_of_the_last_row((ROOT / "tests/fixtures/export-1.csv").read_bytes())


@pytest.mark.parametrize("line_end", [b"", b"\r", b"\r\n"])
def test_a_cut_between_rows_is_reported(export, line_end):
    assert "cut-short" in codes_of(b"\r\n".join(export.splitlines()[:-1]) + line_end)


def test_a_cut_between_rows_gives_no_pass(export):
    judging = ["--tolerance", "1000 +- 10%", "--strict"]
    run("analyze", "r.csv", *judging)
    Path("cut.csv").write_bytes(b"".join(export.splitlines(keepends=True)[:-1]))
    run("analyze", "cut.csv", *judging, status=1)
    run("analyze", "cut.csv", *judging, "--accept", "cut-short")


def test_a_sweep_that_is_cut_between_rows_lacks_the_point(sweep_export):
    Path("cut.csv").write_bytes(b"".join(sweep_export.splitlines(keepends=True)[:-1]))
    done = run("analyze", "cut.csv")
    assert "The sweep is incomplete" in done.stdout + done.stderr


def test_a_whole_export_needs_no_last_line_end(export):
    assert "cut-short" not in codes_of(export.rstrip())


def test_rows_may_be_deleted_in_an_editor(export):
    lines = export.splitlines(keepends=True)
    assert "cut-short" not in codes_of(b"".join([*lines[:-2], lines[-1]]))


def test_the_last_rows_may_be_deleted_in_a_spreadsheet(export):
    padded = [line + b"," * (6 - line.count(b",")) for line in export.splitlines()[:-1]]
    assert "cut-short" not in codes_of(b"\r\n".join([*padded, b"Mean,,,1000,,,"]))
