"""Joining and cutting logs."""

from tests.helpers import results, run


def write(path, heading, rows):
    path.write_text(f"time,{heading}\n" + "".join(f"2026-03-02 10:00:{second:02},{value}\n" for second, value in rows))
    return path


def test_logs_of_different_quantities_are_each_described(tmp_path):
    volts = write(tmp_path / "a.csv", "U (V)", [(0, 5.0), (1, 5.1)])
    amperes = write(tmp_path / "b.csv", "I (A)", [(2, 1.0), (3, 1.1)])
    complaint = " ".join(run("analyze", volts, amperes, status=2).stderr.split())
    assert "a.csv has U (V) in V" in complaint
    assert "b.csv has I (A) in A" in complaint


def test_a_span_across_two_logs_holds_their_readings_and_overloads_within_it(tmp_path):
    later = write(tmp_path / "a.csv", "U (mV)", [(10, 4000), (11, "9.9E37"), (12, 6000), (13, 9000)])
    earlier = write(tmp_path / "b.csv", "U (V)", [(0, 1.0), (1, "9.9E37"), (2, 2.0), (3, 3.0), (4, 5.0)])
    (result,) = results("analyze", later, earlier, "--from", "10:00:03", "--to", "10:00:13")
    assert result["n"] == 4
    assert result["value"] == 4.5
    assert "Overloads left out: 1." in [warning["message"] for warning in result["warnings"]]
