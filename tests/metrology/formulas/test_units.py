"""Units that are not plain factors. Expected values are the textbook conversions."""

import subprocess
import sys
from math import log, log10, pi, sin

import pytest

from daq_uncert import InputError
from daq_uncert.metrology.formulas.model import compile_outputs


def evaluated(formula, unit, inputs, stored=False):
    pairs = {name: each.partition(" ") for name, each in inputs.items()}
    values = {name: float(each[0]) for name, each in pairs.items()}
    units = {name: each[2] for name, each in pairs.items()}
    output = compile_outputs(units, {"y": (formula, unit)}, values, stored)["y"]
    return output.expression.value(values), [warning.code for warning in output.warnings]


SPEED = {"n": "3000 rpm"}


@pytest.mark.parametrize(
    ("formula", "unit", "inputs", "expected"),
    [
        ("n", "Hz", SPEED, 50),
        ("n", "1/min", SPEED, 3000),
        ("n", "rad/s", SPEED, 100 * pi),
        ("n", "Hz", {"n": "50 rev/s"}, 50),
        ("f", "rpm", {"f": "50 Hz"}, 3000),
        ("f", "rad/s", {"f": "50 Hz"}, 100 * pi),
        ("w", "kHz", {"w": f"{100 * pi} rad/s"}, 0.05),
        ("1 / T", "rpm", {"T": "20 ms"}, 3000),
        ("2 * pi * f", "rad/s", {"f": "50 Hz"}, 100 * pi),
        ("2 * pi * n", "rad/s", SPEED, 100 * pi),
        ("w / (2 * pi)", "Hz", {"w": "100 rad/s"}, 50 / pi),
        ("M * n", "W", SPEED | {"M": "2 Nm"}, 200 * pi),
        ("2 * pi * M * n", "W", SPEED | {"M": "2 N*m"}, 200 * pi),
        ("3.1416 * d * n", "m/s", SPEED | {"d": "100 mm"}, 15.708),
        ("(f - n) / f", "%", {"f": "50 Hz", "n": "2850 rpm"}, 5),
        ("1 - n / f", None, {"f": "50 Hz", "n": "2850 rpm"}, 0.05),
        ("n * t", None, SPEED | {"t": "2 s"}, 100),
        ("sin(n * t)", None, SPEED | {"t": "1 ms"}, sin(0.1 * pi)),
        ("f * t", "deg", {"f": "50 Hz", "t": "5 ms"}, 90),
        ("w * L", "Ω", {"w": "100 rad/s", "L": "2 H"}, 200),
        ("1 / (R * C)", "rad/s", {"R": "1 kΩ", "C": "1 µF"}, 1000),
        ("ln(a / b)", "Np", {"a": "2 V", "b": "1 V"}, log(2)),
        ("G", "dB", {"G": "1 Np"}, 20 / log(10)),
        ("a + b", "Np", {"a": "1 Np", "b": "20 dB"}, 1 + log(10)),
        ("P", "dBW", {"P": "10 dBm"}, -20),
        ("P - 30", "dBW", {"P": "10 dBm"}, -20),
        ("G + P", "dBW", {"P": "10 dBm", "G": "3 dB"}, -17),
        ("(a + b) / 2", "dBW", {"a": "10 dBm", "b": "20 dBm"}, -15),
        ("a - b", "dB", {"a": "10 dBm", "b": "0 dBW"}, -20),
        ("L", "dBµV", {"L": "-20 dBV"}, 100),
        ("L", "dBV", {"L": "0 dBu"}, 20 * log10(0.6**0.5)),
        ("P + 107", "dBµV", {"P": "0 dBm"}, 107),
        ("10^(P / 10) * 1 mW", "W", {"P": "20 dBm"}, 0.1),
        ("a * l", "dB", {"a": "0.2 dB/km", "l": "500 m"}, 0.1),
        ("x", "µm", {"x": "10 mil"}, 254),
        ("x", "mil", {"x": "254 µm"}, 10),
        ("h", "%", {"h": "45 %RH"}, 45),
        ("a - b + d", "°C", {"a": "25.3 °C", "b": "25.1 °C", "d": "0 °C"}, 0.2),
        ("a - b + d", "K", {"a": "25.3 °C", "b": "25.1 °C", "d": "0 delta_degC"}, 0.2),
        ("t + d", "K", {"t": "20 °C", "d": "50 K"}, 343.15),
        ("t - 20 °C", "K", {"t": "23 °C"}, 3),
        ("t - -20°C", "K", {"t": "300 K"}, 46.85),
        ("R * (1 + 3.9e-3 [1/K] * (t - 20 °C))", None, {"R": "100 Ω", "t": "30 °C"}, 103.9),
        ("m * 9.81 [m/s^2]", "N", {"m": "500 g"}, 4.905),
        ("x * 9.81 m/s^2", "N", {"x": "500 g"}, 4.905),
        ("F / 5 mm^2", "MPa", {"F": "10 N"}, 2),
        ("10 V/R", "mA", {"R": "2 kΩ"}, 5),
        ("U * (1 + 20 ppm)", None, {"U": "10 V"}, 10.0002),
        ("x * 2 mV", "V", {"x": "3"}, 0.006),
        ("100 * a", "V", {"a": "2 mV"}, 0.2),
        ("100 * (a - b) / b", None, {"a": "11 V", "b": "10 V"}, 10),
        ("100 * (a - b) / b", "%", {"a": "11", "b": "10"}, 10),
    ],
)
def test_right_and_quiet(formula, unit, inputs, expected):
    assert evaluated(formula, unit, inputs) == (pytest.approx(expected, rel=1e-9), [])


