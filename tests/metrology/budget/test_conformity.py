import pytest

from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.budget.evaluation import evaluate
from daq_uncert.metrology.distributions import Term, from_limit
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.tolerance import parse_tolerance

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
