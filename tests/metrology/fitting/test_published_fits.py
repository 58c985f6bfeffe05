"""Every published fit in the reference data."""

import json
from decimal import Decimal

import numpy as np
import pytest

from daq_uncert import fit

LINES = [
    "gum-h3",
    "iso28037-wls-equal",
    "iso28037-wls-unequal",
    "iso28037-errors-in-both",
    "iso28037-unknown-scale",
    "pearson-york",
    "eurachem-a5",
]
NIST = ["nist-norris", "nist-pontius", "nist-wampler1", "nist-wampler4", "nist-filip"]


@pytest.fixture(scope="module")
def cases(reference):
    return {case["id"]: case for case in json.loads((reference / "fits" / "cases.json").read_text())}


def figures_of(case):
    data = case["data"]
    u = {axis: np.array(data[f"weight_{axis}"]) ** -0.5 if f"weight_{axis}" in data else None for axis in "xy"}
    found = fit(
        data["x"],
        data["y"],
        ux=data.get("u_x", u["x"]),
        uy=data.get("u_y", u["y"]),
        origin=20 if "x - 20" in case["model"] else 0,
        at=data.get("forward_x"),
        u_at=data.get("u_forward_x"),
        inverse=data.get("inverse_y"),
        u_inverse=data.get("u_inverse_y"),
    )
    a, b = found["a0"], found["a1"]
    r = a.correlations["a1"]
    figures = {"r_ab": r, "cov_ab": r * a.u_c * b.u_c, "s": a.s, "dof": a.dof}
    figures |= {"chi2": a.fit.chi_squared, "chi2_dof": a.fit.dof, "reduced_chi2": (a.fit.chi_squared or 0) / a.fit.dof}
    for key, name in {"a": "a0", "b": "a1", "forward_y": "y", "inverse_x": "x"}.items():
        if name in found:
            figures |= {key: found[name].value, f"u_{key}": found[name].u_c}
    return figures, {warning.code for warning in a.warnings}


def test_no_case_is_left_out(cases):
    assert sorted(cases) == sorted(LINES + NIST)


@pytest.mark.parametrize("name", LINES)
def test_lines(cases, name):
    figures, codes = figures_of(cases[name])
    for key, expected in cases[name]["expected"].items():
        if key != "chi2_95":  # the limit, which none of them reaches
            assert figures[key] == pytest.approx(expected, rel=1e-8), key
    assert codes == {"no-accuracy"}
    for key, printed in cases[name]["printed"].items():
        # Kalantar propagates through the estimator, which gives about 1 % less than (JᵀJ)⁻¹.
        other_convention = 0.011 if name == "pearson-york" and key.startswith("u_") else 0
        last_digit = 10.0 ** Decimal(printed).as_tuple().exponent
        assert figures[key] == pytest.approx(float(printed), abs=last_digit, rel=other_convention), key


@pytest.mark.parametrize("name", NIST)
def test_nist_to_eight_digits(cases, name):
    data, certified = cases[name]["data"], cases[name]["printed"]
    found = list(fit(data["x"], data["y"], degree=max(data["powers"])).values())
    for key, obtained in (("coefficients", [each.value for each in found]), ("u", [each.u_c for each in found])):
        assert obtained == pytest.approx([float(each) for each in certified[key]], rel=1e-8, abs=0)
    assert found[0].s == pytest.approx(float(certified["s"]), rel=1e-8, abs=0)
    assert found[0].fit.dof == cases[name]["expected"]["dof"]
