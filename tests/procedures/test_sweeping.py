"""Sweeps on the simulator, against closed forms and the datasheets' own figures."""

import math
import re
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert import InputError, InstrumentError
from tests.helpers import ROOT, codes, query, write_bench
from tests.procedures.sweeps import levels, write_sweep

pytestmark = pytest.mark.slow

AC = {"signal": "vrms = 1", "meter": 'function = "acv"\nrange = 1'}
FREQUENCIES = '[sweep]\nset = "gen.frequency"\nvalues = {}\nreadings = 3\n'
SETTING = '[inputs.S]\ninstrument = "gen"\nfunction = "acv"\n'
PAIR = (ROOT / "sim/generator.toml").read_text()
CALIBRATOR = '[instruments.cal]\ndriver = "fluke-5520a"\n{}\n[inputs.U_ref]\ninstrument = "cal"\nfunction = "dcv"\n'


def sweep(path, **options):
    return daq_uncert.sweep(path, **{"yes": True, "fast": True} | options)


def test_the_rc_filter_follows_its_closed_form():
    points = sweep("rc-filter")
    assert [each["gain"].point for each in points] == list(range(1, 14))
    for gain in (each["gain"] for each in points):
        true = -20 * math.log10(math.hypot(1 + 1050 / 1e6, math.tau * gain.set["gen.frequency"] * 1050 * 100e-9))
        assert abs(gain.value - true) < 1.2 * gain.U < 1


def test_the_fitted_line_holds_the_resistance():
    *points, fits = sweep("resistance-fit")
    assert len(points) == 10
    assert abs(fits["line.a1"].value - 1000) < fits["line.a1"].U < 1


def test_a_fit_says_that_a_set_value_leaves_out_the_error_of_its_source():
    fits = '[fits.bare]\nx = "gen.offset"\ny = "U"\n[fits.full]\nx = "S"\ny = "U"'
    found = sweep(write_sweep(SETTING.replace("acv", "dcv") + levels(1, 2, 3, more=fits)))[-1]
    assert any(each.message.startswith("gen.offset is taken as exact") for each in found["bare.a1"].warnings)
    assert not any("as exact" in each.message for each in found["full.a1"].warnings)
    assert found["full.a1"].u_b >= 0.02 / math.sqrt(3)  # the 33220A's 2 % of the offset


def test_the_lamp_is_turned_up_by_hand_to_its_rated_power():
    asked = []
    *_, last = sweep("lamp", yes=False, ask=lambda prompt: asked.append(prompt) or "")
    assert "Connect the lamp" in asked[0]
    assert "Set level to 230 V" in asked[-1]
    assert len(asked) == 9
    assert last["P"].value == pytest.approx(60, rel=0.02)


def test_the_meters_accuracy_follows_the_frequency():
    low, high = sweep(write_sweep(FREQUENCIES.format([1000, 70000]), "vrms = 1", AC["meter"] + "\nfrequency = 1000"))
    for result, gain, rest in ((low["U"], 0.06, 0.03), (high["U"], 0.60, 0.08)):  # the 34401A's, for a year, in %
        assert result.budget[1].u == pytest.approx((gain * result.value + rest) / 100 / math.sqrt(3))


TYPED_AC = '[instruments.hand]\ndriver = "34401a"\n[inputs.U]\ninstrument = "hand"\nfunction = "acv"\nrange = 10\n'
SOURCE = '[inputs.U_ref]\ndriver = "fluke-5520a"\nfunction = "acv"\nvalue = 5\n'


@pytest.mark.parametrize(
    ("rest", "prompt"),
    [
        (SOURCE + '[sweep]\nset = "U_ref.frequency"\nvalues = [80000]', "Set U_ref.frequency to 80 kHz."),
        (SOURCE + '[[sweep.points]]\n"U_ref.value" = 5\n"U_ref.frequency" = 80000', "Set U_ref to 5 V at 80 kHz."),
        (SOURCE + "frequency = 80000\n[[sweep.points]]\nU_ref = 5", "Set U_ref to 5 V at 80 kHz."),
        ('[sweep]\nunit = "V"\npoints = [{ level = 5, frequency = 80000 }]', "level to 5 V, and frequency to 80 kHz."),
        ('[outputs.y]\nformula = "U / frequency"\n[[sweep.points]]\nfrequency = 80000', "Set frequency to 80 kHz."),
    ],
)
def test_a_meter_follows_a_frequency_that_is_set_by_hand(rest, prompt):
    Path("hand.toml").write_text(TYPED_AC + rest)
    asked = []
    (point,) = sweep("hand.toml", yes=False, ask=lambda text: asked.append(text) or "5.00000" * ("Type U" in text))
    (row,) = (row for each in point.values() for row in each.budget if row.term == "34401A accuracy")
    assert row.u == pytest.approx((0.006 * 5 + 0.0008 * 10) / math.sqrt(3))  # 50 to 100 kHz: 0.60 % + 0.08 %
    assert prompt in asked[0]


