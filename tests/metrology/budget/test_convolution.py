import math
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from daq_uncert.metrology.budget.characteristic import characteristic
from daq_uncert.metrology.budget.convolution import coverage, half_width
from daq_uncert.metrology.distributions import Term

SHAPES = ["rectangular", "triangular", "arcsine", "normal", 1, 2, 3.5, 29, 1e6]  # a number is a t's dof


def term(shape, u):
    return Term("", "B", shape, u) if isinstance(shape, str) else Term("", "A", "t", u, shape)


def law(shape, u):
    if shape == "rectangular":
        return stats.uniform(-u * 3**0.5, 2 * u * 3**0.5)
    if shape == "triangular":
        return stats.triang(0.5, -u * 6**0.5, 2 * u * 6**0.5)
    if shape == "arcsine":
        return stats.arcsine(-u * 2**0.5, 2 * u * 2**0.5)
    return stats.norm(0, u) if shape == "normal" else stats.t(shape, 0, u)


def tail_by_integration(narrow, wide, x):
    """P(|narrow + wide| > x), integrating over the quantiles of one term between the other's kinks."""
    kinks = narrow.cdf([x - edge for edge in (*wide.support(), 0.0)])
    edges = np.unique([0.0, *kinks, 1.0])
    parts = integrate.tanhsinh(lambda q: wide.sf(x - narrow.ppf(q)), edges[:-1], edges[1:], atol=1e-13, rtol=1e-9)
    return 2 * np.nansum(parts.integral)


def assert_right_to_1e4(first, second, ratio, probability):
    x = half_width([term(first, 1.0), term(second, ratio)], probability)
    laws = law(second, ratio), law(first, 1.0)
    narrow, wide = laws if ratio <= 1 else laws[::-1]
    assert tail_by_integration(narrow, wide, x * (1 - 1e-4)) > 1 - probability
    assert tail_by_integration(narrow, wide, x * (1 + 1e-4)) < 1 - probability


@pytest.mark.parametrize(("first", "second"), list(combinations_with_replacement(SHAPES, 2)))
def test_every_pair_of_shapes_in_the_far_tail(first, second):
    for ratio in (1e-4, 1.0, 300.0):
        assert_right_to_1e4(first, second, ratio, 0.9973)


@given(st.sampled_from(SHAPES), st.sampled_from(SHAPES), st.floats(-5, 5), st.floats(0.5, 0.9973))
def test_random_pairs_against_direct_integration(first, second, decades, probability):
    assert_right_to_1e4(first, second, 10**decades, probability)


@pytest.mark.parametrize("seed", range(6))
def test_random_mixes_against_sampling(seed):
    rng = np.random.default_rng(seed)
    mix = [(SHAPES[rng.integers(len(SHAPES))], 10 ** rng.uniform(-1, 1)) for _ in range(6)]
    total = sum(law(*each).rvs(400_000, random_state=rng) for each in mix)
    x = half_width([term(*each) for each in mix], 0.95)
    assert np.mean(np.abs(total) <= x) == pytest.approx(0.95, abs=0.0014)  # four standard errors


@pytest.mark.parametrize("probability", [0.5, 0.95, 0.9973, 0.9999])
def test_cauchy_terms_add_their_scales(probability):
    expected = 6 * math.tan(math.pi * probability / 2)
    assert half_width([term(1, u) for u in (1, 2, 3)], probability) == pytest.approx(expected, rel=1e-5)


def test_four_rectangles_follow_irwin_hall():
    expected = optimize.brentq(lambda x: stats.irwinhall(4).sf(2 + x / 12**0.5) - 0.025, 0, 7)
    assert half_width([term("rectangular", 1.0)] * 4, 0.95) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("dof", [20, 21.5, 60])
def test_debye_series_matches_the_bessel_function(dof):
    t = np.linspace(0.01, 8, 50)
    z, v = t * math.sqrt(dof), dof / 2
    expected = z**v * special.kv(v, z) / (2 ** (v - 1) * special.gamma(v))
    assert characteristic(term(dof, 1.0), t) == pytest.approx(expected, abs=2e-9)


OTOMANSKI = {
    1 / 10: (2.2513, 2.2253, 2.2209),
    1 / 5: (2.3862, 2.2867, 2.2703),
    1 / 4: (2.4825, 2.3277, 2.3030),
    1 / 3: (2.6747, 2.4044, 2.3631),
    1 / 2: (3.1145, 2.5684, 2.4864),
    1: (4.2094, 2.9710, 2.7668),
    2: (5.0869, 3.3094, 2.9874),
    3: (5.3484, 3.4134, 3.0535),
    4: (5.4525, 3.4552, 3.0798),
    5: (5.5033, 3.4757, 3.0927),
    10: (5.5737, 3.5042, 3.1106),
}


@pytest.mark.parametrize("eta", OTOMANSKI)
def test_otomanski_table_recomputed(eta):
    for dof, expected in zip((3, 6, 9), OTOMANSKI[eta], strict=True):
        terms = [term(dof, eta), term("rectangular", 1.0)] * 2
        assert half_width(terms, 0.99) / math.sqrt(2 * eta**2 + 2) == pytest.approx(expected, abs=6e-5)


def test_hard_corners():
    assert half_width([term(1, 1.0), term("rectangular", 1.0)], 0.95) / 2**0.5 == pytest.approx(9.0399, abs=5e-5)
    assert half_width([term(1, 1.0)], 0.95) == pytest.approx(12.706, abs=5e-4)
    assert half_width([term("rectangular", 1.0)], 0.95) == pytest.approx(1.6454, abs=5e-5)
    assert half_width([term(1e6, 3e-150), term("normal", 4e-150)], 0.95) == pytest.approx(9.79982e-150, rel=1e-5)


@pytest.mark.parametrize("x", [0.01, 1.0, 1.7, 5.0, 400.0, 1e5])
@pytest.mark.parametrize("shape", [1, 9, "triangular"])
def test_coverage_of_a_given_width(shape, x):
    expected = 1 - tail_by_integration(law(shape, 0.3), law("rectangular", 1.0), x)
    assert coverage([term("rectangular", 1.0), term(shape, 0.3)], x) == pytest.approx(expected, abs=3e-6)
