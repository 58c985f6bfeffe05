from pathlib import Path

import pytest

from daq_uncert import InputError, InstrumentError, load_setup, simulate
from tests.acquisition.runs import column, final, stored
from tests.helpers import write_bench, write_setup

pytestmark = pytest.mark.slow

BOTH = 'function = "acv"\nrange = 10\nfrequency = 440\n[inputs.f]\ninstrument = "dmm"\nfunction = "freq"'


def bench_of(model, more=""):
    return write_bench(f'[circuit]\ncalibrator = {{ acv = 2, freq = 440 }}\n[instruments.m]\nmodel = "{model}"\n{more}')


@pytest.mark.parametrize("model", ["34401a", "34461a", "keithley-2000"])
def test_one_meter_reads_voltage_and_frequency_in_turn(model):
    with simulate(bench_of(model), fast=True) as bench:
        results = final(write_setup(bench.resource, keys=BOTH), count=3, record="run.sqlite")
    assert [value for _, value in sorted(zip(column("time"), column("round(value)"), strict=True))] == [2, 440] * 3
    assert {name: (each.n, each.unit) for name, each in results.items()} == {"U": (3, "V"), "f": (3, "Hz")}
    assert stored() == results


def test_a_change_at_the_panel_is_not_hidden_by_the_next_turn():
    with simulate(bench_of("34401a", "faults = { at = { panel = [5] } }"), fast=True) as bench:
        results = final(write_setup(bench.resource, keys=BOTH), count=4, record="run.sqlite")
    assert column("status").count(4) == 1
    assert results["U"].n == 4
    assert results["f"].n == 4


def test_one_overloaded_input_ends_a_counted_run_although_the_other_is_well():
    keys = (
        'function = "dcv"\nrange = 10\nnplc = 1\n[inputs.V]\ninstrument = "dmm"\nfunction = "dcv"\nrange = 1\nnplc = 1'
    )
    with simulate(fast=True) as bench, pytest.raises(InstrumentError, match="overloaded"):
        final(write_setup(bench.resource, keys=keys), count=10**6, give_up=1)


def test_inputs_in_turn_are_not_simultaneous():
    setup = Path(write_setup("COM1", keys=BOTH))
    setup.write_text('simultaneous = [["U", "f"]]\n' + setup.read_text())
    with pytest.raises(InputError, match="dmm reads U and f in turn"):
        load_setup(setup)


def test_instruments_share_a_resource_only_at_different_addresses():
    second = 'gpib_address = 0\n[instruments.b]\nresource = "COM1"\ngpib_address = {}'
    assert len(load_setup(write_setup("COM1", second.format(1))).file.instruments) == 2
    with pytest.raises(InputError, match="resource COM1 and the GPIB address 0"):
        load_setup(write_setup("COM1", second.format(0)))