def test_a_frequency_in_words_is_refused_where_a_meter_must_follow_it():
    Path("hand.toml").write_text(TYPED_AC + '[sweep]\nset = "frequency"\nvalues = [50, "80 kHz"]')
    with pytest.raises(InputError, match=r"point 2: U cannot follow .*80 kHz"):
        sweep("hand.toml")


def test_an_overloaded_point_is_marked_and_left_out_of_the_fit():
    setup = write_sweep(
        levels(0.2, 5, 0.4, 0.6, more='[fits.f]\nx = "gen.offset"\ny = "U"'), meter='function = "dcv"\nrange = 1'
    )
    with pytest.warns(UserWarning, match="Point 2 has no result: U was overloaded"):
        *points, fits = sweep(setup)
    assert [bool(each) for each in points] == [True, False, True, True]
    assert "points-left-out" in codes(fits["f.a1"])
    assert fits["f.a1"].value == pytest.approx(1, abs=0.03)


def test_a_signal_that_creeps_is_marked():
    with daq_uncert.simulate(write_bench(PAIR + "ramp = 0.001\n"), fast=True) as bench:
        (point,) = sweep(
            write_sweep(levels(1, more="settle_timeout = 5"), bench=bench, meter='function = "dcv"\nrange = 10')
        )
    assert "unsettled" in codes(point["U"])


@pytest.mark.parametrize(("ramp", "marked"), [(1e-3, True), (3e-6, False)])
def test_a_creep_that_shows_only_in_the_series_is_marked_where_it_matters(ramp, marked):
    """The 34401A's limit is 365 µV here, and the series moves by 40 ramps."""
    rest = levels(9, more="settle_within = 1").replace("readings = 3", "readings = 40")
    with daq_uncert.simulate(write_bench(PAIR + f"ramp = {ramp}\n"), fast=True) as bench:
        (point,) = sweep(write_sweep(rest, bench=bench, meter='function = "dcv"\nrange = 10'))
    assert ("unsettled" in codes(point["U"])) == marked


def test_a_range_changed_at_the_panel_is_not_blamed_on_the_signal():
    with daq_uncert.simulate("generator", fast=True) as bench:
        setup = write_sweep(levels(1, 2), bench=bench, meter='function = "dcv"\nrange = 10')
        points = sweep(setup, on_point=lambda _: bench.instruments["voltmeter"].respond("VOLT:DC:RANG 0.1"))
    assert [round(each["U"].value) for each in points] == [1, 2]
    assert "unsettled" not in codes(points[1]["U"])


def test_faults_while_a_signal_settles_do_not_end_the_sweep():
    faults = "[instruments.voltmeter.faults]\nat = { drop = [3, 5, 7] }\n"
    with daq_uncert.simulate(write_bench(PAIR + faults), fast=True) as bench:
        (point,) = sweep(write_sweep(levels(1, more="settle = 1"), bench=bench))
    assert round(point["U"].value) == 1


def test_a_dropped_link_and_a_changed_panel_cost_no_point():
    faults = "[instruments.voltmeter.faults]\nat = { drop = [5], garbled = [12], panel = [20] }\n"
    with daq_uncert.simulate(write_bench(PAIR + faults), fast=True) as bench:
        points = sweep(write_sweep(levels(1, 2, 3, 4), bench=bench), record="run.sqlite")
    assert [(each["U"].n, round(each["U"].value)) for each in points] == [(3, 1), (3, 2), (3, 3), (3, 4)]
    assert ("gap",) in query("run.sqlite", "SELECT kind FROM events")


