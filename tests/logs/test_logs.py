import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_uncert import InputError, analyze
from daq_uncert.logs.reader import LogOptions
from daq_uncert.setup.data_files import open_data
from tests.helpers import codes
from tests.logs.helpers import VALUES, read, rows

SAME_READINGS = {
    "bare": rows("{v}"),
    "decimal comma": rows("{v}", True),
    "decimal comma under a heading": "Napięcie\n" + rows("{v}", True),
    "decimal comma under a heading with a comma": "Voltage, V\n" + rows("{v}", True),
    "decimal comma with units": rows("{v} V", True),
    "quoted decimal comma": "n,U\n" + rows('{i},"{v}"', True),
    "quoted bare column": rows('"{v}"', True),
    "trailing separators": rows("{v};", True),
    "index without a header": rows("{i},{v}"),
    "time without a header": rows("{t}\t{v}"),
    "blanks": "  n     U [V]\n" + rows("  {i}     {v}"),
    "blanks with decimal commas": rows("{i} {v}", True),
    "clock, blank, decimal comma": rows("12:00:0{i} {v}", True),
    "date and time with blanks": "Date Time Voltage\n" + rows("2025-03-14 12:00:0{i} {v}"),
    "semicolons with much text": rows("run-1;a1;b2;{v}", True),
    "bars": "| n | U |\n|-----|-----|\n" + rows("| {i} | {v} |"),
    "excel's sep line": "sep=;\nn;U\n" + rows("{i};{v}", True),
    "commented header": "# made 2025\n# time,voltage\n" + rows("{t},{v}"),
    "hash as a heading": "#,Voltage\n" + rows("{i},{v}"),
    "row of units": "time,U\ns,V\n" + rows("{t},{v}"),
    "long preamble": "".join(f"{key},10\n" for key in "abcdefgh") + "n,U\n" + rows("{i},{v}"),
    "settings above labelled rows": "Range,750\n" + rows("ACV,{v}"),
    "a setting above the heading": "Interval\n0.2\nReading\n" + rows("{v}"),
    "model name above": "34401A\n" + rows("{v}"),
    "named samples": "Sample,U\n" + rows("S{i},{v}"),
    "empty rows": rows("{i};{v}\n;", True),
    "remark between rows": rows("{i},{v}").replace("2,", "paused for 3 min\n2,"),
    "remark in one column": rows("{v}").replace("229.8", "paused\n229.8"),
    "repeated header": "n,U\n" + rows("{i},{v}").replace("3,", "n,U\n3,"),
    "labelled summary": "U\n" + rows("{v}") + "Mean\n230.22\n",
    "summary beside its label": "U\n" + rows("{v}") + "Average: 230.22\n",
    "summary with its label behind": "U;\n" + rows("{v};", True) + "230,22;mean\n0,3;std dev\n",
    "summary with no index": "n,U\n" + rows("{i},{v}") + ",230.22\n",
    "summary with no label": rows("{v}") + "\n230.22\n",
    "second table": "n,U\n" + rows("{i},{v}") + "\nx,y\n1,2\n3,4\n",
    "line break in a cell": "n,U,note\n" + rows("{i},{v},ok").replace("230.4,ok", '230.4,"two\nlines"'),
    "full-width digits": rows("{v}").replace("230.4", "２３０.４"),
    "labview": "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n\n"
    "Channels\t1\t\nSamples\t5\t\nY_Unit_Label\tVolts\t\nX0\t0,0E+0\t\nDelta_X\t1,0\t\n***End_of_Header***\t\t\n"
    "X_Value\tUntitled\tComment\n" + rows("\t{v}", True),
}