@pytest.mark.parametrize(
    ("formula", "unit", "inputs", "message"),
    [
        ("V * n", "L/min", SPEED | {"V": "2 mL"}, "could count as 1 or as 2π"),
        ("P", "dBV", {"P": "10 dBm"}, "impedance"),
        ("a - b", "dB", {"a": "10 dBm", "b": "0 dBV"}, "impedance"),
        ("P + 3", "dBW", {"P": "10 dBm"}, "reference cannot be changed"),
        ("a + b", "dBW", {"a": "10 dBm", "b": "10 dBm"}, "reference cannot be changed"),
        ("a / b", "dB", {"a": "2 V", "b": "1 V"}, "no logarithm"),
        ("G", "%", {"G": "3 dB"}, "no ratio"),
        ("a - b + d", "K", {"a": "25.3 °C", "b": "25.1 °C", "d": "0 °C"}, "or a correction"),
        ("a + d - b", "°F", {"a": "25.3 °C", "b": "25.1 °C", "d": "0.1 °C"}, "or a correction"),
        ("T + d", "K", {"T": "300 K", "d": "0.1 °C"}, "or a correction"),
        ("T - d", "K", {"T": "300 K", "d": "0.1 °C"}, "or a correction"),
    ],
)
def test_two_meanings_are_refused_unless_stored(formula, unit, inputs, message):
    with pytest.raises(InputError, match=message):
        evaluated(formula, unit, inputs)
    assert evaluated(formula, unit, inputs, stored=True)[1] == ["assumed"]


@pytest.mark.parametrize(
    ("formula", "inputs", "message"),
    [
        ("x", {"x": "1 octave"}, "logarithmic"),
        ("2 V * V", {"V": "1 V"}, r"write \[V\]"),
        ("2 pi * x", {"x": "1 V"}, "expected an operator"),
        ("x + 2 vlot", {"x": "1 V"}, "unknown unit 'vlot'"),
        ("t - 20 °C", {"t": "23"}, "do not match"),
    ],
)
def test_refused(formula, inputs, message):
    with pytest.raises(InputError, match=message):
        evaluated(formula, None, inputs)


@pytest.mark.parametrize(
    ("formula", "unit", "inputs"),
    [
        ("(a - b) / b * 100", "%", {"a": "11 V", "b": "10 V"}),
        ("100 * a / b - 100", "%", {"a": "11 mV", "b": "10 V"}),
        ("200 * (a - b) / (a + b)", "%", {"a": "11 V", "b": "10 V"}),
        ("(a / b - 1) * 10^6", "ppm", {"a": "11 V", "b": "10 V"}),
        ("a * (1 + e / 100)", None, {"a": "11 V", "e": "2 %"}),
        ("a * (e * 1e-6 + 1)", None, {"a": "11 V", "e": "2 ppm"}),
        ("a * e / 100", "mV", {"a": "11 V", "e": "2 %"}),
        ("R * (1 + c * t / 1e6)", None, {"R": "1 Ω", "c": "5 ppm/K", "t": "2 K"}),
        ("U * I / 1000", "W", {"U": "1 V", "I": "2 mA"}),
        ("n / 60", "Hz", SPEED),
        ("t + 273.15 K", "K", {"t": "25 °C"}),
        ("T0 + t", "K", {"t": "25 °C", "T0": "273 K"}),
        ("atan(x) * 180 / pi", "deg", {"x": "1 V/V"}),
        ("360 * f * t", "deg", {"f": "50 Hz", "t": "5 ms"}),
        ("(a - b) / b", "%", {"a": "11", "b": "10"}),
    ],
)
def test_scaling_twice_or_never_warns(formula, unit, inputs):
    assert evaluated(formula, unit, inputs)[1] == ["percent"]


