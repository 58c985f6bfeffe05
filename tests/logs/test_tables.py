import pytest

from daq_uncert import InputError
from tests.helpers import codes
from tests.logs.helpers import VALUES, read, rows

LISTED = ";".join(map(str, VALUES)).replace(".", ",")
ONE_TABLE = {
    "an odd first cell": "n,U\n0,ERR 7\n" + rows("{i},{v}"),
    "a word in the first row": "time,U\n10:00:00,Open\n" + rows("10:00:0{i},{v}"),
    "a word beside a unit": "Value,Unit\nbad,V\n" + rows("{v},V").replace("229.8", "bad,V\n229.8"),
    "a remark with a comma": "n,U\n" + rows("{i},{v}").replace("4,230", "lunch, back soon\n4,230"),
    "a repeated preamble": "Logger 7\nGain,10\nn,U\n" + rows("{i},{v}").replace("3,", "Logger 7\nGain,10\nn,U\n3,"),
    "a restart with its time": "Started 2025-03-01 10:00\nn,U\n"
    + rows("{i},{v}").replace("3,", "Started 2025-03-02 11:30\nn,U\n3,"),
    "a numbered note on every row": rows("# sample {i}\n{i},{v}"),
    "a word after every row": rows("{i},{v}\nOK"),
    "sums beside the heading": "U [V];;Mean;230,22\n" + rows("{v};;;", True),
    "sums under their word": "n;U;;\n" + rows("{i};{v};;", True).replace("1;;", "1;;Mean").replace("8;;", "8;;230,22"),
    "sums at the left": ";;n;U\n" + rows(";;{i};{v}", True).replace(";;1;", "Mean;230,22;1;"),
    "a bare sum next to a reading": "U,,\n" + rows("{v},,").replace("230.4,,", "230.4,230.22,"),
    "a column headed 0": ",0\n" + rows("{i},{v}"),
    "a count above": "5\n" + rows("{i},{v}"),
    "a row": LISTED,
    "a row with blanks": LISTED.replace(";", " "),
    "a named row under counts": f"No.;1;2;3;4;5;Mean\nU [V];{LISTED};230,22\n",
    "a reply with a block header": "#279" + ",".join(f"{value:+.8E}" for value in VALUES),
    "a labelled line": "Booting\n" + rows("Voltage = {v} V"),
    "a logger's line": rows("[2025-03-01 10:00:0{i}] INFO: Voltage: {v} V"),
    "numbered labels": rows("Reading {i}: {v} V"),
    "JSON lines": rows('{{"n": {i}, "ok": true, "adc": {{"U": {v}}}}}'),
    "a label before a bar": rows("Voltage:|{v}"),
    "a mode behind a counter": rows("10{i} DCV {v}"),
    "a date above a heading of letters": "Date;2025-03-14\n\nt;V\n" + rows("{t};{v}"),
    "a blank line at one level": rows("{v}").replace("230.6", "\n230.6"),
    "a JSON list": str(VALUES),
}


def indented(text, margin):
    return "".join(margin * (line[0] not in "#\n") + line for line in text.splitlines(keepends=True))


@pytest.mark.parametrize("name", ONE_TABLE)
def test_one_table(name):
    assert read(ONE_TABLE[name]).values.tolist() == VALUES


@pytest.mark.parametrize("margin", ["", ",,"])
@pytest.mark.parametrize(
    "text",
    [
        "Resistor A\n99.8\n99.9\n99.7\nResistor B\n99.5\n99.6\n",
        "Cold\n99.8\n99.9\n99.7\n99.8\n99.9\n\nWarm\n99.5\n99.6\n",
        "Voltage\n5.01\n5.02\n5.03\nResistance\n99.5\n99.6\n",
        "n,U\nLamp\n1,99.8\n2,99.9\n3,99.7\nHeater\n1,99.5\n2,99.6\n",
        "100 Ω;\nNo;R\n1;99,8\n2;99,9\n;\n101 Ω;\nNo;R\n1;99,5\n2;99,6\n",
        "10 V\n10.01\n10.02\n\n100 V\n99.5\n99.6\n",
        "t,U\n0,5.01\n1,5.02\nMode: ACV\n2,99.5\n3,99.6\n",
        "Min load\nn,U\n1,99.8\n2,99.9\nMax load\nn,U\n1,99.5\n2,99.6\n",
        "n,U\n1,5.01\n2,5.02\nHeater\nn,U\n1,99.5\nn,U\n2,99.6\n",
        "# Run 1\n1,99.8\n2,99.9\n# Run 2\n1,99.5\n2,99.6\n",
        "Load,10\nn,U\n1,99.8\n2,99.9\n\nLoad,20\nn,U\n1,99.5\n2,99.6\n",
    ],
)
def test_blocks_under_different_titles_are_different_tables(text, margin):
    text = indented(text, margin.replace(",", ";") if ";" in text else margin)
    with pytest.raises(InputError, match=r"several tables: 1 \(.*; 2 \(.*--table all"):
        read(text)
    first, second = (read(text, table=number).values.tolist() for number in (1, 2))
    assert second == [99.5, 99.6]
    assert read(text, table="all").values.tolist() == first + second


