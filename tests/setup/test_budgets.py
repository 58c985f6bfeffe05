import math

import GTC
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_uncert import InputError, analyze, load_setup
from daq_uncert.metrology.budget.comparison import compare
from daq_uncert.setup.loading import build_setup
from tests.helpers import codes


def setup_of(formula, inputs, unit=None, **keys):
    output = {"formula": formula} | ({"unit": unit} if unit else {})
    return build_setup({"inputs": inputs, "outputs": {"y": output}} | keys, {}, "test")


def result_of(*arguments, **keys):
    return setup_of(*arguments, **keys).evaluate()["y"]


def test_monte_carlo_draws_each_term_once():
    inputs = {"x": {"readings": np.random.default_rng(0).normal(10, 20, 400).tolist(), "limit": 2}}
    first, drawn = (result_of("2 * x", inputs, coverage=method) for method in ("welch", "monte-carlo"))
    assert 0.5 < first.u_a / first.u_b < 2
    assert drawn.u_c == pytest.approx(first.u_c, rel=0.004)


def test_an_exact_input_keeps_its_sensitivity():
    result = result_of("a - b", {"a": {"value": 1, "u": 0}, "b": {"value": 1, "u": 1}})
    assert [row.sensitivity for row in result.budget] == [1, -1]
    assert result.u_c == 1
    assert "NaN" not in result.to_json()


@pytest.mark.parametrize("method", ["exact", "welch", "dominant", "technical", "monte-carlo"])
def test_an_input_minus_itself(method):
    result = result_of("x - x", {"x": {"value": 3, "u": 1}}, coverage=method)
    assert result.value == 0
    assert result.u_c == 0
    assert result.U == 0


def test_an_input_by_two_routes_is_one_input():
    keys = {"inputs": {"x": {"value": 3, "u": 1}}, "outputs": {"a": {"formula": "2*x"}, "b": {"formula": "a - x"}}}
    assert build_setup(keys, {}, "").evaluate()["b"].u_c == 1


def test_whole_numbers():
    assert result_of("x / 4", {"x": {"value": 10, "u": 1}}).u_c == 0.25


def test_a_square_at_zero():
    inputs = {"x": {"value": 0, "u": 10}}
    assert "nonlinear" in codes(result_of("x^2", inputs))
    drawn = result_of("x^2", inputs, coverage="monte-carlo")
    assert (drawn.value, drawn.u_c) == pytest.approx((100, 141.4), rel=0.01)
    assert not drawn.monte_carlo.validated
    assert "±" not in drawn.statement  # the interval is lopsided


@pytest.mark.parametrize("formula", ["x^3", "abs(x)", "cos(x)", "hypot(x, x)"])
def test_other_flat_spots_and_kinks_warn(formula):
    assert "nonlinear" in codes(result_of(formula, {"x": {"value": 0, "u": 0.5}}))


def test_a_product_of_precise_inputs_does_not_warn():
    assert codes(load_setup("power").evaluate()["P"]) == set()


@pytest.mark.parametrize(
    ("value", "u", "unit", "to", "expected"),
    [(0, 0.15, "°C", None, "0.00(15) °C"), (20, 1, "°C", "°F", "68.0(1.8) °F"), (10, 1, "°", None, "10.0(1.0)°")],
)
def test_temperatures_and_angles(value, u, unit, to, expected):
    assert result_of("x", {"x": {"value": value, "u": u, "unit": unit}}, to, notation="concise").statement == expected


def test_finite_differences():
    result = result_of("exp(x)", {"x": {"value": 0, "u": 1}}, sensitivity="finite")
    assert result.u_c == pytest.approx(math.sinh(1))


def test_two_readings_by_monte_carlo_give_an_interval_but_no_wild_moments():
    result = analyze([9.0, 11.0], u=0, coverage="monte-carlo")
    assert result.value == 10
    assert result.u_c == 1
    assert pytest.approx(12.706, rel=0.02) == result.U
    assert "monte-carlo" in codes(result)


def test_correlations_that_rule_out_exact_say_so():
    inputs = {"a": {"value": 1, "limit": 1}, "b": {"value": 1, "limit": 1}}
    setup = setup_of("a + b", inputs, correlations=[["a", "b", 0.5]])
    result = setup.evaluate()["y"]
    assert result.u_c == pytest.approx(1)
    assert result.coverage == "welch"
    assert codes(result) == {"coverage-fallback"}
    assert setup.evaluate(coverage="monte-carlo")["y"].u_c == pytest.approx(1, rel=0.005)


def test_a_declared_correlation_belongs_to_whole_inputs():
    each = {"value": 1, "u": 3, "terms": [{"u": 4}]}
    assert result_of("a - b", {"a": each, "b": each}, correlations=[["a", "b", 1]]).u_c == 0


def test_comparison_marks_large_errors():
    setup = setup_of("x", {"x": {"readings": [0, 2], "u": 0}}, probability=0.99)
    rows = {row.method: row for row in compare(lambda o: setup.result("y", setup.estimate(o), o), setup.options)}
    assert rows["fixed"].error == pytest.approx(1 - 3 / 63.657, rel=1e-4)
    assert [name for name, row in rows.items() if row.notable] == ["fixed"]
    assert "95 % only" in rows["technical"].remark


