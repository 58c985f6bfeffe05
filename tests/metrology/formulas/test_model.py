import math

import GTC
import pytest

from daq_uncert import InputError
from daq_uncert.metrology.formulas.model import compile_outputs


def compiled(formula, unit=None, **units):
    return compile_outputs(units, {"y": (formula, unit)})["y"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("-2^2", -4),
        ("2*-3^2*2", -36),
        ("8/2/2 - 1 - 1", 0),
        ("1e3 + .5", 1000.5),
        ("cos(pi)", -1),
        ("+".join(["1"] * 4000), 4000),
    ],
    ids=lambda value: str(value)[:20],
)
def test_arithmetic(formula, expected):
    assert compiled(formula).expression.value({}) == expected


def test_any_word_is_a_name():
    point = {"E": 2.0, "I": 3.0, "N": 5.0, "lambda": 7.0, "ρ": 11.0}
    assert compiled("E*I*N*lambda*ρ", **dict.fromkeys(point, "")).expression.value(point) == 2310


ONE = ["sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"]


@pytest.mark.parametrize(
    ("formula", "oracle"),
    [
        *((f"{name}(a*b)", lambda a, b, name=name: getattr(GTC, name)(a * b)) for name in ONE),
        ("a^b - a/b", lambda a, b: a**b - a / b),
        ("atan2(a, -b)", lambda a, b: GTC.atan2(a, -b)),
        ("hypot(a, b) + abs(a - b)", lambda a, b: GTC.sqrt(a * a + b * b) + (b - a)),
        ("log2(a) * (-b)^3", lambda a, b: GTC.log(a) / math.log(2) * -(b**3)),
    ],
)
def test_derivatives_match_gtc(formula, oracle):
    a, b = GTC.ureal(0.3, 1), GTC.ureal(1.7, 1)
    y = oracle(a, b)
    value, slopes = compiled(formula, a="", b="").expression.gradient({"a": 0.3, "b": 1.7})
    expected = y.x, GTC.rp.sensitivity(y, a), GTC.rp.sensitivity(y, b)
    assert (value, slopes["a"], slopes["b"]) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("formula", "inputs", "unit", "expected"),
    [
        ("U * I", {"U": (4, "V"), "I": (250, "mA")}, None, (1, "W")),
        ("U / I", {"U": (4, "V"), "I": (2, "mA")}, "kohm", (2, "kohm")),
        ("a + b", {"a": (1, "V"), "b": (5, "mV")}, None, (1.005, "V")),
        ("a / b", {"a": (5, "mV"), "b": (1, "V")}, "%", (0.5, "%")),
        ("a / b", {"a": (5, "mV"), "b": (1, "V")}, None, (0.005, "")),
        ("a * (1 + e)", {"a": (100, "mV"), "e": (2, "%")}, None, (102, "mV")),
        ("20 * log10(a / b)", {"a": (1, "V"), "b": (100, "mV")}, "dB", (20, "dB")),
        ("cos(x)", {"x": (60, "°")}, None, (0.5, "")),
        ("x", {"x": (10, "deg")}, None, (10, "deg")),
        ("atan2(a, b)", {"a": (1, "V"), "b": (1000, "mV")}, "°", (45, "°")),
        ("sqrt(A)", {"A": (4, "cm^2")}, "mm", (20, "mm")),
        ("pi * d^2", {"d": (2, "mm")}, None, (4 * math.pi, "mm²")),
        ("U * I", {"U": (2, "V"), "I": (2, "A")}, "VA", (4, "VA")),
        ("T", {"T": (20, "°C")}, "°F", (68, "°F")),
        ("T", {"T": (20, "degC")}, "K", (293.15, "K")),
        ("T", {"T": (300, "K")}, "°C", (26.85, "°C")),
        ("a - b", {"a": (30, "°C"), "b": (20, "°C")}, "°F", (18, "°F")),
        ("a - b", {"a": (30, "°C"), "b": (68, "°F")}, "K", (10, "K")),
        ("a - b", {"a": (300, "K"), "b": (290, "K")}, "°C", (10, "°C")),
        ("(a + b) / 2", {"a": (30, "°C"), "b": (20, "°C")}, "°F", (77, "°F")),
        ("d + T", {"T": (20, "°C"), "d": (2, "K")}, None, (22, "°C")),
        ("T - d", {"T": (20, "°C"), "d": (9, "delta_degF")}, "°C", (15, "°C")),
        ("c * (T - T0)", {"c": (0.004, "1/K"), "T": (30, "°C"), "T0": (293.15, "K")}, None, (0.04, "")),
        ("(r - 1) / c", {"r": (1.1, ""), "c": (0.004, "1/°C")}, "°C", (25, "°C")),
    ],
)
def test_units(formula, inputs, unit, expected):
    output = compiled(formula, unit, **{name: each[1] for name, each in inputs.items()})
    value = output.expression.value({name: each[0] for name, each in inputs.items()})
    assert value == pytest.approx(expected[0], rel=1e-12)
    assert output.unit == expected[1]


def test_a_difference_of_temperatures_stays_one_in_a_later_output():
    formulas = {"d": ("a - b", "°C"), "f": ("d", "°F"), "P": ("d * G", "W")}
    outputs = compile_outputs({"a": "°C", "b": "°C", "G": "W/K"}, formulas)
    point = {"a": 30.0, "b": 20.0, "G": 2.0}
    assert [each.expression.value(point) for each in outputs.values()] == pytest.approx([10, 18, 20])


@pytest.mark.parametrize(
    ("formula", "unit", "message"),
    [
        ("U + I", None, "cannot add V and A"),
        ("U - 1", None, "Make the number an input"),
        ("U * I", "ohm", "cannot be converted to ohm"),
        ("U", "vlot", "outputs.y.unit: unknown unit"),
        ("U", "m**9**9**9**9", "unknown unit"),
        ("sin(U)", None, "plain number or an angle"),
        ("U ^ (I / I)", None, "fixed power"),
        ("U * T", None, "ambiguous"),
        ("T + T", "K", "adds or scales temperatures"),
        ("T - K", "°C", "temperature or a difference"),
        ("K * U / U", "°C", "temperature or a difference"),
        ("u * I", None, "unknown name 'u'. Did you mean 'U'"),
        ("cso(U)", None, "Did you mean 'cos'"),
        ("2 U", None, "expected an operator"),
        ("(U", None, r"expected \)"),
        ("", None, "end of the formula"),
        ("1,5 * U", None, "found ','"),
        ("atan2(U)", None, "takes 2 arguments"),
        ("U.real", None, "found '.'"),
        ("__import__('os')", None, "unknown function"),
        ("U / (1 - 1) + 1/0", None, "division by zero"),
        ("9**9**9**9", None, "too large"),
        ("1e999", None, "too large"),
        ("(" * 200 + "U" + ")" * 200, None, "nested more than 100"),
        ("U+" * 6000, None, "limit is 10,000"),
        ("y + U", None, "cycle: y → y"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_formulas_name_the_key_and_the_cause(formula, unit, message):
    with pytest.raises(InputError, match=message) as caught:
        compiled(formula, unit, U="V", I="A", T="°C", K="K")
    assert str(caught.value).startswith("outputs.y.")


def test_cycle_and_wrong_order():
    with pytest.raises(InputError, match="a → b → c → a"):
        compile_outputs({}, {"a": ("b", None), "b": ("c", None), "c": ("a", None)})
    with pytest.raises(InputError, match="Move it above"):
        compile_outputs({}, {"a": ("b", None), "b": ("1", None)})
