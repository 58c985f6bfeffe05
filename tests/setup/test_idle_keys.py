"""A key or an option takes effect, is refused, or gets a note."""

import json
import math
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert.core.errors import IdleKeyWarning
from tests.helpers import ROOT, Page, query, results, run, write_setup

pytestmark = pytest.mark.slow

EXPORT = ROOT / "tests/fixtures/export-2.csv"
GIVEN = '[inputs.U]\nreadings = [5.00001, 5.00002, 5.00001, 5.00002]\nunit = "V"\n'
ON_A_34401A = GIVEN + 'driver = "34401a"\nfunction = "dcv"\nrange = 10\n'
CERTIFICATE = "certificate = { correction = 12e-6, expanded = 20e-6, k = 2 }\n"
LIVE = '[instruments.dmm]\nresource = "sim:34401a"\n[inputs.U]\ninstrument = "dmm"\nfunction = "dcv"\nnplc = 0.02\n'
LEVELS = '[inputs.L]\nvalue = 10\nu = 0.01\nunit = "dB"\n[inputs.e]\nvalue = 0\nu = 2\nunit = "%"\n'


def saved(text, name="setup.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def messages(result, code):
    return " ".join(warning["message"] for warning in result["warnings"] if warning["code"] == code)


def noted(done):
    return [line.split()[1] for line in done.stderr.splitlines() if line.startswith("Note: ")]


def change_the_stored_setup(path, change):
    """As an earlier version would have recorded it."""

    ((text,),) = query(path, "SELECT json FROM definition")
    definition = json.loads(text)
    change(definition["setup"])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE definition SET json = ?", [json.dumps(definition)])


@pytest.mark.parametrize(
    "line",
    ["channel = 101", "channel = 1", 'load = "high-z"', "output = true", "max_voltage = 10", "offset = 0"],
)
@pytest.mark.parametrize("resource", ["sim:34401a", "TCPIP::127.0.0.1::9::SOCKET"])
def test_a_generators_key_on_a_meter_is_refused(resource, line):
    assert f"only a generator takes {line.split()[0]}" in run("budget", write_setup(resource, line), status=2).stderr


def test_a_signal_on_a_meter_is_refused_by_its_key():
    done = run("budget", write_setup("sim:34401a", "frequency = 50"), status=2)
    assert "only a generator takes frequency" in done.stderr


def test_a_generator_with_no_signal_cannot_promise_to_be_off():
    setup = saved('[instruments.gen]\nresource = "sim:33220a"\noutput = false\n' + LIVE)
    assert "output would have no effect" in run("budget", setup, status=2).stderr


def test_a_generators_key_on_a_meter_of_a_sweep_is_refused():
    text = LIVE.replace("[inputs", "channel = 1\n[inputs") + '[sweep]\nset = "U.range"\nvalues = [10, 100]'
    assert "only a generator takes channel" in run("sweep", saved(text), "--yes", status=2).stderr


def test_a_generators_key_on_a_meter_of_the_lab_is_refused():
    setup = saved('[instruments.voltmeter]\ndriver = "34401a"\nmax_voltage = 10')
    assert "only a generator takes max_voltage" in run("lab", setup, "--blank", "sheet.csv", status=2).stderr


def test_a_stored_setup_that_is_now_refused_still_opens():
    def as_it_was_allowed(setup):
        setup["instruments"]["dmm"]["channel"] = 101
        setup["outputs"]["y"]["formula"] = "L + e"

    run("monitor", saved(LIVE + LEVELS + '[outputs.y]\nformula = "L"'), "--count", 3, "--record", "r.sqlite")
    change_the_stored_setup("r.sqlite", as_it_was_allowed)
    run("export", "r.sqlite")
    for name in ("r.sqlite", "r.csv"):
        (result,) = results("analyze", name)
        assert "percentage" in messages(result, "assumed")


def test_a_recording_with_such_a_key_is_resumed_without_it():
    recording = ["monitor", saved(LIVE), "--record", "r.sqlite", "--resume", "--json", "--count"]
    run(*recording, 3)
    change_the_stored_setup("r.sqlite", lambda setup: setup["instruments"]["dmm"].update(channel=101))
    run(*recording, 5)
    assert results("analyze", "r.sqlite")[0]["n"] == 5


def test_options_for_instruments_that_are_not_there_get_a_note():
    typed = write_setup("manual", 'driver = "fluke-179"', 'function = "dcv"\nrange = 6')
    assert noted(run("monitor", typed, "--fast", "--trace", "t.log", stdin="1.000\n")) == ["fast", "trace"]


def test_the_seed_in_a_setup_reaches_a_monitors_simulated_instruments():
    first, second = (results("monitor", saved(f"seed = {seed}\n{LIVE}"), "--count", 3)[-1] for seed in (11, 12))
    assert first["value"] != second["value"]


def test_a_certificate_keeps_the_temperature_term():
    (result,) = results("budget", saved(ON_A_34401A + CERTIFICATE + 'temperature = 45\ntolerance = "5 V +- 100 µV"'))
    # The 34401A's guide, 10 V range: (0.0005 % of the reading + 0.0001 % of the range) for each °C above 28.
    limit = 17 * (5e-6 * 5 + 1e-6 * 10)
    assert result["u_b"] == pytest.approx(math.hypot(10e-6, limit / math.sqrt(3)), rel=1e-5)
    assert result["conformity"]["verdict"] == "undecided"


def test_a_certificate_inside_the_temperature_band_stands_alone():
    (result,) = results("budget", saved(ON_A_34401A + CERTIFICATE + "temperature = 25"))
    assert result["u_b"] == pytest.approx(10e-6)


@pytest.mark.parametrize("change", [("= 45", "= 90"), ('"34401a"', '"generic"'), ("range = 10\n", "")])
def test_a_certificate_with_no_temperature_figure_gives_no_pass(change):
    text = ON_A_34401A + CERTIFICATE + 'temperature = 45\ntolerance = "5 V +- 1 %"'
    (result,) = results("budget", saved(text.replace(*change)))
    assert result["conformity"]["reservations"] == ["outside-spec"]


def test_a_certificate_says_that_drift_is_left_out():
    run("report", saved(ON_A_34401A + CERTIFICATE + 'interval = "90d"'))
    text = Page("setup.html").text
    assert "Drift since the calibration is not included. Beside a certificate, interval adds nothing." in text
    assert "90d" not in text


def test_a_term_for_drift_ends_that_warning():
    (result,) = results("budget", saved(ON_A_34401A + CERTIFICATE + 'terms = [{ name = "Drift", limit = 1e-5 }]'))
    assert "Drift" not in messages(result, "assumed")


def test_degrees_of_freedom_beside_a_certificate_count():
    (result,) = results("budget", saved(ON_A_34401A + CERTIFICATE + "dof = 4"))
    assert [row["dof"] for row in result["budget"] if row["term"] == "certificate"] == [4]


def test_a_certificate_under_autorange_names_the_range():
    (result,) = results("budget", saved(LIVE + CERTIFICATE))
    assert "dcv on the 10 V range, which the meter chose" in messages(result, "assumed")


def test_a_certificate_over_several_ranges_gives_no_pass():
    run("monitor", saved(LIVE + CERTIFICATE + 'tolerance = "0..20"'), "--count", 4, "--record", "r.sqlite")
    run("export", "r.sqlite")
    saved(Path("r.csv").read_text(encoding="utf-8").replace(",10.0,ok", ",100.0,ok", 1), "r.csv")
    (result,) = results("analyze", "r.csv")
    assert result["conformity"]["reservations"] == ["outside-spec"]


@pytest.mark.parametrize("swept", ['set = "U.range"\nvalues = [10, 100]', 'set = "level"\nvalues = [0.5, 5]'])
def test_one_certificate_does_not_serve_every_range_of_a_sweep(swept):
    done = run("sweep", saved(f"{LIVE}{CERTIFICATE}[sweep]\n{swept}"), "--yes", status=2)
    assert "certificate holds for one function and range" in done.stderr


def test_each_point_of_a_sweep_can_have_its_own_certified_figures():
    points = [f"[[sweep.points]]\nU = {{ range = {r}, expanded = {r}e-5, correction = 0 }}\n" for r in (10, 100)]
    found = results("sweep", saved(f"{LIVE}k = 2\n{''.join(points)}"), "--yes", "--fast")
    assert [result["u_b"] for result in found] == pytest.approx([5e-5, 5e-4])


@pytest.mark.parametrize("line", ["temperature = 45", 'interval = "90d"'])
def test_a_condition_beside_a_stated_accuracy_is_said_to_add_nothing(line):
    (result,) = results("budget", saved(ON_A_34401A + f'accuracy = "0.01%"\n{line}'))
    assert f"nothing is added for {line.split()[0]}" in messages(result, "assumed")


@pytest.mark.parametrize(
    "formula", ["L + e", "e - L", "L + 2 * e", "L + (1 + e)", "L + 5 %", "hypot(L, e)", "20 * log10(2) + e", "e"]
)
def test_a_percentage_is_not_added_to_decibels(formula):
    done = run("budget", saved(LEVELS + f'[outputs.y]\nformula = "{formula}"\nunit = "dB"'), status=2)
    assert "20 * log10(1 + e)" in done.stderr


@pytest.mark.parametrize(
    ("formula", "sensitivity"),
    [("L + 20 * log10(1 + e)", 20 / math.log(10)), ("L + 8.686 * e", 8.686), ("L * (1 + e)", 10)],
)
def test_a_percentage_that_is_converted_may_be(formula, sensitivity):
    (result,) = results("budget", saved(LEVELS + f'[outputs.y]\nformula = "{formula}"\nunit = "dB"'))
    assert result["u_c"] == pytest.approx(math.hypot(0.01, 0.02 * sensitivity))


@pytest.mark.parametrize("record", ["readings = [1, 2, 3]", 'file = "noise.txt"'])
def test_the_unit_of_a_noise_record_is_converted(record):
    saved("1\n2\n3\n", "noise.txt")
    (result,) = results("budget", saved(f'[inputs.U]\nvalue = 5\nunit = "V"\nnoise = {{ {record}, unit = "mV" }}'))
    assert result["u_a"] == pytest.approx(1e-3)


def test_the_seed_of_a_budget_reaches_simulated_instruments():
    first, second = (results("budget", saved(LIVE), "--seed", seed)[0]["value"] for seed in (11, 12))
    assert first != second


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ('decision = "simple"\njudge = "readings"\nhysteresis = 1\n' + GIVEN, "decision judge hysteresis"),
        ('window = 5\nevery = "1h"\ntimezone = "UTC"\n' + GIVEN, "window every timezone"),
        ('trials = 2000\nseed = 3\naveraging = "results"\n' + GIVEN, "trials seed averaging"),
        ('every = "1h"\njudge = "periods"\n' + GIVEN + 'tolerance = "< 6"', "every judge"),
        ('outliers = "remove"\n[inputs.U]\nvalue = 1\nu = 1\nlast_digit = 1', "outliers inputs.U.last_digit"),
        (GIVEN + 'decision = "simple"\n[outputs.y]\nformula = "U"\ntolerance = "< 6"', "inputs.U.decision"),
        (GIVEN + '[outputs.y]\nformula = "U"\nrequire = "95%"', "outputs.y.require"),
        (GIVEN + '[inputs.e]\nvalue = 0\nu = 1\n[outputs.y]\nformula = "U"', "inputs.e"),
        (GIVEN + 'limit = 1\ncombine = "quadrature"\nrange = 10', "inputs.U.combine inputs.U.range"),
        (ON_A_34401A + "frequency = 60\nnull = true\nburst = 5", "inputs.U.frequency inputs.U.null inputs.U.burst"),
        (
            ON_A_34401A + "u = 1\nnplc = 1\ncalibration_temperature = 20",
            "inputs.U.nplc inputs.U.calibration_temperature",
        ),
        ('[instruments.spare]\ndriver = "fluke-179"\n' + GIVEN, "instruments.spare"),
        (ON_A_34401A + 'nplc = 1\ninterval = "90d"\ntemperature = 30\ntolerance = "< 6"\ndecision = "simple"', ""),
    ],
)
def test_an_idle_key_in_a_setup_gets_a_note(text, keys):
    assert noted(run("budget", saved(text))) == keys.split()


