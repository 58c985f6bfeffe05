import pytest

from daq_uncert import InputError
from tests.helpers import codes
from tests.logs.helpers import VALUES, read, rows


def beside(heading, cells):
    return f"{heading},U\n" * bool(heading) + "".join(f"{a},{b}\n" for a, b in zip(cells, VALUES, strict=True))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Sample", [1, 2, 3, 1, 2]),
        ("Reading", [10, 20, 30, 40, 50]),
        ("Sample", [1, 2, 5, 9, 10]),
        ("", [1, 2, 4, 5, 6]),
        ("time", [0, 0.5, 1, 0, 0.5]),
        ("Range [V]", [100, 750, 750, 750, 750]),
    ],
)
def test_counters_times_and_settings_are_no_readings(heading, cells):
    assert read(beside(heading, cells)).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("T [°C]", [22.1, 22.2, 22.3, 22.4, 22.5]),
        ("T", [22.1, 22.3, 22.2, 22.4, 22.1]),
        ("U_sec", [12.01, 12.02, 12.02, 12.04, 12.05]),
        ("t [s]", [2.01, 2.03, 1.98, 2.02, 2.04]),
        ("Channel 1", [512, 509, 515, 512, 511]),
        ("Battery [V]", [3.912, 3.911, 3.911, 3.909, 3.908]),
        ("Relative humidity", [45, 46, 45, 45, 44]),
        ("Count", [512, 509, 515, 512, 511]),
    ],
)
def test_a_name_does_not_rule_out_readings(heading, cells):
    with pytest.raises(InputError, match="several columns"):
        read(beside(heading, cells))
    log = read(beside(heading, cells), column=heading)
    assert log.values.tolist() == cells
    assert codes(log) == set()


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("T", [22.1, 22.2, 22.3, 22.4, 22.5]),
        ("Battery", [3.912, 3.911, 3.911, 3.909, 3.908]),
        ("battery_mv", [3912, 3911, 3911, 3909, 3908]),
    ],
)
def test_a_column_that_likely_goes_with_the_readings_needs_no_option_but_is_named(heading, cells):
    log = read(beside(heading, cells))
    assert log.values.tolist() == VALUES
    assert codes(log) == {"column"}
    assert f"also choose 1 ({heading})" in log.warnings[0].message
    log = read(beside(heading, cells), column=heading)
    assert log.values.tolist() == cells
    assert codes(log) == set()


def test_small_readings_called_data_are_no_times_of_day():
    assert read("t,Data\n0.0,0.0029\n0.5,0.0031\n1.0,0.0030\n").values.tolist() == [0.0029, 0.0031, 0.0030]


def test_a_count_that_is_printed_with_its_voltage_is_not_taken_for_it():
    text = "A0 = 512 -> 2.50 V\nA0 = 514 -> 2.51 V\nA0 = 511 -> 2.49 V\n"
    with pytest.raises(InputError, match="--column"):
        read(text)
    assert read(text, column="A0 2").values.tolist() == [2.5, 2.51, 2.49]


def test_a_unit_in_the_cells_does_not_make_labels_the_readings():
    with pytest.raises(InputError, match="several series"):
        read("Rail,Reading\n5V,5.01\n5V,5.02\n3.3V,3.30\n3.3V,3.31\n", unit="V")


@pytest.mark.parametrize(("column", "values"), [("n", [1, 2, 3, 4, 5]), ("time", [0.5, 1, 1.5, 2, 2.5])])
def test_the_user_outranks_content_and_names(column, values):
    log = read("n,time [s],U\n" + rows("{i},{t},{v}"), column=column)
    assert log.values.tolist() == values
    assert codes(log) == {"column"}


def test_a_channel_number_can_be_a_heading():
    assert read("Time,101,102\n" + rows("10:00:0{i},5.0,{v}"), column=102).values.tolist() == VALUES


@pytest.mark.parametrize(
    "heading",
    ["I_mA", "current_ma", "Current (mA) avg", "I (in mA)", "I [mA DC]", "milliamps", "Current\nmA", "Unit: mA\nI"],
)
def test_a_unit_is_not_lost(heading):
    log = read(f"{heading}\n12.3\n12.4\n", unit="A")
    assert log.values.tolist() == pytest.approx([0.0123, 0.0124])
    assert codes(log) == set()


@pytest.mark.parametrize("heading", ["Phase A", "Voltage (A)", "U_A", "U_min", "U_sec", "Shunt 10 mΩ"])
def test_a_unit_is_not_invented(heading):
    assert read(f"{heading}\n12.3\n12.1\n").unit == ""
    log = read(f"{heading}\n12.3\n12.1\n", unit="V")
    assert log.values.tolist() == [12.3, 12.1]
    assert log.unit == "V"
    assert codes(log) == {"assumed"}


