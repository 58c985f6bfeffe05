import pytest

from daq_uncert import analyze
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.budget.evaluation import evaluate
from daq_uncert.metrology.distributions import Term, from_limit
from daq_uncert.metrology.formatting.verdicts import conformity_text
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.tolerance import parse_tolerance
from daq_uncert.presentation.results import headline_of
from daq_uncert.setup.loading import build_setup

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
    assert found.probability == pytest.approx(probability, abs=within)
    assert found.verdict == verdict


@pytest.mark.parametrize(
    ("decision", "verdicts"),
    [
        ("probability", "pass pass undecided undecided fail fail"),
        ("simple", "pass pass pass fail fail fail"),
        ("guard-band", "pass fail fail fail fail fail"),
        ("non-binary", "pass conditional-pass conditional-pass conditional-fail conditional-fail fail"),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_decision_rules_of_ilac_g8(decision, verdicts, sign):
    keys = {"expanded": 100, "k": 1.959964, "tolerance": "0 ± 400", "decision": decision}
    found = [judged({"value": sign * error} | keys) for error in (250, 310, 350, 420, 490, 520)]
    assert [each.verdict for each in found] == verdicts.split()
    assert found[0].tur == pytest.approx(4)


@pytest.mark.parametrize(
    ("decision", "value", "verdict"),
    [("guard-band", 0.3, "pass"), ("simple", 0.4, "pass"), ("non-binary", 0.5, "conditional-fail")],
)
def test_a_result_on_a_limit_is_inside(decision, value, verdict):
    assert judged({"value": value, "u": 0.05, "tolerance": "0 ± 0.4"}, k=2, decision=decision).verdict == verdict


def judged(keys, **options):
    return build_setup({"inputs": {"e": keys}}, {}, "").evaluate(**options)["e"].conformity


# With a rectangular limit of 1 %, a reading conforms with 95 % where it is 0.9 % inside.
READINGS = [230] * 90 + [250.7] * 2 + [250.8] * 3 + [255.2] + [255.4] * 4


@pytest.mark.parametrize(
    ("require", "verdict"),
    [("92%", "pass"), (0.93, "undecided"), ("96%", "undecided"), ("97%", "fail"), (None, "fail")],
)
def test_a_verdict_on_the_readings(require, verdict):
    found = analyze(READINGS, accuracy="1%", tolerance="230 ± 10%", judge="readings", require=require).conformity
    assert found.verdict == verdict
    assert found.judged == "readings"
    assert found.share == 0.92
    assert found.undecided == 4
    assert found.outside == 5


def test_a_pass_of_the_mean_does_not_stand_alone():
    result = analyze(READINGS, accuracy="1%", tolerance="230 ± 10%")
    assert result.conformity.verdict == "pass"
    assert result.conformity.judged == "mean"
    assert result.conformity.outside == 5
    assert "outside-tolerance" in {warning.code for warning in result.warnings}
    assert "for the mean; but 5 readings lie outside" in conformity_text(result)
    assert headline_of(result).tone != "good"


def test_an_overload_keeps_all_from_being_inside():
    assert analyze([230, 9.9e37, 231], u=0, tolerance="< 253", judge="readings").conformity.verdict == "undecided"
