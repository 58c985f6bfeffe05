"""Habits of real instruments that must not stop a run."""

import math
from pathlib import Path

import pytest

from daq_uncert import simulate
from tests.helpers import results, run, write_bench, write_setup

pytestmark = pytest.mark.slow


def generator_setup(resource, signal, function):
    setting = f'[inputs.S]\ninstrument = "gen"\nfunction = "{function}"\n'
    Path("setup.toml").write_text(f'[instruments.gen]\nresource = "{resource}"\n{signal}\n{setting}')
    return "setup.toml"


def test_an_afg3000_may_round_a_small_amplitude_to_a_tenth_of_a_millivolt():
    (result,) = results("budget", generator_setup("sim:afg3000", "frequency = 1000\nvrms = 0.01", "acv"))
    assert result["value"] == pytest.approx(0.0283 / math.sqrt(8))


def test_a_33120a_may_round_a_low_frequency_to_ten_microhertz():
    (result,) = results("budget", generator_setup("sim:33120a", "frequency = 0.123454\nvpp = 1", "freq"))
    assert result["value"] == pytest.approx(0.12345, abs=1e-9)


@pytest.mark.parametrize("reply", ["2.82E-02", "2.84E-02"])
def test_an_amplitude_that_is_wrong_by_more_than_half_a_step_still_stops(reply):
    bench = f'[instruments.gen]\nmodel = "afg3000"\nreplies = {{ "SOUR1:VOLT:AMPL?" = "{reply}" }}\n'
    setup = generator_setup(f"sim:{write_bench(bench)}", "frequency = 1000\nvrms = 0.01", "acv")
    assert "clipped or ignored" in run("budget", setup, status=3).stderr


@pytest.mark.parametrize(("model", "range_"), [("sdm3045x", 60), ("sdm3055", 20), ("sdm3065x", 20)])
def test_a_siglent_that_refuses_a_plain_range_is_set_by_configure(model, range_):
    bench = f'[instruments.dmm]\nmodel = "{model}"\nfaults = {{ range_needs_unit = true }}\n'
    with simulate(write_bench(bench), fast=True, messy=True) as served:
        meter = served.instruments["dmm"]
        setup = write_setup(served.resource, keys=f'function = "dcv"\nrange = {range_}\nnplc = 1')
        result = results("monitor", setup, "--count", 3, "--no-record")[-1]
        assert result["n"] == 3
        assert meter.converter.range == range_
        assert not meter.converter.autorange
        assert meter.nplc == 1
        meter.respond(f"VOLT:DC:RANG {range_}")
        assert meter.errors[-1][0] == -224