def test_bare_numbers_take_the_given_unit_and_say_so():
    assert read("Interval: 2 s\n12.3\n12.1\n", unit="V").origin.endswith("assumed to be in V")


@pytest.mark.parametrize(
    "text", ["Value,Prefix,Unit\n599.8,m,V\n0.6002,,V\n", "599.8;mV=\n0.6002;V=\n", "DCmV,599.8\nDCV,0.6002\n"]
)
def test_a_unit_in_each_row(text):
    assert read(text, unit="V").values.tolist() == pytest.approx([0.5998, 0.6002])


def test_a_sure_unit_is_not_overruled():
    with pytest.raises(InputError, match="in mA, which is not V"):
        read("Current (mA)\n12.3\n12.4\n", unit="V")


SEVERAL = {
    "entity_id=a": "entity_id,state\na,5.01\na,unavailable\na,5.02\nb,3.3\nb,3.31\n",
    "Function=VOLT": "Function,Value\nVOLT,5.01\nVOLT,5.02\nCURR,0.01\n",
    "Mode=V DC": "Value,Mode\n5.01,DCV\n5020,DCmV\n0.01,ACV\n",
    "unit=V DC": "5.01 V DC\n5.02 V DC\n0.01 V AC\n",
    "Bench=left": "Bench,U\nleft,5.01\nright,5.01\nleft,5.02\nright,5.03\n",
    "Mux=1": "Mux,Value\n1,5.01\n1,5.02\n2,3.3\n2,3.31\n",
    "Meter=34401A": "Meter,U\n34401A,5.01\n34461A,5.01\n34401A,5.02\n34461A,5.03\n",
    "Host=10.0.0.1": "Host,U\n10.0.0.1,5.01\n10.0.0.2,3.3\n10.0.0.1,5.02\n10.0.0.2,3.31\n",
    "Status=charging": "Status,U\ncharging,5.01\ncharging,5.02\nidle,3.3\nidle,3.31\n",
    "Part=left": "Part,U\nleft,5.01\n,5.02\nright,5.01\n,5.03\n",
    "Kanal=1": "Kanal,U\n1,5.01\n2,3.3\n1,5.02\n2,3.31\n",
    "Channel=1": "Channel: 1\nU: 5.01\nChannel: 2\nU: 3.30\nChannel: 1\nU: 5.02\nChannel: 2\nU: 3.31\n",
    "title=Sensor A": "Sensor A\nU: 5.01\nU: 5.02\nSensor B\nU: 3.30\nU: 3.31\n",
    "id=a": '{"id":"a","v":5.01}\n{"id":"b","v":3.3}\n{"id":"a","v":5.02}\n{"id":"b","v":3.31}\n',
}


@pytest.mark.parametrize("where", SEVERAL)
def test_what_varies_makes_several_series_and_the_message_says_how_to_choose(where):
    with pytest.raises(InputError, match=f'--where "?{where}'):
        read(SEVERAL[where])
    assert read(SEVERAL[where], where=where).values.tolist() == [5.01, 5.02]


def test_channels_with_no_heading_are_found_by_taking_turns():
    with pytest.raises(InputError, match=r"101 \(2\), 102 \(2\)"):
        read("101,5.01\n102,3.3\n101,5.02\n102,3.31\n", column=2)


def test_a_slow_drift_beside_a_whole_temperature_is_one_series():
    assert (
        len(read("Temp,Value\n" + "".join(f"{22 + n // 500},{5 + n / 1e3:.3f}\n" for n in range(2000))).values) == 2000
    )


def test_where_takes_several_values_or_all():
    text = "Ch,U\n1,5.01\n2,3.3\n3,1.8\n1,5.02\n2,3.31\n3,1.81\n"
    assert read(text, where=["Ch=1", "ch=3"]).values.tolist() == [5.01, 1.8, 5.02, 1.81]
    assert len(read(text, where={"Ch": "*"}).values) == 6
    for where, message in (("Ch=4", "Choose from: 1, 2, 3"), ("Cha=1", "Did you mean 'Ch'"), ("Ch", "COLUMN=VALUE")):
        with pytest.raises(InputError, match=message):
            read(text, where=where)


@pytest.mark.parametrize("cells", [["ok", "ok", "FAIL", "FAIL", "ok"], ["", "door", "door", "", ""], list("abcde")])
def test_remarks_and_names_of_samples_make_no_series(cells):
    assert read(beside("What", cells)).values.tolist() == VALUES
