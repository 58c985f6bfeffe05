"""Signals, and keeping the computer awake."""

import ctypes
import fcntl
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from daq_uncert import monitor, simulate
from daq_uncert.acquisition import staying_awake
from tests.helpers import query, run, spawned, wait_for, write_setup
from tests.procedures.sweeps import write_sweep

pytestmark = pytest.mark.slow

# signal(7): those whose default action is Term or Core, less SIGKILL, the four faults and the two that Python ignores.
NAMES = "HUP QUIT TRAP ABRT USR1 USR2 ALRM TERM STKFLT XCPU VTALRM PROF IO PWR SYS RTMIN RTMAX"
ENDING = [getattr(signal, f"SIG{name}") for name in NAMES.split() if hasattr(signal, f"SIG{name}")]
ENDLESS_SWEEP = '[sweep]\nset = "gen.offset"\nvalues = [1, 2]\nreadings = 10000\n'


@contextmanager
def generator_bench():
    """A setup with a generator, the simulated bench, and the generator's output."""
    with simulate("generator") as bench:
        generator = f'[instruments.gen]\nresource = "{bench.resources["generator"]}"\nwaveform = "dc"\noffset = 2'
        yield write_setup(bench.resources["voltmeter"], generator), bench, bench.instruments["generator"].channels[0]


@contextmanager
def on_a_terminal(*arguments):
    """The process, what it has drawn, and a function that types."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 40, 160, 0, 0))
    drawn = bytearray()

    def drain():
        with suppress(OSError):
            while data := os.read(ours, 65536):
                drawn.extend(data)

    with spawned(*arguments, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        reader = threading.Thread(target=drain, daemon=True)
        reader.start()
        yield process, drawn, lambda keys: os.write(ours, keys)
    reader.join()
    os.close(ours)


@pytest.mark.parametrize("name", ["SIGQUIT", "SIGXCPU", "SIGUSR1"])
def test_a_signal_ends_the_monitor_with_the_output_off(name):
    with generator_bench() as (setup, _, output), spawned("monitor", setup, "--json") as process:
        process.stdout.readline()
        assert output.on
        process.send_signal(getattr(signal, name))
        assert process.wait(30) == 0
        assert not output.on


def test_a_signal_ends_a_sweep_with_the_output_off():
    with generator_bench() as (_, bench, output):
        with spawned("sweep", write_sweep(ENDLESS_SWEEP, bench=bench), "--yes") as process:
            wait_for(lambda: output.on, 60)
            process.send_signal(signal.SIGQUIT)
            assert process.wait(30) == 128 + signal.SIGQUIT
        assert not output.on


@pytest.mark.parametrize("command", ["monitor", "sweep", "lab"])
def test_a_signal_on_the_screen_switches_the_output_off(command):
    with generator_bench() as (setup, bench, output):
        Path("lab.toml").write_text(
            "".join(f'[instruments.{role}]\nresource = "{at}"\n' for role, at in bench.resources.items())
        )
        arguments = {"monitor": [setup], "sweep": [write_sweep(ENDLESS_SWEEP, bench=bench), "--yes"]}
        with on_a_terminal(command, *arguments.get(command, ["--tasks", "3"])) as (process, drawn, type_keys):
            wait_for(lambda: b"Quit" in drawn, 60)
            if command == "lab":
                wait_for(lambda: b"when it is wired" in drawn)
                type_keys(b"\r")
            wait_for(lambda: output.on)
            process.send_signal(signal.SIGUSR2)
            assert process.wait(30) == (0 if command == "monitor" else 128 + signal.SIGUSR2)
        assert not output.on
        assert b"Traceback" not in drawn


def test_from_python_every_ending_signal_switches_the_output_off():
    script = f"""