def test_adding_two_levels_warns():
    assert evaluated("a + b", "dBm", {"a": "10 dBm", "b": "10 dBm"}) == (20, ["assumed"])


def test_a_later_output_inherits_the_warning_and_the_users_own_pi():
    formulas = {"e": ("100 * f / f0", "%"), "z": ("2 * e", None), "w": ("2 * pi * f", None), "v": ("w", "rad/s")}
    outputs = compile_outputs({"f": "Hz", "f0": "Hz"}, formulas)
    assert [warning.code for warning in outputs["z"].warnings] == ["percent"]
    assert outputs["v"].expression.value({"f": 50}) == pytest.approx(100 * pi)


def test_units_first_parsed_in_several_threads_can_be_combined():
    script = """
import math
from concurrent.futures import ThreadPoolExecutor
from daq_uncert.metrology.quantities.units import parse_unit
first, *rest = ThreadPoolExecutor(3).map(parse_unit, ["mV", "kA", "1/W"])
assert math.prod((each.unit for each in rest), start=first.unit).dimensionless
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("formula", "unit", "inputs", "expected"),
    [
        ("a", "deg", {"a": "100 mil"}, 100 * 360 / 64_000),
        ("d * sin(a)", "m", {"a": "100 mil", "d": "2 m"}, 2 * sin(100 * 2 * pi / 64_000)),
        ("atan(h / d)", "mil", {"h": "2 m", "d": "2 m"}, 64_000 / 8),
        ("a", "m/g", {"a": "40 Nm"}, 40),
        ("2 * a - b", "octave", {"a": "3 octave", "b": "1 octave"}, 5),
    ],
)
def test_a_stored_setup_keeps_the_units_that_it_relied_on_and_warns(formula, unit, inputs, expected):
    with pytest.raises(InputError):
        evaluated(formula, unit, inputs)
    value, warnings = evaluated(formula, unit, inputs, stored=True)
    assert value == pytest.approx(expected)
    assert warnings == ["assumed"]


def test_a_stored_mil_is_a_length_wherever_it_can_be():
    assert evaluated("a", "mm", {"a": "100 mil"}, stored=True) == (pytest.approx(2.54), [])


def test_the_120_of_a_synchronous_speed_holds_the_60_of_a_minute():
    assert evaluated("120 * f / p", "rpm", {"f": "50 Hz", "p": "4"})[1] == ["percent"]
    assert evaluated("n * p / 120", "Hz", {"n": "1500 rpm", "p": "4"})[1] == ["percent"]
    assert evaluated("2 * f / p", "rpm", {"f": "50 Hz", "p": "4"}) == (pytest.approx(1500), [])


@pytest.mark.parametrize("formula", ["100 - 100 * a / b", "100 - a / b * 100", "100 - e", "e - 80"])
def test_a_percentage_written_as_a_plain_term_warns(formula):
    assert evaluated(formula, "%", {"a": "9 W", "b": "10 W", "e": "90 %"})[1] == ["percent"]


@pytest.mark.parametrize("formula", ["1 - a / b", "100 % - a / b", "1 - e", "e - 80 %"])
def test_a_whole_or_a_term_with_its_unit_does_not_warn(formula):
    assert evaluated(formula, "%", {"a": "9 W", "b": "10 W", "e": "90 %"}) == (pytest.approx(10), [])


@pytest.mark.parametrize(
    ("unit", "inputs"),
    [("dB", {"a": "500 mV", "b": "1 V"}), ("dB", {"a": "0.5", "b": "1"}), (None, {"a": "1 V", "b": "2 V"})],
)
def test_log_says_which_base_it_took(unit, inputs):
    assert evaluated("20 * log(a / b)", unit, inputs) == (pytest.approx(20 * log(0.5)), ["assumed"])
    assert evaluated("20 * ln(a / b)", unit, inputs) == (pytest.approx(20 * log(0.5)), [])
    assert evaluated("20 * log10(a / b)", unit, inputs) == (pytest.approx(20 * log10(0.5)), [])


def test_an_input_named_log_is_no_logarithm():
    assert evaluated("2 * log", None, {"log": "3 V"}) == (6, [])
