"""Worked values from the GUM, its first supplement, EA-4/02, Lisowski and Otomański."""

import json
import math

import pytest

from daq_uncert import analyze, load_setup
from daq_uncert.api.reference_examples import run_checks
from daq_uncert.setup.loading import build_setup


def near(printed):
    """Equal to a figure as far as its digits go."""
    mantissa, _, exponent = printed.partition("e")
    return pytest.approx(float(printed), abs=0.51 * 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2])))


def test_verify_passes():
    checks = list(run_checks())
    assert len(checks) > 40
    assert [check for check in checks if not check.passed] == []


def test_every_reference_budget(reference):
    expected = json.loads((reference / "examples/expected.json").read_text())
    assert set(expected) == {path.stem for path in (reference / "examples").glob("*.toml")}
    for name, figures in expected.items():
        setup = load_setup(reference / f"examples/{name}.toml")
        result = setup.evaluate(coverage="welch")["y"]
        assert (result.value, result.u_c) == pytest.approx((figures["value"], figures["u_c"]), rel=1e-9), name
        assert result.dof == pytest.approx(figures["dof"] or math.inf), name
        assert result.k == pytest.approx(figures.get("k_welch", 2.7764451052), rel=1e-9), name
        if "u" in figures["published"]:
            assert result.u_c == pytest.approx(float(figures["published"]["u"]), rel=0.02), name
        if "k_exact" in figures:
            assert setup.evaluate()["y"].k == pytest.approx(figures["k_exact"], rel=1e-4), name
        if trials := figures.get("monte_carlo"):
            drawn, u = setup.evaluate(coverage="monte-carlo")["y"], trials["u"]
            assert (drawn.value, drawn.u_c) == pytest.approx((trials["y"], u), abs=0.006 * u), name
            assert drawn.interval == pytest.approx(trials["symmetric"], abs=0.03 * u), name
            assert drawn.monte_carlo.shortest == pytest.approx(trials["shortest"], abs=0.07 * u), name
            assert drawn.monte_carlo.validated == figures["published"].get("gum_validated", drawn.monte_carlo.validated)


METER = {"accuracy": "0.05% + 0.005% range + 1 digit", "range": 20, "resolution": 0.001}
HAND_HELD = {"accuracy": "0.5% + 0.05% range + 1 digit", "range": 750, "resolution": 0.1, "combine": "quadrature"}
MAINS = {"driver": "34401A", "function": "acv", "range": 750, "frequency": 50}


@pytest.mark.parametrize(
    ("reading", "options", "u_b"),
    [
        (50, {"accuracy": "class 0.5", "range": 100}, "0.2887"),
        (4.324, METER, "2.403e-3"),
        (4.324, METER | {"combine": "quadrature"}, "1.492e-3"),
        (230.4, HAND_HELD, "0.7018"),
        (230, MAINS, "0.2096"),
        (230, MAINS | {"ac_filter": "medium"}, "0.2893"),
        (230_000, MAINS | {"unit": "mV"}, "209.6"),
    ],
)
def test_type_b_of_one_reading(reading, options, u_b):
    result = analyze([reading], **options)
    assert result.u_a == 0
    assert result.u_b == near(u_b)
    assert result.u_c == near(u_b)
    assert result.s is None
    assert [notice.code for notice in result.warnings] == ["single-reading"]


def test_ten_equal_readings_and_nothing_else_known():
    result = analyze([100.1] * 10, unit="V")
    assert result.s == 0
    assert result.u_b == near("0.02887")
    assert result.k == near("1.6454")
    assert [notice.code for notice in result.warnings] == ["no-accuracy"]


def test_hand_held_with_twenty_readings():
    step = 1.8 * math.sqrt(19 / 20)
    result = analyze([230.4 + step, 230.4 - step] * 10, **HAND_HELD)
    assert result.u_a == near("0.4025")
    assert result.u_c == near("0.8091")
    assert result.k == near("1.865")


def test_gum_h2_counts_as_one_component():
    result = load_setup("published/gum-h2-R").evaluate()["y"]
    assert result.u_c == near("0.07107")
    assert result.dof == 4
    assert near("0.1973") == result.U
    assert result.n == 5
    assert result.coverage == "exact"
    assert sum(row.share for row in result.budget) == pytest.approx(1)
    drawn = load_setup("published/gum-h2-R").evaluate(coverage="monte-carlo")["y"]
    assert pytest.approx(0.1973, rel=0.01) == drawn.U


