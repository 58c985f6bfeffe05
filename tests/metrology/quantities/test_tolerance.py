from math import inf

import pytest

from daq_uncert import InputError
from daq_uncert.metrology.quantities.tolerance import parse_tolerance


@pytest.mark.parametrize(
    ("text", "unit", "lower", "upper"),
    [
        ("<= 500 mV", "V", -inf, 0.5),
        ("10 mV ± 1 mV", "V", 0.009, 0.011),
        ("1 +- 50 ppm", "", 0.99995, 1.00005),
        ("0 ± 50 ppm", "", -5e-5, 5e-5),
        ("10 V ± 50 ppm", "V", 9.9995, 10.0005),
        ("10 V +/- 20 µV/V", "mV", 9999.8, 10000.2),
        ("10 kΩ ± 5 µΩ/Ω", "Ω", 9999.95, 10000.05),
        ("10 MHz ± 100 ppb", "Hz", 1e7 - 1, 1e7 + 1),
        ("10 V ± (0.1 % + 2 mV)", "V", 9.988, 10.012),
        ("230 V +10 % −15 %", "V", 195.5, 253),
        ("230V -15%/+10%", "V", 195.5, 253),
        ("230 V +10/-15 %", "V", 195.5, 253),
        ("10 V +5 -3 mV", "V", 9.997, 10.005),
        ("230 VAC ± 10 %", "V", 207, 253),
        ("< 0.25 kV rms", "V", -inf, 250),
        ("-1 V ± 20 dB", "V", -10, -0.1),
        ("-12 V +0.5 V -1 %", "V", -12.12, -11.5),
        ("10 mm +20 µm -0", "mm", 10, 10.02),
        ("1e-3 +2e-4 -1e-4", "", 9e-4, 1.2e-3),
        ("(230 ± 10) mV", "V", 0.22, 0.24),
        ("207 to 253 V", "V", 207, 253),
        ("-5...-3", "", -5, -3),
        ("0,995..1,005", "", 0.995, 1.005),
        ("> 1,000.5", "", 1000.5, inf),
        ("> 1 000 Ω", "kΩ", 1, inf),
        ("> 1,000,000", "", 1e6, inf),
        ("50 % ± 2 %", "%", 48, 52),
        ("0 ± 0.1 %", "ppm", -1000, 1000),
        ("< 500 ppm", "%", -inf, 0.05),
        ("20 °C ± 0.5 K", "°C", 19.5, 20.5),
        ("-10 dBm ± 0.5 dB", "dBm", -10.5, -9.5),
        ("1 V ± 20 dB", "V", 0.1, 10),
        ("1 W ± 10 dB", "W", 0.1, 10),
        ("3000 rpm ± 60 rpm", "Hz", 49, 51),
        ("< 2 bar", "kPa", -inf, 200),
    ],
)
def test_spellings(text, unit, lower, upper):
    tolerance = parse_tolerance(text, unit)
    assert tolerance[:2] == pytest.approx((lower, upper), rel=1e-12)
    assert tolerance.warnings == ()


@pytest.mark.parametrize(
    ("text", "unit", "lower", "upper", "said"),
    [
        ("5 V +- 10 mV", "", 4.99, 5.01, "taken to be in V"),
        ("± 5 mV", "V", -0.005, 0.005, "about zero"),
        ("< 50 ppm", "", -inf, 5e-5, "taken as 5e-05"),
        ("50 ± 2 %", "%", 49, 51, "a fraction of 50"),
        ("50 %RH ± 2 %", "%RH", 49, 51, "a fraction of 50"),
        ("10 ± 2 ppm", "ppm", 8, 12, "absolute"),
    ],
)
def test_one_of_two_meanings_is_said(text, unit, lower, upper, said):
    tolerance = parse_tolerance(text, unit)
    (warning,) = tolerance.warnings
    assert tolerance[:2] == pytest.approx((lower, upper))
    assert warning.code == "assumed"
    assert said in warning.message


@pytest.mark.parametrize(
    "text",
    [
        "230",
        "± 1 %",
        "253..207",
        "< 1 A",
        "230 ± -1",
        "1% ± 1",
        "230 ± 500 mV",
        "> 1,000",
        "5 V ± 2 digits",
        "< 5 ppm",
        "1 ± 2 ± 3",
        "230 V +10 % -15",
        "230 V ± (1 % + 3)",
    ],
)
def test_bad_tolerance(text):
    with pytest.raises(InputError, match="tolerance"):
        parse_tolerance(text, "V")


@pytest.mark.parametrize(
    ("text", "unit"), [("< 0.5 °C", "K"), ("< 10 dBm", "dBW"), ("5 V ± 1 mA", ""), ("< 3 dB", "%")]
)
def test_a_limit_is_not_converted_by_guesswork(text, unit):
    with pytest.raises(InputError, match="but the result is in"):
        parse_tolerance(text, unit)
