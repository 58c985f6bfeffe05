"""Files that hold a second thing beside the readings, or only seem to. The numbers are invented."""

import pytest

from daq_uncert import InputError
from tests.helpers import codes
from tests.logs.helpers import VALUES, read, rows

HIGH, LOW = [5.001, 5.002, 5.0, 5.003], [3.301, 3.302, 3.3, 3.299]


def two_levels(layout, one, other):
    blocks = [(one, value) for value in HIGH] + [(other, value) for value in LOW]
    return "".join(layout.format(label=label, v=value) + "\n" for label, value in blocks)


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("Rail", "5V", "3.3V"),
        ("Setpoint [V]", "5.0", "3.3"),
        ("Range", "10", "100"),
        ("Load", "off", "on"),
        ("Side", "in", "out"),
        ("Day", "Monday", "Tuesday"),
        ("Polarity", "+", "-"),
    ],
)
@pytest.mark.parametrize("layout", ["{label},{v}", "10:00:00,{label},{v}"])
def test_a_column_that_the_level_follows_makes_series(heading, one, other, layout):
    text = "Time," * layout.startswith("10") + f"{heading},Reading\n" + two_levels(layout, one, other)
    with pytest.raises(InputError, match="several series"):
        read(text)
    assert read(text, where=f"{heading}={other}").values.tolist() == LOW


@pytest.mark.parametrize("heading", ["Range", "Set point"])
def test_a_setting_behind_the_readings_does_too(heading):
    with pytest.raises(InputError, match="several series"):
        read(f"Reading,{heading}\n" + two_levels("{v},{label}", 10, 100))


def test_a_state_that_the_level_ignores_and_a_verdict_part_nothing():
    assert len(read("Fan,U\non,5.1\noff,5.0\non,5.0\noff,5.2\n").values) == 4
    assert len(read("U,Valid\n" + two_levels("{v},{label}", "true", "false")).values) == 8


def test_signs_in_a_column_of_their_own_are_not_dropped():
    with pytest.raises(InputError, match="Sign"):
        read("Sign,Value\n-,0.4\n+,0.1\n-,0.2\n+,0.3\n")


def test_a_mode_beside_the_unit_is_a_label():
    assert read("Value,Function,Unit\n" + rows("{v},VDC,mV")).unit == "mV"
    assert [read(rows("{v},VDC,0.4,mA"), column=place).unit for place in (1, 3)] == ["V", "mA"]
    with pytest.raises(InputError, match="Function"):
        read("Function,Value,Unit\nDCV,5.0,V\nDCV,5.1,V\nACV,0.1,V\nACV,0.2,V\n")


def test_a_numbered_session_parts_the_rows_only_at_another_level():
    first = "Session 1\n" + rows("{v}") + "Session 2\n"
    assert read(first + rows("{v}")).values.tolist() == VALUES * 2
    with pytest.raises(InputError, match="--table"):
        read(first + rows("{v}", values=LOW))


@pytest.mark.parametrize(
    "text",
    [
        "Probe;U [V]\n" + rows("S{i};{v}", True) + "Átlag;230,22\n",
        "U [V];\n" + rows("{v};", True) + "230,22;MW\n",
        "U [V]\n" + rows("{v}") + "\n1151.1\n",
        "Nr;U [V]\nMin;229,8\nMax;230,6\n" + rows("{i};{v}", True),
        "U [V];Mean;s\n230,4;230,22;0,3\n" + rows("{v};;", True, VALUES[1:]),
        "Nr;U [V];;Prüfer;Meier\n1;230,4;;Raum;12\n2;230,1;;Temperatur;22,5\n3;229,8\n4;230,6\n5;230,2\n",
        "Datum;U [V]\n14.03.2025;230,4\n" + rows(";{v}", True, VALUES[1:]),
        "Baud: 9600\n" + rows("Voltage: {v} V") + "Average: 230.22 V\n",
        rows("Voltage [V]:,{v}"),
        "Tiempo [s],U [V]\n" + rows("{t},{v}"),
        "Aika [s],U [V]\n" + rows("{t},{v}"),
        "U [V],battery_pct\n" + rows("{v},8{i}"),
        "U [V],Flags\n230.4,128\n230.1,128\n229.8,136\n230.6,128\n230.2,129\n",
        "Second,U [V]\n" + rows("{i},{v}"),
        "Hour,Min [V]\n" + rows("{i},{v}"),
        "U = 230.4, 230.1, 229.8, 230.6, 230.2 V\n",
        "Readings (V): 230.4, 230.1, 229.8, 230.6, 230.2\n",
        "U [V]\n230.4,230.1,229.8,230.6,230.2\n",
        "230,4;230,1;229,8;230,6;230,2;V\n",
    ],
)
def test_every_reading_and_nothing_else(text):
    log = read(text)
    assert log.values.tolist() == VALUES
    assert log.unit == "V"