def test_power_and_its_shares():
    result = load_setup("power").evaluate()["P"]
    assert [row.contribution for row in result.budget] == pytest.approx([0.002, 0.016])
    assert result.u_c == near("16.12e-3")
    assert [row.share for row in result.budget] == [near("0.015"), near("0.985")]
    lab = load_setup("power").evaluate(convention="lab")["P"]
    assert [row.share for row in lab.budget] == [near("0.11"), near("0.89")]


def test_relative_sensitivities_of_a_cylinders_density():
    inputs = {name: {"value": value, "u": 0.01} for name, value in (("m", 7), ("D", 2), ("h", 3))}
    setup = build_setup({"inputs": inputs, "outputs": {"ρ": {"formula": "4*m / (pi*D^2*h)"}}}, {}, "")
    result = setup.evaluate()["ρ"]
    assert [row.relative_sensitivity for row in result.budget] == pytest.approx([1, -2, -1])
    assert result.relative_u == pytest.approx(math.hypot(0.01 / 7, 0.02 / 2, 0.01 / 3))


def test_volume_resistivity():
    results = load_setup("resistivity").evaluate()
    assert [each.value for each in results.values()] == [near("0.60424"), near("2.05198e-3"), near("3.44457e13")]
    slopes = {row.name: 1000 * row.sensitivity for row in results["B"].budget}
    assert slopes == {"h": near("188.8"), "g": near("-166.9")}
    assert results["rho"].u_c == near("2.0582e12")
    assert results["rho"].k == near("1.947")
    assert near("4.153e12") == load_setup("resistivity").evaluate(coverage="technical")["rho"].U


@pytest.mark.parametrize(("name", "expected"), [("h", "0.0303"), ("d", "0.0424"), ("g", "0.0134")])
def test_resistivity_inputs(name, expected):
    setup = load_setup("resistivity")
    result = setup.result(name, setup.estimate(setup.options), setup.options.updated(coverage="technical"))
    factor = 1 if result.u_a >= 2 * result.u_b else 2 / math.sqrt(3)
    assert result.U / factor == near(expected)


def test_cantilever():
    exact, technical = (load_setup("cantilever").evaluate(coverage=each)["f"] for each in ("exact", "technical"))
    assert exact.value == near("7.8446")
    assert exact.u_c == near("0.11780")
    assert exact.k == near("1.930")
    assert near("0.2356") == technical.U
    assert technical.U / technical.value == near("0.030")


@pytest.mark.parametrize(
    ("method", "k"),
    [("exact", "4.2094"), ("fixed", "3.000"), ("geometric", "4.304"), ("welch", "2.811"), ("dominant", "3.707")],
)
def test_otomanski_at_equal_parts(method, k):
    # Four readings with s/√n = 1, and a rectangle with u = 1. The table's welch takes 50 for all of Type B.
    each = {"readings": [-(3**0.5), 3**0.5] * 2, "limit": 3**0.5 * (1 - 1e-12), "dof": 50}
    keys = {"probability": 0.99, "inputs": {"a": each, "b": each}, "outputs": {"y": {"formula": "a + b"}}}
    assert build_setup(keys, {}, "").evaluate(coverage=method)["y"].k == near(k)


@pytest.mark.parametrize(
    ("p", "normal", "rectangular"), [(0.68, "0.994", "1.178"), (0.95, "1.960", "1.645"), (0.99, "2.576", "1.715")]
)
def test_dominant_under_the_lab_convention(p, normal, rectangular):
    for limit, k in ((1e-3, normal), (1e3, rectangular)):
        result = analyze([1.0, 2.0, 4.0], limit=limit, convention="lab", probability=p)
        assert result.coverage == "dominant"
        assert result.k == near(k)


def test_arithmetic_adds_within_an_input():
    result = analyze([0.0, 2.0], limit=3.0, coverage="arithmetic")
    assert pytest.approx(12.7062 + 0.95 * 3, abs=1e-4) == result.U
