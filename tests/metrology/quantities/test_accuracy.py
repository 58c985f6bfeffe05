import pytest

from daq_uncert import InputError, analyze
from daq_uncert.metrology.quantities.accuracy import parse_accuracy


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("class 0.5", 0.1),
        ("30 ppm + 5 ppm range + 2 uV", 120e-6 + 100e-6 + 2e-6),
        ("±(0,5 % of reading + 3 counts)", 0.023),
        ("0.1% rdg + 0.2 % FS + 2d", 0.046),
        ("1e+1 ppm + 1.5e-3 V", 0.00154),
        ("0.25", 0.25),
        ("2 millivolt", 0.002),
        ("20 µV/V + 3 μV", 83e-6),
        ("20 uV / V of range", 400e-6),
        ("±(5 µΩ/Ω + 100 ppb)", 20.4e-6),
        ("0.01 % of output + 1 ‰ of full scale", 0.0204),
        ("5·10⁻⁶ of reading + 2 × 10^-6 V", 22e-6),
        ("(0.0035 + 0.0005) %", 240e-6),
        ("10 V ± 50 ppm", 500e-6),
        ("1.5e-6 * reading + 5 x 10-6 V", 11e-6),
        ("1,250 %", 0.05),
        ("±0.5 % rdg. ±3 dgt.", 0.023),
        ("0.5% +/- 2 mV", 0.022),
        ("±[0.5 % + 3 digit(s)]", 0.023),
        ("20 dB", 36),
    ],
)
def test_spellings(text, limit):
    assert sum(part for _, part in parse_accuracy(text).limits(-4.0, "V", 20, 0.001)) == pytest.approx(limit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("-1%", "cannot read"),
        ("0.5% of rnage", "cannot read"),
        ("0.5% + 3", "could be digits"),
        ("0.5% + 3 digits", "needs the resolution"),
        ("class 1", "needs the range"),
        ("2 mA", "cannot be converted"),
        ("+10 % -15 %", "uneven"),
        ("1e999%", "too large"),
        ("1,500 ppm", "could be 1500 or 1.500"),
        ("2 ppm/°C", "cannot be converted"),
        ("0.0035% + 0.0005%", "needs the range"),
    ],
)
def test_bad_accuracy_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_accuracy(text).limits(1.0, "V")


@pytest.mark.parametrize(
    ("text", "unit", "limit", "warned"),
    [
        ("0.0035% + 0.0005%", "V", 4 * 35e-6 + 20 * 5e-6, True),
        ("8 ppm + 2 ppm + 1 µV", "V", 73e-6, True),
        ("1% + 1% of reading", "V", 0.08, False),
        ("1% + 1% + 1% range", "V", 0.28, False),
        ("0.5 dB", "dBm", 0.5, False),
        ("0.1 Np", "dB", 0.8685889638, False),
        ("10 dB", "W", 36, False),
        ("20 dB", "", 36, True),
        ("2 ppm", "ppm", 2, True),
        ("2 ppm of reading", "ppm", 8e-6, False),
        ("3 % + 50 ppm", "ppm", 50.12, True),
        ("2 µV/V", "mV/V", 0.002, True),
        ("0.1 %", "mV/V", 0.004, False),
        ("0.1 Hz", "rpm", 6, False),
        ("0.1 K", "°C", 0.1, False),
        ("2 %", "%RH", 2, True),
        ("2 % RH", "%RH", 2, False),
        ("5 × 10⁻⁶", "V", 5e-6, True),
    ],
)
def test_the_meaning_follows_the_unit_and_a_doubt_is_said(text, unit, limit, warned):
    accuracy = parse_accuracy(text)
    assert sum(part for _, part in accuracy.limits(4.0, unit, 20)) == pytest.approx(limit)
    assert [warning.code for warning in accuracy.on(unit).warnings] == ["assumed"] * warned


@pytest.mark.parametrize(("text", "warned"), [("10 V ± 50 ppm", False), ("1 V ± 50 ppm", True), ("2 mV ± 1 %", True)])
def test_a_nominal_value_far_from_the_readings_is_said(text, warned):
    result = analyze([-10_001, -10_002], unit="mV", accuracy=text)
    assert ["nominal value" in warning.message for warning in result.warnings] == [True] * warned