def test_whole_readings_and_numbered_samples_near_zero_are_readings():
    assert read("Voltage;Seq\n507;250\n508;251\n514;252\n").values.tolist() == [507, 508, 514]
    assert read("Name,U [V]\nS1,-0.006\nS2,0.015\nS3,0.001\n").values.tolist() == [-0.006, 0.015, 0.001]


def test_two_rails_of_one_size_are_two_things():
    with pytest.raises(InputError, match="several series"):
        read("Channel,U [V]\nCH1,5.01\nCH2,-5.02\n")


def test_a_mode_between_blanks_does_not_lose_the_headings():
    assert read("No Mode U[V]\n" + rows("{i} DCV {v}"), column="U").values.tolist() == VALUES


def test_a_label_in_the_rows_serves_as_a_column():
    log = read(rows("Voltage {v} V\nCurrent 0.{i} A"), column="Voltage")
    assert log.values.tolist() == VALUES
    assert log.unit == "V"
    assert log.name == "Voltage"


def test_topics_before_json_make_series():
    text = two_levels('tele/{label} {{"V":{v}}}', "a", "b")
    with pytest.raises(InputError, match="topic"):
        read(text)
    assert read(text, where="topic=tele/b").values.tolist() == LOW


@pytest.mark.parametrize("layout", ["{v} E-3", "DCV +{v} E-3", "{v}·10^-3", "{i};{v} x 10^-3"])
def test_a_power_of_ten_is_not_lost(layout):
    assert read(rows(layout, comma="^" in layout)).values == pytest.approx([value / 1e3 for value in VALUES])


def test_an_unknown_unit_does_not_turn_a_decimal_comma_into_a_separator():
    assert read(rows("{v} Veff", comma=True)).values.tolist() == VALUES


def test_a_point_that_may_mark_thousands_is_asked_about():
    text = "n;R\n1;1.002\n2;998\n3;1.001\n"
    with pytest.raises(InputError, match="--decimal"):
        read(text)
    assert read(text, decimal=",").values.tolist() == [1002, 998, 1001]
    assert read("U;Unit\n998;mV\n1.002;V\n999;mV\n").values.tolist() == [998, 1002, 999]


def test_a_factor_in_another_column_is_pointed_out():
    assert "Multiplier" in read("Value,Multiplier\n" + rows("{v},1000")).warnings[0].message


def test_a_reply_of_three_quantities_is_no_series():
    with pytest.raises(InputError, match="--column"):
        read("+2.304E+02,+1.0E-01,+5.0E+01\n")


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("CURRENT (MA)", "mA"),
        ("Voltage [MV]", "MV"),
        ("Ток, мА", "mA"),
        ("currentMilliAmps", "mA"),
        ("Current <mA>", "mA"),
        ("Bridge mV/V", "mV/V"),
        ("Voltage (min)", ""),
        ("U [V] x1000", ""),
    ],
)
def test_a_unit_is_neither_lost_nor_invented(heading, unit):
    log = read(f"n;{heading}\n" + rows("{i};{v}"))
    assert log.unit == unit
    assert codes(log) == (set() if unit else {"assumed"})


@pytest.mark.parametrize("figures", ["230.22", "230.22\n0.30332", "0.30332\n230.22", "1151.1"])
def test_a_bare_mean_or_sum_straight_under_the_readings_is_left_out(figures):
    """The five sum to 1151.1, so their mean is 230.22, and s is √(0.368/4)."""
    log = read("U [V]\n" + rows("{v}") + figures)
    assert log.values.tolist() == VALUES
    assert codes(log) == {"skipped"}


@pytest.mark.parametrize(
    "text",
    [
        rows("{v}") + "230.35",
        rows("{v}") + "230.2",
        "5\n5\n5\n5\n5.01\n4.99",
        "0\n0.01\n0\n0\n0.05\n0.01",
        rows("{i},{v}") + "6,230.22",
    ],
)
def test_a_last_reading_is_kept_unless_it_is_plainly_the_mean(text):
    assert len(read(text).values) == 6
    assert codes(read(text)) == set()


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("5.01\n3.30\n5.03\n3.31\n5.02\n3.29\n", "2 levels (5.02, 3.3)"),
        ("5.01\n3.30\nOL\n3.31\n5.02\n3.29\n5.03\n3.30\n", "2 levels (5.02, 3.3)"),
        (rows("{v}\n0.42\n50.0"), "3 levels (230.2, 0.42, 50)"),
    ],
)
def test_bare_readings_that_take_turns_are_warned_of(text, levels):
    assert any(each.code == "assumed" and levels in each.message for each in read(text).warnings)


def test_a_flickering_digit_and_channels_joined_on_purpose_are_not():
    assert not codes(read("5.001\n5.002\n" * 5))
    assert not codes(read("Channel,U\n" + rows("1,{v}\n2,3.3"), where="Channel=*"))