@pytest.mark.parametrize(
    ("keys", "u", "shape"),
    [
        ({"limit": 6, "distribution": "triangular"}, 6**0.5, "triangular"),
        ({"limit": 2, "distribution": "arcsine"}, 2**0.5, "arcsine"),
        ({"expanded": 5, "k": 2}, 2.5, "normal"),
        ({"accuracy": "1%", "k": 2}, 0.025, "normal"),
        ({"driver": "34461a", "function": "dcv", "range": 10}, 225e-6 / 2, "normal"),
        ({"resolution": 0.1}, 0.05 / 3**0.5, "rectangular"),
        ({"resolution": 0.1, "resolution_digits": 1}, 0.1 / 3**0.5, "rectangular"),
        ({"driver": "generic-3.5", "function": "dcv", "range": 20}, 0.01 / 3**0.5, "rectangular"),
        ({"driver": "fluke-179", "function": "dcv", "range": 6}, 0.0065 / 3**0.5, "rectangular"),
    ],
)
def test_kinds_of_type_b(keys, u, shape):
    (row,) = result_of("x", {"x": {"value": 5} | keys}).budget
    assert row.u == pytest.approx(u)
    assert row.distribution == shape


def test_resolution_is_added_only_where_the_accuracy_has_no_digits():
    assert [row.term for row in analyze([5.0], accuracy="1%", resolution=0.1).budget] == ["accuracy", "resolution"]
    assert [row.term for row in analyze([5.0], accuracy="1% + 1 digit", resolution=0.1).budget] == ["accuracy"]


def test_a_certificate_replaces_the_datasheet():
    certificate = {"correction": 0.25, "expanded": 2e-5, "k": 2}
    result = analyze([5.0], driver="34401a", function="dcv", range=10, certificate=certificate)
    assert result.value == 5.25
    assert result.u_c == 1e-5