def test_piped_readings_need_no_enter_and_never_slip_into_another_point():
    Path("hand.toml").write_text(
        '[instruments.hand]\ndriver = "fluke-115"\n[inputs.U]\ninstrument = "hand"\nfunction = "dcv"\n'
        '[sweep]\nset = "U"\nvalues = [1, 2]\nreadings = 1\n'
    )
    lines = iter(["1.001", "", "U=2.002", ""])
    assert [each["U"].value for each in sweep("hand.toml", yes=False, ask=lambda _: next(lines))] == [1.001, 2.002]
    lines = iter(["1.5", "undo"])
    with pytest.raises(InputError, match="point 2 has no reading to take back"):
        sweep("hand.toml", ask=lambda _: next(lines))


def test_the_output_is_off_at_a_prompt_and_after_a_failure():
    with daq_uncert.simulate("generator", fast=True) as bench:
        seen = []

        def ask(_):
            seen.append(bench.truth("voltmeter").value)
            if len(seen) == 3:
                raise InstrumentError("stop")
            return ""

        setup = write_sweep(
            '[sweep]\nset = "probe"\nvalues = [1, 2, 3]\nreadings = 3', "waveform = 'dc'\noffset = 2", bench=bench
        )
        points = []
        with pytest.raises(InstrumentError):
            sweep(setup, yes=False, ask=ask, on_point=points.append)
        assert [*seen, bench.truth("voltmeter").value] == [0, 0, 0, 0]
    assert [round(each["U"].value) for each in points] == [2, 2]


def test_a_repeat_asks_for_the_wiring_that_a_later_point_changed():
    setup = write_sweep('[sweep]\nreadings = 1\npoints = [{}, { wiring = "Add the divider." }]')
    sweep(setup, record="run.sqlite")
    asked = []
    sweep(setup, record="run.sqlite", resume=True, repeat=[1], yes=False, ask=lambda text: asked.append(text) or "")
    assert asked == ["Point 1: Connect the circuit for the first point. Then press Enter. "]


def test_what_the_setup_does_not_know_can_be_set_by_hand():
    given = {"temperature": 40, "gate": 2, "setting": 3, "distance": 4, "U_supply": 5}
    keys = "\n".join(f"{key} = {value}" for key, value in given.items())
    assert sweep(write_sweep(f"[[sweep.points]]\nreadings = 1\n{keys}"))[0]["U"].set == given


def test_points_that_only_prompt_can_be_fitted():
    Path("hand.toml").write_text(
        'instruments.a.driver = "fluke-115"\ninstruments.b.driver = "fluke-115"\nfits.f = { x = "X", y = "Y" }\n'
        'inputs.X = { instrument = "a", function = "dcv", range = 6 }\n'
        'inputs.Y = { instrument = "b", function = "dcv", range = 6 }\n'
        'sweep = { prompt = "Turn it up.", readings = 1, points = [{}, {}, {}] }'
    )
    lines = iter(["1.000", "2.000", "2.000", "4.001", "2.500", "5.000"])
    assert sweep("hand.toml", ask=lambda _: next(lines))[-1]["f.a1"].value == pytest.approx(2, abs=1e-3)


def test_a_sweep_goes_on_where_it_stopped_and_a_point_can_be_repeated():
    def stop(results):
        if results["U"].point == 2:
            before.append(results)
            raise KeyboardInterrupt

    setup, before = write_sweep(levels(1, 2, 3)), []
    with pytest.raises(KeyboardInterrupt):
        sweep(setup, record="run.sqlite", on_point=stop)
    points = sweep(setup, record="run.sqlite", resume=True, repeat=[1])
    assert points[1] == before[0]
    assert round(points[2]["U"].value) == 3
    assert query("run.sqlite", "SELECT step FROM takes") == [("1",), ("2",), ("1",), ("3",)]
    with pytest.raises(InputError, match="point 2 has changed"):
        sweep(write_sweep(levels(1, 2.5, 3)), record="run.sqlite", resume=True)


