"""Every command, flag, keyword, member and key of the release 5ce94ff is still there.

A keyword or a key is tried with a value that suits none. The program may refuse the value, but must know the name.
"""

import inspect
import json
import re
from pathlib import Path

import pytest
import typer

import daq_uncert
from daq_uncert.cli.app import app
from tests.promises.samples import READINGS, RELEASED_FILES, RESULTS, key_paths, released

NEVER_A_NAME = "never_a_name"
COMMANDS = typer.main.get_command(app)


def with_causes(error):
    return f"{error} {with_causes(error.__context__)}" if error else ""


def is_unknown(name, attempt):
    try:
        attempt(name)
    except Exception as error:
        said = with_causes(error)  # the message names the first fault, and its cause lists them all
        return bool(re.search(rf"(unknown \w+|unexpected keyword argument) '{name}'", said, re.IGNORECASE))
    return False


def assert_all_known(names, attempt):
    assert is_unknown(NEVER_A_NAME, attempt), "this test no longer recognises the refusal of an unknown name"
    assert [name for name in names if is_unknown(name, attempt)] == []


@pytest.mark.parametrize(("name", "flags"), released("flags").items(), ids=released("flags"))
def test_a_command_keeps_its_flags(name, flags):
    """A flag that takes a value is listed with an equals sign."""
    command = COMMANDS.commands[name] if name else COMMANDS
    present = set()
    for parameter in command.params:
        ending = "" if getattr(parameter, "is_flag", False) else "="
        present |= {flag + ending for flag in parameter.opts + parameter.secondary_opts}
    assert set(flags) - present == set()


def run_monitor(**options):
    with daq_uncert.monitor("power-live", **options) as live:
        live.stop()


def run_simulator(**options):
    with daq_uncert.simulate(**options):
        pass


CALLS = {
    "analyze": lambda **options: daq_uncert.analyze(READINGS, **options),
    "fit": lambda **options: daq_uncert.fit([1, 2, 3, 4], READINGS, **options),
    "evaluate": lambda **options: daq_uncert.load_setup("power").evaluate(**options),
    "load_recording": lambda **options: daq_uncert.load_recording(RELEASED_FILES / "certificate.sqlite", **options),
    "monitor": run_monitor,
    "sweep": lambda **options: daq_uncert.sweep("resistance-fit", fast=True, yes=True, **options),
    "simulate": run_simulator,
}


@pytest.mark.filterwarnings("ignore:.* has no effect")
@pytest.mark.parametrize("name", CALLS)
def test_a_function_keeps_its_keywords(name):
    function = daq_uncert.load_setup("power").evaluate if name == "evaluate" else getattr(daq_uncert, name)
    in_signature = inspect.signature(function).parameters
    others = [keyword for keyword in released("keywords")[name] if keyword not in in_signature]
    assert_all_known(others, lambda keyword: CALLS[name](**{keyword: object()}))


def missing_members(owner, names):
    return [name for name in names.split() if not hasattr(owner, name)]


@pytest.mark.parametrize("name", ["InputError", "InstrumentError"])
def test_the_errors_keep_their_root(name):
    assert issubclass(getattr(daq_uncert, name), daq_uncert.DaqUncertError)


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_keeps_its_json_keys_and_attributes(kind):
    result, paths = RESULTS[kind](), released("json_keys")[kind]
    assert isinstance(result, daq_uncert.Result)
    assert set(paths) - key_paths(result.to_dict()) == set()
    assert set(paths) - key_paths(json.loads(result.to_json())) == set()
    assert missing_members(result, " ".join(path for path in paths if "." not in path)) == []


def test_a_bench_keeps_its_members():
    with daq_uncert.simulate("power", fast=True) as bench:
        members = "resources resource gpib_addresses gpib_address change circuit truth instruments"
        assert missing_members(bench, members) == []
        assert missing_members(bench.instruments["voltmeter"], "commands power_cycle") == []


def test_a_live_run_keeps_its_members():
    with daq_uncert.monitor("power-live", count=2) as live:
        assert missing_members(live, "stop enter") == []
        assert list(live)[-1]["P"].n == 2


def test_a_loaded_recording_keeps_its_members():
    recording = daq_uncert.load_recording(RELEASED_FILES / "periods.sqlite")
    assert missing_members(recording, "started times values units results periods points events") == []
    assert missing_members(recording.events[0], "time source kind message") == []


def toml_with(table, key):
    """A file that has only this key. In the table's path, `*` is a name of the user's and `[]` a list of tables."""
    text = f"{key} = [[[]]]"
    for part in reversed(table.split(".") if table else []):
        if part == "[]":
            text = f"[{{ {text} }}]"
        else:
            value = text if text.startswith("[") else f"{{ {text} }}"
            text = f"{'dcv' if part == '*' else part} = {value}"
    return text


METER = """
instruments.dmm.resource = "sim:34401a"
inputs.U = { instrument = "dmm", function = "dcv" }
"""
SWEEP = """
[sweep]
set = "level"
values = { from = 1, to = 100, points = 2, log = true }
points = [{ "U.range" = 10, readings = 2, settle = 0, wiring = "Connect it.", prompt = "Set it." }]
"""
READERS = {
    "setup_keys": ["budget", "file.toml"],
    "lab_keys": ["lab", "file.toml", "--blank", "sheet.csv"],
    "driver_keys": ["spec", "file.toml", "--function", "dcv", "--reading", "1"],
}


@pytest.mark.parametrize(("kind", "table"), [(kind, table) for kind in READERS for table in released(kind)])
def test_a_table_keeps_its_keys(kind, table):
    def read(key):
        text, arguments = toml_with(table, key), READERS[kind]
        if table in ("sweep", "fits.*"):
            text, arguments = f"{text}\n{METER if table == 'sweep' else METER + SWEEP}", ["sweep", "file.toml"]
        Path("file.toml").write_text(text, encoding="utf-8")
        COMMANDS.main(arguments, standalone_mode=False)

    assert_all_known(released(kind)[table], read)


def test_a_sweep_keeps_the_keys_of_its_values_and_points():
    Path("file.toml").write_text(METER + SWEEP, encoding="utf-8")
    points = daq_uncert.sweep("file.toml", yes=True, fast=True)
    assert [point["U"].set["level"] for point in points] == pytest.approx([1, 100])
    assert [point["U"].n for point in points] == [2, 2]
