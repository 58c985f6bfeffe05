import pytest

from daq_uncert import InputError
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
        ("1e999%", "too large"),
    ],
)
def test_bad_accuracy_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_accuracy(text).limits(1.0, "V")