@pytest.mark.parametrize(
    "source",
    [
        '[inputs.U_ref]\ndriver = "fluke-5520a"\nfunction = "dcv"\n[sweep]\nset = "U_ref"',
        CALIBRATOR.format("") + '[sweep]\nset = "U_ref"',
        CALIBRATOR.format('waveform = "dc"') + '[sweep]\nset = "cal.offset"',
    ],
)
def test_a_typed_meter_against_a_calibrator_that_is_set_by_hand(source):
    Path("hand.toml").write_text(
        '[instruments.hand]\ndriver = "fluke-115"\n[inputs.U]\ninstrument = "hand"\nfunction = "dcv"\n'
        f'[outputs.e]\nformula = "U - U_ref"\ntolerance_of = "U"\n{source}\nvalues = [5, 50]\nreadings = 2\n'
    )
    answers, asked = ["5,010", "5.010", "50.40", "50.40"], []
    good, bad = (each["e"] for each in sweep("hand.toml", ask=lambda prompt: asked.append(prompt) or answers.pop(0)))
    assert "6 V range" in asked[0]
    assert "60 V range" in asked[2]
    assert good.conformity.upper == pytest.approx(0.005 * 5.01 + 0.002)  # 0.5 % + 2 digits
    assert good.u_c == pytest.approx(math.hypot((12e-6 * 5 + 20e-6) / 2.576, 0.0005 / math.sqrt(3)))
    assert good.conformity.tur == pytest.approx(0.02705 / good.U)
    assert good.conformity.verdict == "pass"
    assert bad.conformity.verdict == "fail"


@pytest.mark.parametrize(
    ("rest", "keys", "message"),
    [
        (levels(1, 9), {"signal": 'waveform = "dc"\nmax_voltage = 5'}, r"point 2 .*max_voltage"),
        (levels(1, 2, 50), {}, r"point 3 \(gen.offset = 50 V\): the generator cannot"),
        (FREQUENCIES.format([1000, 5e5]), AC, r"point 2 .*does not cover"),
        ('[sweep]\nset = "U.range"\nvalues = [10, 7]', {}, r"point 2 .*no 7 V range"),
        ('[sweep]\nset = "gen.max_voltage"\nvalues = [1]', {}, "point 1: gen.max_voltage cannot be swept"),
        ('[sweep]\nset = "gne.offset"\nvalues = [1]', {}, "Did you mean 'gen'"),
        ('[sweep]\nset = "gen.offset"\nvalues = [1, true]', {}, "point 2: gen.offset must be a number"),
        ('[sweep]\nset = "gen.offset"\nvalues = { from = 0, to = 1, points = 3, log = true }', {}, "neither 0"),
        ('[sweep]\nset = "gen.offset"\nvalues = { from = 0, to = 1, points = 1001 }', {}, "1000"),
        ('[sweep]\nset = "gen.offset"\nvalues = []', {}, "no points"),
        (levels(1, 2, more='[fits.f]\nx = "gen.offset"\ny = "U"'), {}, "fits.f"),
        (levels(1, 1, 1, more='[fits.f]\nx = "gen.offset"\ny = "U"'), {}, "fits.f"),
        (levels(1, 1, 1, more='[fits.f]\nx = "U"\ny = "gen.offset"'), {}, "fits.f: .* U a single value"),
        (SETTING + FREQUENCIES.format([100, 200, 300]) + '[fits.f]\nx = "S"\ny = "U"', AC, "S has a single value, 1 V"),
        (FREQUENCIES.format([100]).replace("gen.", ""), AC, "point 1: frequency would not reach gen"),
        (levels(1, more='settle_within = "1 mA"'), {}, "settle_within"),
        (levels(1, more="points = [{}, { setle = 60 }]"), {}, "point 2: .* setle. Did you mean 'settle'"),
        (levels(1, more="points = [{ reading = 20 }]"), {}, "Did you mean 'readings'"),
        (levels(1, more="points = [{ range = 100 }]"), {}, "point 1: range would not reach a meter"),
        (levels(1, more="points = [{ settle_timeout = 5 }]"), {}, r"settle_timeout is a key of \[sweep\]"),
        ('[sweep]\nset = "gen_offset"\nvalues = [1]', {}, "Did you mean 'gen.offset'"),
        ("[inputs.U_ref]\nvalue = 5\n[sweep]\npoints = [{ U_ref = 4 }, { Uref = 3 }]", {}, "Did you mean 'U_ref'"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_switched_on(rest, keys, message):
    with pytest.raises(InputError, match=message):
        sweep(write_sweep(rest, **keys), record="run.sqlite", trace="trace.txt")
    assert not Path("run.sqlite").exists()
    assert not Path("trace.txt").exists() or not re.search(r"OUTP\S* ON", Path("trace.txt").read_text())
