import pytest

from daq_uncert.metrology.formatting.notation import statement
from daq_uncert.metrology.formatting.rounding import round_uncertainty, round_value
from daq_uncert.metrology.options import Options


def written(value, u, unit="", **options):
    return statement(value, u, 2 * u, 2, unit, Options(**options))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("two-digits", "0.11 0.81 0.016 0.10"),
        ("up", "0.12 0.82 0.017 0.10"),
        ("one-digit", "0.1 0.8 0.02 0.1"),
        ("lab", "0.11 0.9 0.016 0.1"),
    ],
)
def test_rounding_rules(rule, expected):
    assert [str(round_uncertainty(u, rule)) for u in (0.1111, 0.811, 0.0161, 0.0996)] == expected.split()


def test_ties_go_to_even_on_the_decimal_digits():
    place = round_uncertainty(0.125, "two-digits")
    assert str(place) == "0.12"
    assert [str(round_value(x, place)) for x in (2.675, 2.665, 1.005)] == ["2.68", "2.66", "1.00"]
    assert str(round_uncertainty(0.1 + 0.2, "up")) == "0.30"
    assert str(round_uncertainty(0.25, "lab")) == "0.3"  # adds 20 %, and no more


@pytest.mark.parametrize(
    ("notation", "expected"),
    [
        ("separate", "10.00346 Ω, u_c = 0.24 mΩ"),
        ("concise", "10.00346(24) Ω"),
        ("parenthesis", "10.00346(0.00024) Ω"),
        ("plus-minus", "(10.00346 ± 0.00048) Ω; ± is U with k = 2, p = 95 %"),
    ],
)
def test_the_four_forms_of_gum_7_2_2(notation, expected):
    assert written(10.003461, 0.00024, "Ω", notation=notation) == expected


@pytest.mark.parametrize(
    ("value", "u", "unit", "options", "expected"),
    [
        (-0.001, 0.15, "", {}, "0.00(15)"),
        (1.23456, 0.0996, "", {}, "1.23(10)"),
        (68, 1.8, "°F", {}, "68.0(1.8) °F"),
        (10, 1, "°", {}, "10.0(1.0)°"),
        (50000838, 31.66, "nm", {}, "50000838(32) nm"),
        (12345, 123, "", {}, "12340(120)"),
        (3.44457e13, 2.0582e12, "Ω·m", {}, "3.44(21) × 10¹³ Ω·m"),
        (3.44457e13, 2.0582e12, "Ω·m", {"si_prefix": True}, "34.4(2.1) TΩ·m"),
        (0.0047012, 0.0000021, "A", {"si_prefix": True}, "4.7012(21) mA"),
        (4701.2, 2.1, "mV", {"si_prefix": True}, "4.7012(21) V"),
        (0.004, 0.0001, "m^2", {"si_prefix": True}, "0.00400(10) m^2"),
        (1.5e-9, 2e-11, "F", {}, "1.500(20) × 10⁻⁹ F"),
        (230.12, 1.5, "V", {"decimal_comma": True}, "230,1(1,5) V"),
        (1e7 + 1.1e-6, 1.4e-7, "Hz", {}, "10000000.00000110(14) Hz"),
        (2.5, 0, "V", {}, "2.5(0) V"),
    ],
)
def test_concise_forms(value, u, unit, options, expected):
    assert written(value, u, unit, notation="concise", **options) == expected


def test_lab_statement_says_what_its_plus_minus_is_not():
    text = written(230.44, 0.811, "V", convention="lab")
    assert text.startswith("(230.4 ± 0.9) V; ± is the combined standard uncertainty u_c, not a confidence interval")
    assert "(230.4 ± 1.6) V, U with k = 2, p = 95 %" in text