def test_a_file_as_an_input(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/log.csv").write_text("U [mV],I\n100,1\n102,2\n")
    (tmp_path / "data/s.toml").write_text('[inputs.U]\nfile = "log.csv"\ncolumn = 1\nunit = "V"\nu = 0')
    result = load_setup("data/s.toml").evaluate()["U"]
    assert (result.value, result.u_a) == pytest.approx((0.101, 0.001))


FORMULAS = {
    "a*b/c + d": lambda a, b, c, d: a * b / c + d,
    "sqrt(a^2 + b^2) * cos(c) - ln(d)": lambda a, b, c, d: GTC.sqrt(a**2 + b**2) * GTC.cos(c) - GTC.log(d),
    "a^b + a*exp(-c/d)": lambda a, b, c, d: a**b + a * GTC.exp(-c / d),
}
QUANTITY = st.tuples(st.floats(0.5, 5), st.floats(1e-4, 0.1), st.sampled_from([1, 2.5, 9, 100, math.inf]))


@given(st.sampled_from(list(FORMULAS)), st.tuples(*[QUANTITY] * 4), st.floats(-0.95, 0.95))
def test_random_budgets_match_gtc(formula, quantities, r):
    quantities = [(x, u, math.inf if index < 2 else dof) for index, (x, u, dof) in enumerate(quantities)]
    reals = [GTC.ureal(*each, independent=index >= 2) for index, each in enumerate(quantities)]
    GTC.set_correlation(r, reals[0], reals[1])
    expected = FORMULAS[formula](*reals)
    inputs = {
        name: dict(zip(("value", "u", "dof"), each, strict=True)) for name, each in zip("abcd", quantities, strict=True)
    }
    result = result_of(formula, inputs, correlations=[["a", "b", r]], coverage="welch")
    assert (result.value, result.u_c, 1 / result.dof) == pytest.approx(
        (expected.x, expected.u, 1 / expected.df), rel=1e-9
    )


@given(st.integers(0, 10**6), st.integers(3, 19))
def test_random_simultaneous_readings_match_gtc(seed, n):
    rng = np.random.default_rng(seed)
    series = (rng.normal(0, 0.01, (3, 3)) @ rng.standard_normal((3, n)) + [[2], [3], [4]]).tolist()
    expected = FORMULAS["a*b/c + d"](*GTC.type_a.multi_estimate_real(series), GTC.ureal(1, 0.004, 7))
    inputs = {name: {"readings": each} for name, each in zip("abc", series, strict=True)}
    inputs["d"] = {"value": 1, "u": 0.004, "dof": 7}
    result = result_of("a*b/c + d", inputs, simultaneous=[["a", "b", "c"]])
    assert (result.u_c, result.dof) == pytest.approx((expected.u, expected.df), rel=1e-8)


TWO = "[inputs.a]\nvalue = 1\nu = 1\n[inputs.b]\nvalue = 0\nu = 1\n[inputs.c]\nreadings = [1, 2]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no inputs"),
        ("probabilty = 0.9\n" + TWO, "unknown key 'probabilty'. Did you mean 'probability'"),
        ("probability = 95\n" + TWO, "Write 95 % as 0.95"),
        ('coverage = "welsh"\n' + TWO, "Did you mean 'welch'"),
        ("trials = 1000000000000\n" + TWO, "trials must be from"),
        ("window = 0\n" + TWO, "window: must be greater than or equal to 1"),
        (TWO + "limt = 1", "inputs.c: unknown key 'limt'. Did you mean 'limit'"),
        (TWO + "limit = -1", "inputs.c.limit: must be greater than or equal to 0, not -1"),
        (TWO + "[inputs.d]\nreadings = [1, 9.9e37]", "mark for an overload"),
        (TWO + "limit = 1e308", "inputs.c.limit: .* too large"),
        (TWO + "limit = nan", "inputs.c.limit: must be a finite number"),
        (TWO + "limit = true", "inputs.c.limit: must be a valid number"),
        (TWO + "limit = 0,5", "decimal point, not a comma"),
        (TWO + "limit = 1\nu = 1", "give one of limit and u"),
        (TWO + "expanded = 1", "needs its coverage factor"),
        (TWO + "value = 1", "not readings and value"),
        (TWO + "nplc = 1", "nplc has no effect without instrument or driver"),
        (TWO + "[[inputs.c.terms]]\nname = 'x'", r"inputs.c.terms\[1\]: a term needs"),
        (TWO + "[inputs.ρ]\nvalue = 1", "in quotes"),
        (TWO + '[inputs.d]\nfile = "gone.csv"', "inputs.d: cannot read"),
        (TWO + '[inputs.d]\ninstrument = "dmm"\nfunction = "dcv"', "unknown instrument 'dmm'"),
        (TWO + '[outputs.y]\nformula = "a / b"', "outputs.y: 1 / 0 is a division by zero"),
        (TWO + '[outputs.y]\nformula = "a + d"', "outputs.y.formula: unknown name 'd'"),
        (TWO + '[outputs.y]\nformula = "sqrt(b)"', "within one standard uncertainty of b"),
        (TWO + '[outputs.a]\nformula = "b"', "an input has that name too"),
        ('correlations = [["a", "b", 1.5]]\n' + TWO, r"correlations\[1\]\[3\]: must be less than or equal to 1"),
        ('correlations = [["a", "z", 0.5]]\n' + TWO, "correlations: unknown input 'z'"),
        ('correlations = [["a", "b", 0.9], ["b", "c", 0.9], ["a", "c", -0.9]]\n' + TWO, "correlations: .* impossible"),
        ('simultaneous = [["c", "d"]]\n' + TWO + "[inputs.d]\nreadings = [1, 2, 3]", "c has 2, d has 3"),
        ("".join(f"[inputs.x{i}]\nvalue = 1\n" for i in range(501)), "the limit is 500"),
        ("x = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[-25:],
)
def test_bad_setups_name_the_file_the_key_and_the_cause(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"^bad.toml: .*{message}"):
        load_setup("bad.toml").evaluate()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_setup_saved_by_notepad(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes('[inputs.T]\r\nvalue = 20\r\nu = 1\r\nunit = "°C"\r\n'.encode(encoding))
    assert load_setup("s.toml").evaluate(notation="concise")["T"].statement == "20.0(1.0) °C"


@pytest.mark.parametrize(
    ("readings", "options", "message"),
    [
        ([], {}, "at least one"),
        ([1, math.nan], {}, "reading 2 is nan"),
        (["a"], {}, "must be numbers"),
        ([1], {"acuracy": "1%"}, "Did you mean 'accuracy'"),
        ([1], {"coverage": "technical", "probability": 0.99}, "95 % only"),
        ([1], {"coverage": "exact", "k": 2}, "k goes with the fixed"),
    ],
)
def test_bad_arguments_to_analyze(readings, options, message):
    with pytest.raises(InputError, match=message):
        analyze(readings, **options)


def test_an_overload_marker_never_enters_a_mean():
    result = analyze([1.0, 9.9e37, 3.0, -9.9e37])
    assert result.n == 2
    assert result.value == 2
    assert "overload" in codes(result)


@pytest.mark.parametrize(("text", "limits"), [("1..20 ppm", (1, 20)), ("1e1 V +- 5 mA", (5, 15))])
def test_a_stored_tolerance_that_is_now_refused_still_opens(text, limits):
    keys = {"inputs": {"x": {"value": 10, "u": 1, "tolerance": text}}}
    with pytest.raises(InputError, match="tolerance"):
        build_setup(keys, {}, "new")
    result = build_setup(keys, {}, "stored", drivers={}).evaluate()["x"]
    assert (result.conformity.lower, result.conformity.upper) == limits
    assert codes(result) == {"assumed"}


@pytest.mark.parametrize(
    "keys",
    [
        {"inputs": []},
        {"inputs": {"x": 1}},
        {"inputs": {"x": {"value": 1, "terms": "u"}}},
        {"inputs": {"x": {"instrument": ["m"]}}},
        {"inputs": {"x": {"instrument": "m"}}, "instruments": None},
    ],
)
def test_a_damaged_stored_setup_is_named(keys):
    with pytest.raises(InputError, match="stored: in"):
        build_setup(keys, {}, "stored", drivers={})