import os, signal, sys, time, daq_uncert
for number in {list(map(int, ENDING))}:
    try:
        with daq_uncert.monitor("setup.toml"):
            os.kill(os.getpid(), number)
            time.sleep(60)
    except SystemExit as exit:
        print(exit.code, signal.getsignal(number) == signal.SIG_DFL, flush=True)
        sys.stdin.readline()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with generator_bench() as (_, _, output), subprocess.Popen([sys.executable, "-c", script], **pipes) as host:
        for number in ENDING:
            assert host.stdout.readline() == f"{128 + number} True\n"
            assert not output.on
            print(file=host.stdin, flush=True)


def test_a_host_programs_handlers_are_left_alone():
    script = """
import faulthandler, signal, daq_uncert
signal.signal(signal.SIGUSR1, lambda *_: print("own handler"))
faulthandler.register(signal.SIGUSR2, all_threads=False)
with daq_uncert.monitor("setup.toml", count=3) as live:
    signal.raise_signal(signal.SIGUSR1)
    signal.raise_signal(signal.SIGUSR2)
    *_, last = live
signal.raise_signal(signal.SIGUSR2)
print(last["U"].n)
"""
    write_setup("sim:34401a")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=100)
    assert done.stdout == "own handler\n3\n"
    assert done.stderr.count("most recent call first") == 2


def test_ignored_signals_stay_ignored():
    def as_nohup_in_the_background():
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
            signal.signal(number, signal.SIG_IGN)

    options = "--json", "--count", 40, "--interval", 0.05, "--fast", "--record", "run.sqlite"
    with spawned("demo", *options, preexec_fn=as_nohup_in_the_background) as process:
        process.stdout.readline()
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
            process.send_signal(number)
        process.communicate(timeout=60)
    assert query("run.sqlite", "SELECT count(*) FROM readings") == [(40,)]


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a script in the place of a system's command, and hides the real ones."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    def install(name, script):
        path = tmp_path / "bin" / name
        path.write_text(f"#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n")
        path.chmod(0o755)

    return install


def test_the_computer_is_kept_awake_no_longer_than_the_process_lives(stand_in):
    stand_in("caffeinate", 'touch "awake$1"; shift; "$@"; rm awake-i')
    with spawned("demo", "--json", "--no-record") as process:
        process.stdout.readline()
        wait_for(Path("awake-i").exists)
        process.kill()
    wait_for(lambda: not Path("awake-i").exists())


def test_a_system_that_refuses_to_stay_awake_is_not_heard_of(stand_in):
    stand_in("caffeinate", "echo refused; echo refused >&2; exit 1")
    done = run("demo", "--fast", "--count", 5, "--json", "--no-record")
    assert json.loads(done.stdout.splitlines()[-1])["n"] == 5
    assert "refused" not in done.stdout + done.stderr


def test_systemd_is_asked_not_to_sleep(stand_in, monkeypatch, tmp_path):
    monkeypatch.setattr(staying_awake, "_SYSTEMD_RUNS", tmp_path)
    stand_in("systemd-inhibit", 'touch "./$1"; "$4"; rm "./$1"')
    with monitor(write_setup("sim:34401a")):
        wait_for(Path("--what=sleep").exists)
    wait_for(lambda: not Path("--what=sleep").exists())


def test_windows_is_asked_not_to_sleep(monkeypatch):
    """Windows itself is not here. The flags are ES_CONTINUOUS and ES_SYSTEM_REQUIRED, and they hold for one thread."""
    calls = []
    kernel = SimpleNamespace(
        SetConsoleCtrlHandler=lambda *_: None,
        SetThreadExecutionState=lambda flags: calls.append((flags.value, threading.get_ident())),
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    with monitor(write_setup("sim:34401a")):
        ((flags, thread),) = wait_for(lambda: calls)
        assert flags == 0x80000001
    wait_for(lambda: calls[1:] == [(0x80000000, thread)])


def test_a_signal_closes_the_screen_of_a_replay_that_has_ended():
    run("demo", "--fast", "--count", "3", "--record", "run.sqlite")
    with on_a_terminal("replay", "run.sqlite", "--speed", "1000") as (process, drawn, _):
        wait_for(lambda: b"ENDED" in drawn, 60)
        process.terminate()
        assert process.wait(30) == 0