@pytest.mark.parametrize("name", SAME_READINGS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(name):
    assert read(SAME_READINGS[name]).values.tolist() == VALUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    path = tmp_path / "log.csv"
    path.write_bytes(("Lp.;Napięcie [V]\n" + rows("{i};{v}", True)).replace("\n", line_end).encode(encoding))
    log = open_data(path, LogOptions(column="Napięcie [V]"))
    assert log.values.tolist() == VALUES
    assert log.unit == "V"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        pytest.param(("1.5," * 3000 + "\n") * 20, "its own row", id="long rows"),
        ("just words\n", "no table of numbers"),
        ("U,I\n230.4,0.51\n230.1,0.52\n", r"1 \(U\), 2 \(I\)\. Choose one with --column"),
        ("1,230\n2,231\n3,229\n", "decimal comma, or two columns"),
        ("n,U\n" + rows("{i},{v}", True), "both as separators and as decimal marks"),
        ("1,230.4\n1,230.1\n1,229.8\n", "thousands marked"),
        ("1 230,4\n1 229,1\n1 231,8\n", "several columns"),
        ("U;n\n998;a\n1,001;a\n999;a\n", "decimal mark or mark thousands"),
        ("index,U\n1,\n2,\n3,\n", "no column looks like readings"),
        ("time\n0.5\n1.0\n1.5\n", "no column looks like readings"),
        ("n,U\n1,OL\n2,OL\n3,9.9E37\n", "no valid reading"),
        ("n,U\n" + rows("{i},{v}") + "\nn,I\n" + rows("{i},{v}"), "several tables"),
        ("1.0 V\n2.0 V\n3.0 A\n", "mixes readings in V and in A"),
    ],
)
def test_what_is_unclear_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_options_settle_what_is_unclear():
    assert read("1,230\n2,231\n3,229\n", separator=",").values.tolist() == [230, 231, 229]
    assert read("1,230\n2,231\n3,229\n", decimal=",").values.tolist() == [1.23, 2.231, 3.229]
    assert read("1,230.4\n1,230.1\n", separator="none").values.tolist() == [1230.4, 1230.1]
    assert read("U [V],I [mA]\n230.4,51\n230.1,53\n", unit="A").values.tolist() == pytest.approx([0.051, 0.053])
    two = "n,U\n" + rows("{i},{v}") + "\nn,I\n" + rows("{i},{t}")
    assert read(two, column="U").values.tolist() == read(two, table=1).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("column", "message"),
    [("note", "holds text, not numbers"), ("Voltge", "Did you mean 'Voltage'"), ("9", "no column 9")],
)
def test_a_wrong_column_is_refused(column, message):
    with pytest.raises(InputError, match=message):
        read("n,note,Voltage\n" + rows("{i},ok,{v}"), column=column)


@pytest.mark.parametrize(
    "text",
    [
        "999.5 mV\n1.0005 V\n998 mV\n",
        "value,unit\n999.5,mV\n1.0005,V\n998,mV\n",
        "999.5;mV DC\n1.0005;V DC\n998;mV DC\n",
    ],
)
def test_prefixes_may_change_from_row_to_row(text):
    log = read(text)
    assert log.values.tolist() == [999.5, 1000.5, 998]
    assert log.unit == "mV"


def test_what_is_left_out_is_counted():
    log = read("n,U\n1,5.1\n2,OL\n3,\n4,9.9E37\n5,-1\n6,5.x\n7,5.3\n8,-9.9e+37\n", missing=[-1])
    assert log.values.tolist() == [5.1, 5.3]
    assert log.rows.tolist() == [0, 6]
    counts = {notice.code: re.search(r": (\d+)", notice.message)[1] for notice in log.warnings}
    assert counts == {"overload": "3", "gap": "2", "garbled": "1"}
    assert "line 7" in log.warnings[-1].message


@pytest.mark.parametrize(
    ("text", "digit"),
    [("100.1\n" * 10, 0.1), ("100.00\n" * 10, 0.01), (rows("{v}00000"), 0.1), ("1.50E-3\n" * 3, 1e-5)],
)
def test_last_digit(text, digit):
    assert read(text).digit == pytest.approx(digit)


def test_times_cross_midnight_and_month_ends():
    assert read("23:59:59;1.5\n00:00:01;1.7\n").times.tolist() == [0, 2]
    assert read("01/02/2025 11:59:59 PM,1.5\n02/02/2025 12:00:01 AM,1.7\n").times.tolist() == [0, 2]
    assert read("t [ms],U\n0,1.5\n500,1.7\n1000,1.2\n").times.tolist() == [0, 0.5, 1]


LONG = np.round(230 + np.random.default_rng(0).standard_normal(3000), 3).tolist()


@pytest.mark.parametrize(
    ("layout", "comma"), [("{v}", False), ("{v}", True), ("{i},{v}", False), ("{i};{v}", True), ("{t} {v}", False)]
)
@pytest.mark.parametrize("intruder", ["", "\n", "# restarted\n", "Mean{s}230\n"])
def test_long_files_give_the_same_readings_with_or_without_an_odd_row(layout, comma, intruder):
    odd = intruder.format(s=re.sub(r"{.}", "", layout) or " ")
    assert read(rows(layout, comma, LONG[:2000]) + odd + rows(layout, comma, LONG[2000:])).values.tolist() == LONG


def test_an_overload_deep_in_a_long_file():
    log = read(rows("{v}", values=[*LONG, 9.9e37, *LONG]))
    assert len(log.values) == 6000
    assert codes(log) == {"overload"}


