from pathlib import Path

import openpyxl
import pytest

from daq_uncert import InputError
from daq_uncert.lab.sheets.entering import enter_sheet
from tests.lab.students import HAND_HELD, lab, on_paper, session_options, tasks_in

HEADINGS = "task,step,input,value,unit,range,level,meter\n"


def entered(text, setup=HAND_HELD, encoding="utf-8", **keys):
    Path("sheet.csv").write_bytes(text.encode(encoding))
    with session_options(setup, on_paper=True, **keys) as lab_session:
        return [str(error) for error in enter_sheet(Path("sheet.csv"), lab_session)], lab_session.outcomes(*range(10))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADINGS + "1,1,U,5.010,V,6\n1,1,U,5.020\n", "utf-8"),
        (HEADINGS + '1,1,U,"5,010",V,6 V\n,,,5020 mV\n,,,\n', "utf-16"),
        ("Grupa 3\r\n\r\nZadanie;Krok;Wielkość;Zakres;Wartość\r\n1;1;U;6;5,010\r\n1;1;U;;5,020\r\n", "cp1250"),
        (HEADINGS + "1,1.1,U,5010,mV,6\n1,1.1,U,5020,mV,6\n", "utf-8-sig"),
    ],
)
def test_a_sheet_as_people_save_it(text, encoding):
    refused, (outcome,) = entered(text, encoding=encoding)
    assert refused == []
    assert outcome.record.series["U"].used_texts == ["5.010", "5.020"]


def test_a_workbook_in_polish():
    Path("lab.toml").write_text('lang = "pl"\n' + HAND_HELD)
    lab("--blank", "arkusz.xlsx", "--tasks", "2")
    book = openpyxl.load_workbook("arkusz.xlsx")
    book.active["D2"], book.active["D3"] = 5.01, "5,03"
    book.save("arkusz.xlsx")
    lab("--readings", "arkusz.xlsx", "--out", "out", "--tasks", "2")
    assert [each["value"] for each in tasks_in()["2"]["results"]] == pytest.approx([5.02])


@pytest.mark.parametrize("range_", ["400", "0.4", "400 mA"])
def test_a_bare_range_is_in_the_unit_in_which_it_holds_the_reading(range_):
    refused, (outcome,) = entered(f"{HEADINGS}7,1,U,9.00,V,60\n7,1,I,90.0,mA,{range_},,Fluke 179")
    assert refused == []
    assert outcome["I"].u_b == pytest.approx((0.01 * 0.09 + 3 * 0.0001) / 3**0.5)


@pytest.mark.parametrize("first", ["90.0,mA", "90.0 mA,"])
def test_a_unit_holds_for_the_rows_below_it(first):
    refused, (outcome,) = entered(f"{HEADINGS}7,1,U,9.00,V,60\n7,1,U,9.02\n7,1,I,{first},0.4,,Fluke 179\n7,1,I,90.2")
    assert refused == []
    assert outcome["I"].value == pytest.approx(0.0901)


def test_the_range_level_and_meter_are_the_sheets():
    text = HEADINGS + "1,1,U,12.00,V,60\n2,1,U,5.000,V,6,,Fluke 179\n9,3,U,1.490,V,6,1.5\n"
    _, (higher, other, setting) = entered(text)
    assert higher.main.u_b == pytest.approx(0.15 / 3**0.5)
    assert higher.record.waived == ()
    assert other.main.u_b == pytest.approx(0.053 / 3**0.5)
    assert other.amendments == []
    assert setting.main.value == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,1,U,50.1,V,6", "line 3 (50.1), step 1.1: That is beyond the meter's range"),
        ("1,1,U,5.0o,V,6", "not a number"),
        ("1,1,U,5.01,V,7", "no such range. It has: 600 mV; 6 V"),
        ("9,3,U,90.1,mV,100,0.09,34401A", "Is the range 100 mV or 100 V?"),
        ("9,3,U,90.1 mV,V,100,0.09,34401A", "Is the range 100 mV or 100 V?"),
        ("9,4,U,4.03,V,10,,34401A\n9,4,U,4.03,V,,,Fluke 179", "A series is read on one meter"),
        ("1,1,U,5.01,V", "Give the range"),
        ("1,1,U,5.01,A,6", "unit 'A' does not fit"),
        ("1,1,U,5.01,V,6,,../fluke.toml", "no driver for the meter"),
        ("3,1,U,5.01,V,6,5\n3,1,U,5.01,V,6,4", "line 4: a step has one level"),
        ("7,1,U,9,V,60\n7,1,U,9\n7,1,I,,A,0.4\n7,1,I,0.09", "do not form whole sets (U: 2, I: 1)"),
        ("7,1,U,9,V,60\n7,1,I,0,A,0.4", "shows no current"),
    ],
)
def test_a_faulty_step_is_named_and_the_others_are_taken(rows, message):
    (refusal,), outcomes = entered(f"{HEADINGS}2,1,U,5.01,V,20\n{rows}")
    assert message in refusal
    assert [each.step.id for each in outcomes] == ["2.1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADINGS + "1,1,U,5\0\0,V,6", r"\.csv: the file is not text"),
        ("5.01\n5.02", "no row of headings"),
        (HEADINGS + "1,1,U,,V,6", "no readings"),
        (HEADINGS + "1,7,U,5.01,V,6", "no step 1.7"),
        (HEADINGS + "1,1,U,5,01,V,6,,", "line 2 has more cells"),
    ],
)
def test_a_faulty_sheet(text, message):
    with pytest.raises(InputError, match=message):
        entered(text)


def test_a_corrected_sheet_replaces_only_what_changed_and_doubts_are_reported():
    for last in ("5.020", "2.500"):
        with on_paper({"1.1 U 6": ["5.010"], "3.1 U 6": [last]}) as lab_session:
            warnings = lab_session.warnings(lab_session.outcomes(3)[0])
    assert [attempt.step for attempt in lab_session.progress.attempts] == ["1.1", "3.1", "3.1"]
    assert "half the generator's setting" in warnings[0]