@pytest.mark.parametrize(("cell", "values"), [("1.0 (unstable)", [0.1, 0.2, 0.4]), ("about 1.0", [0.2, 0.4])])
def test_an_odd_first_row_does_not_hide_the_heading(cell, values):
    log = read(f"I (mA),U （V）\n{cell},0.1\n2.0,0.2\n4.1,0.4\n", column="U")
    assert log.values.tolist() == values
    assert log.unit == "V"
    assert codes(log) == ({"skipped"} if len(values) < 3 else set())


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("47.02,kOhm\n,kOhm\n47.01,kOhm\n47.04,kOhm\n", "gap"),
        ("At,R\nA,47.02\nB,broken\nC,47.01\nD,47.04\n", "skipped"),
    ],
)
def test_a_row_with_no_reading_is_counted(text, code):
    assert read(text).values.tolist() == [47.02, 47.01, 47.04]
    assert codes(read(text)) == {code}


def test_table_reaches_a_summary():
    assert read("n,U\n" + rows("{i},{v}") + "Mean,230.22\n", table=2).values.tolist() == [230.22]


def test_a_long_reply():
    assert (
        read(",".join(["+4.99871E+00", "+4.99874E+00", "+9.9E+37"] * 3000)).values.tolist() == [4.99871, 4.99874] * 3000
    )


@pytest.mark.parametrize(
    "text",
    ["+4.99E+00,+3.30E+00,+4.98E+00,+3.31E+00,+4.97E+00,+3.30E+00", "230.1,0.42,50.0", "U;5,1;5,2;5,1\nI;0,4;0,41;0,4"],
)
def test_different_things_in_a_row_are_not_one_series(text):
    with pytest.raises(InputError, match="several columns"):
        read(text)


def test_labels_are_columns():
    text = "V=230.1V I=510mA\nV=OL I=0.52A\nV=230.3V I=530mA\n"
    assert read(text, column="I").values.tolist() == [510, 520, 530]
    assert read(text, column="I").unit == "mA"
    assert read(text, column="V").lines.tolist() == [1, 3]
    assert codes(read(text, column="V")) == {"overload"}


def test_a_labelled_line_can_still_be_counted_in_words():
    assert read(rows("U: {v} I: 0.5"), column=2).values.tolist() == VALUES


def test_a_json_line_cut_short_is_counted():
    assert codes(read(rows('{{"U": {v}}}') + '{"U": 23')) == {"skipped"}


@pytest.mark.parametrize("margin", ["", ";", ";;", "|"])
@pytest.mark.parametrize("figures", [["MW;230,22"], ["Uśr;230,22", "s(U);0,303", "u(U);0,136"]])
def test_named_figures_under_a_table_are_no_readings_wherever_it_starts(margin, figures):
    lines = ["Lp.;U [V]", *rows("{i};{v}", True).splitlines(), *figures]
    text = "".join(f"{margin}{line}\n" for line in lines).replace(";", margin[:1] or ";")
    assert read(text).values.tolist() == VALUES
    assert codes(read(text)) == {"skipped"}


def test_columns_behind_a_margin_are_counted_as_the_spreadsheet_counts_them():
    text = "Exercise 2;;;\nRoom;12;;\n;;;\n" + indented(
        "Part;I;U\nleft;0,1;5,01\n;0,2;5,02\nright;0,3;3,30\n;0,4;3,31\n", ";"
    )
    log = read(text, column=4, where="2=left")
    assert log.values.tolist() == [5.01, 5.02]
    assert log.origin == "column 4 (U) where Part is left, from line 5"
    with pytest.raises(InputError, match="columns 2 to 4"):
        read(text, column=1)


def test_an_empty_column_under_a_heading_is_no_margin():
    assert read("Name;I;U\n;A;V\n" + rows(";0.{i};{v}"), column="U").values.tolist() == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "5.01\n5.03\n5.02\n\n3.30\n3.31\n3.29\n",
        "n,U\n1,5.01\n2,5.03\n3,5.02\n1,3.30\n2,3.31\n3,3.29\n",
        "n,U\n1,5.01\n2,5.03\n3,5.02\n\nn,U\n1,3.30\n2,3.31\n3,3.29\n",
    ],
)
def test_untitled_blocks_at_different_levels_are_different_tables(text):
    with pytest.raises(InputError, match="--table all"):
        read(text)
    assert [read(text, table=number).values.tolist() for number in (1, 2)] == [[5.01, 5.03, 5.02], [3.3, 3.31, 3.29]]
    assert len(read(text, table="all").values) == 6


@pytest.mark.parametrize("layout", ["{i};{v}", "{v}"])
def test_untitled_blocks_at_one_level_are_one_table(layout):
    assert read(rows(layout) + "\n" + rows(layout)).values.tolist() == VALUES * 2