def test_link_keys_that_do_not_apply_get_a_note():
    with daq_uncert.simulate(fast=True) as bench:
        assert noted(run("budget", write_setup(bench.resource, "baud = 9600"))) == ["instruments.dmm.baud"]
    typed = write_setup("manual", 'driver = "fluke-179"\ntimeout = 5', 'function = "dcv"\nrange = 6')
    assert noted(run("monitor", typed, "--no-record", stdin="1.000\n")) == ["instruments.dmm.timeout"]


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("analyze log.csv --column y --sheet A --timezone UTC --decision simple", "sheet timezone decision"),
        ("report log.csv --column y --trials 2000", "trials"),
        ("analyze EXPORT --seed 2 --explain", "--explain seed"),
        ("fit log.csv --x x --y y --decision simple --trials 2000", "decision trials"),
        ("budget power --trials 2000 --seed 2 --compare", ""),
        ("budget power --trials 2000 --seed 2 --coverage monte-carlo", ""),
        ("monitor --resource sim:34401a --function dcv --count 2 --fast --seed 2 --hysteresis 1", "hysteresis"),
        ("sweep rc-filter --yes --fast --decision simple", "decision"),
        ("sweep generator-verification --yes --fast --decision simple", ""),
        ("spec 34401a --function dcv --range 10 --reading 5 --frequency 60", "frequency"),
        ("ports --visa-library @ivi", "--visa-library"),
        ("lab --simulate --blank sheet.csv --restart --trials 2000", "trials --restart"),
        ("lab --simulate --yes --tasks 1", ""),
    ],
)
def test_an_idle_option_gets_a_note(arguments, keys):
    saved("x,y\n1,2.1\n2,3.9\n3,6.2\n4,7.9\n", "log.csv")
    assert noted(run(*(EXPORT if word == "EXPORT" else word for word in arguments.split()))) == keys.split()


@pytest.mark.parametrize("name", ["cantilever", "power", "resistance", "resistivity"])
def test_the_bundled_setups_have_no_idle_key(name):
    assert noted(run("budget", name)) == []


def test_an_idle_keyword_warns_in_python():
    with pytest.warns(IdleKeyWarning, match="decision has no effect without a tolerance"):
        daq_uncert.analyze([1.0, 1.1], decision="guard-band", name="only here")
    with pytest.warns(IdleKeyWarning, match="trials has no effect"):
        daq_uncert.fit([1, 2, 3], [1, 2.1, 3], trials=2000)
