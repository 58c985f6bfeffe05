import math

import pytest

from daq_uncert import InputError
from daq_uncert.metrology.budget.conformity import parse_tolerance
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.budget.evaluation import evaluate
from daq_uncert.metrology.distributions import Term, from_limit
from daq_uncert.metrology.options import Options

NORMAL = Term("u", "B", "normal", 0.5)


@pytest.mark.parametrize(
    ("value", "term", "tolerance", "probability", "verdict"),
    [
        (9.0, NORMAL, "< 10", 0.9772, "pass"),
        (9.0, NORMAL, "> 10", 0.0228, "fail"),
        (9.0, NORMAL, "8.5..9.5", 0.6827, "undecided"),
        (252.5, from_limit("a", 1.0), "230 V ± 10 %", 0.75, "undecided"),
        (230.0, from_limit("a", 1.0), "230 V +- 500 mV", 0.5, "undecided"),
    ],
)
@pytest.mark.parametrize(("method", "within"), [("exact", 6e-5), ("monte-carlo", 2e-3)])
def test_probability_of_conformance(value, term, tolerance, probability, verdict, method, within):
    estimate = Estimate("y", "V", value, (term,))
    found = evaluate(estimate, Options(coverage=method), tolerance=parse_tolerance(tolerance, "V")).conformity
    assert (found.probability, found.verdict) == (pytest.approx(probability, abs=within), verdict)


def test_a_prefix_is_converted():
    assert parse_tolerance("<= 500 mV", "V") == (-math.inf, 0.5)
    assert parse_tolerance("10 mV ± 1 mV", "V") == pytest.approx((0.009, 0.011))


@pytest.mark.parametrize("text", ["230", "253..207", "< 1 A", "230 ± -1", "1% ± 1", "230 ± 500 mV"])
def test_bad_tolerance(text):
    with pytest.raises(InputError, match="tolerance"):
        parse_tolerance(text, "V")