@given(st.text('0123456789,;.\t -+eE"\n\n\n:VmOL#', max_size=120))
def test_any_text_gives_finite_readings_or_a_message(text):
    try:
        values = read(text).values
    except InputError:
        return
    assert np.isfinite(values).all()


def test_every_reference_log(reference):
    entries = json.loads((reference / "logs/expected.json").read_text(encoding="utf-8"))
    assert len(entries) >= 21
    for entry in entries:
        options = LogOptions(column=entry.get("column"), missing=[-1] * ("dropouts" in entry["file"]))
        result = analyze(open_data(reference / "logs" / entry["file"], options).values)
        figures = {key: entry[key] for key in ("n", "value", "s", "lag1") if key in entry}
        assert {key: getattr(result, key) for key in figures} == pytest.approx(figures, rel=1e-8), entry["file"]


def test_real_mains_blocks_warn(reference):
    warned = []
    for path in (reference / "logs").glob("mains_*.txt"):
        values = open_data(path, LogOptions(column=6, missing=[-1])).values
        blocks = values[: len(values) // 100 * 100].reshape(-1, 100)
        warned += [bool({"correlated", "drift"} & codes(analyze(block))) for block in blocks]
    assert len(warned) == 64
    assert np.mean(warned) >= 0.9


def test_dropouts_written_as_numbers_are_gross_errors(reference):
    values = open_data(reference / "logs/mains_246v_dropouts.txt", LogOptions(column=6)).values
    assert "outliers" in codes(analyze(values))
    cleaned = analyze(values, outliers="remove")
    assert cleaned.n == 1898
    assert cleaned.value == pytest.approx(246.38877239199158)


def test_a_long_file_with_iso_times():
    stamps = np.datetime64("2025-03-14T23:30:00.000") + 1500 * np.arange(3000)
    log = read("time,U\n" + "".join(f"{stamp},{value}\n" for stamp, value in zip(stamps, LONG, strict=True)))
    assert log.values.tolist() == LONG
    assert log.times.tolist() == (1.5 * np.arange(3000)).tolist()


@pytest.mark.parametrize(
    ("text", "options", "unit", "values"),
    [
        ("1.23 m\n1.25 m\n", {"unit": "m"}, "m", [1.23, 1.25]),
        ("1.23 m\n1.25 m\n", {"unit": "mm"}, "mm", [1230, 1250]),
        ("1.23 m\n1.25 m\n1.24 m\n\n1.26 m\n", {"unit": "m"}, "m", [1.23, 1.25, 1.24, 1.26]),
        ("L [m]\n1.23 m\n1.25 m\n", {}, "m", [1.23, 1.25]),
        ("L [mm]\n1.23 m\n1.25 m\n", {}, "mm", [1230, 1250]),
        ("1.23 m\n1250 mm\n1.24 m\n", {}, "m", [1.23, 1.25, 1.24]),
        ("U [V]\n1.23m\n1.25m\n", {}, "V", [0.00123, 0.00125]),
        ("1.23m\n1.25m\n", {"unit": "V"}, "V", [0.00123, 0.00125]),
        ("1.01m\n990u\n", {}, "", [0.00101, 0.00099]),
    ],
)
def test_m_is_the_metre_among_lengths_and_milli_elsewhere(text, options, unit, values):
    log = read(text, **options)
    assert log.unit == unit
    assert log.values.tolist() == pytest.approx(values, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1.23 m\n1.25 m\n", {}, "metres or milli"),
        ("1.23,m\n1.25,m\n", {}, "metres or milli"),
        ("U [mV]\n1.23m\n1.25m\n", {}, "has a prefix too"),
        ("1.23m\n1.25m\n", {"unit": "mV"}, "has a prefix too"),
        ("L [cm]\n1.23 m\n1.25 m\n", {}, "mixes readings in cm and in m"),
    ],
)
def test_an_unclear_prefix_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("error", ["#DIV/0!", "#NAME?", "#N/A"])
def test_a_spreadsheet_error_at_the_start_of_a_row_is_no_comment(error):
    assert read(f"n,U [V]\n{error},1.23\n2,1.25\n3,1.24\n4,1.26\n", column=2).values.tolist() == [
        1.23,
        1.25,
        1.24,
        1.26,
    ]
    log = read(f"U [V]\n1.23\n1.25\n{error}\n1.24\n")
    assert log.values.tolist() == [1.23, 1.25, 1.24]
    assert codes(log) == {"gap"}
